package main

import (
	"cmp"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/realdata"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

const batchPoints = 256

// batchesSuite projects many points onto a large set in float32.
func batchesSuite(r *run) {
	s := r.sheet("256 points on a large prepared set, in ms a point")
	train, err := realdata.Fashion("train")
	tests, testsErr := realdata.Fashion("t10k")
	if err := cmp.Or(err, testsErr); err != nil {
		fmt.Fprintln(r.progress, "bench: Fashion-MNIST is left out:", err)
	} else {
		const unit = 256 // which is exact, and suits the checks' tolerance
		for _, data := range [][]float32{train.Data, tests.Data} {
			for i := range data {
				data[i] /= unit
			}
		}
		tests.Rows = batchPoints
		distances := r.raceBatch(s.row("Fashion-MNIST 60000×784"), train, doubles(tests), 4)
		r.check(math.Abs(unit*floats.Sum(distances)/batchPoints-realdata.FashionDistance) < 1e-8, "the mean distance of Fashion-MNIST")
	}
	for _, c := range []struct {
		rows, cols int
		lead       float64
	}{{200000, 384, 4}, {1000000, 64, 3}} {
		debug.FreeOSMemory()
		all := workload.Embedding(c.rows+batchPoints, c.cols, 1)
		points := dense.Matrix(slices.Clone(all.Data[c.rows*c.cols:]), c.cols)
		r.raceBatch(s.row("embedding %d×%d", c.rows, c.cols), singles(dense.Rows(all, 0, c.rows)), points, c.lead)
	}
}

// singles rounds contiguous rows, and doubles widens them.
func singles(a blas64.General) blas32.General {
	return blas32.General{Rows: a.Rows, Cols: a.Cols, Stride: a.Cols, Data: converted[float32](a.Data[:a.Rows*a.Cols])}
}

func doubles(a blas32.General) blas64.General {
	return dense.Matrix(converted[float64](a.Data[:a.Rows*a.Cols]), a.Cols)
}

func converted[To, From float32 | float64](x []From) []To {
	y := make([]To, len(x))
	for i, v := range x {
		y[i] = To(v)
	}
	return y
}

// raceBatch returns the distances. Of the peers, only an earlier release can take such sizes.
func (r *run) raceBatch(row *row, vertices blas32.General, points blas64.General, lead float64) []float64 {
	const alone = 16
	one, two := must(minnorm.Prepare32(vertices, oneThread)), must(minnorm.Prepare32(vertices, &minnorm.Settings{Workers: 2}))
	want, wide := make([]float64, points.Rows), doubles(vertices)
	try(two.ProjectInto(minnorm.Batch{Distances: want}, points))
	for i := range 4 {
		answer := must(one.Project(dense.Row(points, i)))
		r.check(isAnswer(wide, dense.Row(points, i), answer), "minnorm on %s", row.Name)
	}
	batch := func(p *minnorm.Polytope) rival {
		dst := minnorm.Batch{Distances: make([]float64, points.Rows)}
		return func() float64 {
			t := seconds(func() { try(p.ProjectInto(dst, points)) })
			r.check(slices.Equal(dst.Distances, want), "a batch varies on %s", row.Name)
			return t / float64(points.Rows)
		}
	}
	rivals := []rival{batch(one), batch(two), timedEach(0, alone, func(i int) {
		r.check(must(one.Project(dense.Row(points, i))).Distance == want[i], "a point alone differs on %s", row.Name)
	}), timed(0, func() { arithmetic(1) }), timed(0, func() { arithmetic(2) })}
	t := &task{kind: "points32", rows: wide.Rows, cols: wide.Cols, count: 2 * alone, want: want[:2*alone]}
	release := slices.IndexFunc(r.peers, func(p peer) bool { return p.name == "release" })
	if release >= 0 {
		t.data = append(wide.Data, points.Data[:t.count*t.cols]...)
		rivals = append(rivals, r.peers[release].rival(t, 0))
	}
	times := race(3, rivals...)
	row.add("in a batch", times[0]/millisecond)
	row.add("alone", times[2]/millisecond)
	gain, machine := row.add("gain from two threads", times[0]/times[1]), 2*times[3]/times[4]
	row.add("the same for arithmetic", machine)
	if machine >= leastGain {
		gain.atLeast(leastGain)
	}
	if release >= 0 && r.peers[release].report(row, t, times[5]/millisecond) {
		row.add("lead in a batch", times[5]/times[0]).atLeast(lead)
		row.add("lead alone", times[5]/times[2]).atLeast(1)
	}
	return want
}
