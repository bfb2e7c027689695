// Bench counts the rounds and the bytes that a projection onto shards takes, checks each answer
// against one machine's, and times a round.
//
//	go run -C beam ./bench
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/beam"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

const (
	shards = 16
	// The targets: rounds, and the growth in bytes for four times the rows.
	mostRounds, mostGrowth = 3, 1.25
)

// A trial is the rounds of one projection, and the seconds that each took.
type trial struct {
	rounds  []beam.Round
	seconds []float64
}

func project(v blas64.General, point []float64) (t trial, err error) {
	folder, err := os.MkdirTemp("", "minnorm-bench")
	if err != nil {
		return t, err
	}
	defer os.RemoveAll(folder)
	for i := range shards {
		if err := workload.Save(filepath.Join(folder, fmt.Sprintf("%02d.npy", i)), dense.Rows(v, i*v.Rows/shards, (i+1)*v.Rows/shards)); err != nil {
			return t, err
		}
	}
	p, err := beam.Open(context.Background(), filepath.Join(folder, "*.npy"))
	if err != nil {
		return t, err
	}
	start := time.Now()
	got, err := p.Project(context.Background(), dense.Matrix(point, v.Cols), &beam.Settings{Workers: 1, Progress: func(r beam.Round) {
		t.rounds, t.seconds, start = append(t.rounds, r), append(t.seconds, time.Since(start).Seconds()), time.Now()
	}})
	if err != nil {
		return t, err
	}
	want, err := minnorm.Project(v, point, nil)
	if err == nil && (got[0].Status != want.Status || !floats.EqualApprox(got[0].Point, want.Point, 1e-12)) {
		err = errors.New("the answer differs from one machine's")
	}
	return t, err
}

func missed(value, target float64) string {
	if value > target {
		return fmt.Sprintf("%.3g (missed ≤ %v)", value, target)
	}
	return fmt.Sprintf("%.3g", value)
}

func main() {
	sorted := func(column int, cloud func(rows, cols, seed int) blas64.General) func(rows, cols, seed int) blas64.General {
		return func(rows, cols, seed int) blas64.General { return workload.SortedBy(cloud(rows, cols, seed), column) }
	}
	fmt.Println("| 16 shards | rounds | first round's kB | over that for a quarter of the rows | first round, GB/s | last round, GB/s |\n| --- | --- | --- | --- | --- | --- |")
	for _, c := range []struct {
		name       string
		rows, cols int
		make       func(rows, cols, seed int) blas64.General
	}{
		{"gauss", 4000000, 8, workload.Gauss}, {"slab, sorted by depth", 2000000, 8, sorted(0, workload.Slab)},
		{"slab, sorted across", 1000000, 32, sorted(1, workload.Slab)}, {"slab", 250000, 128, workload.Slab},
		{"gauss, sorted by depth", 250000, 128, sorted(0, workload.Gauss)}, {"embedding", 100000, 384, workload.Embedding},
	} {
		v, point := c.make(c.rows+1, c.cols, 1), make([]float64, c.cols)
		if c.name == "embedding" {
			point = dense.Row(v, c.rows)
		}
		whole, err := project(dense.Rows(v, 0, c.rows), point)
		quarter, quarterErr := project(dense.Rows(v, 0, c.rows/4), point)
		if err := errors.Join(err, quarterErr); err != nil {
			log.Fatalf("%s: %v", c.name, err)
		}
		size, bytes := 8e-9*float64(c.rows*c.cols), float64(whole.rounds[0].Bytes)
		fmt.Printf("| %s %d×%d | %s | %.0f | %s | %.2f | %.2f |\n", c.name, c.rows, c.cols, missed(float64(max(len(whole.rounds), len(quarter.rounds))), mostRounds),
			bytes/1e3, missed(bytes/float64(quarter.rounds[0].Bytes), mostGrowth), size/whole.seconds[0], size/whole.seconds[len(whole.seconds)-1])
	}
}
