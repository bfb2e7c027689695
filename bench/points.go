package main

import (
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// pointsSuite projects many points onto one polytope, for their weights and distances.
func pointsSuite(r *run) {
	const count = 8000
	s := r.sheet("Many points on one polytope, in µs a point")
	for _, c := range []struct {
		rows, cols, points int
		lead               float64
	}{{4, 198, count, 1.25}, {12, 188, count, 2}, {500, 198, count / 8, 1}} {
		vertices, points := workload.Spectra(c.rows, c.cols, c.points, 1)
		r.racePoints(s.row("spectra %d×%d", c.rows, c.cols), vertices, points, c.lead)
	}
	panel := workload.Panel(38+count, 19, 1)
	r.racePoints(s.row("panel 38×19"), dense.Rows(panel, 0, 38), dense.Rows(panel, 38, panel.Rows), 2)
	if r.data == "" {
		return
	}
	pixels, words := r.real("jasper-pixels.npy"), r.real("word2vec.npy")
	floats.Scale(1.0/5000, pixels.Data)
	r.racePoints(s.row("Jasper 4×198"), r.real("jasper-endmembers.npy"), pixels, 1.25)
	r.racePoints(s.row("Jasper's library 529×198"), r.real("jasper-library.npy"), dense.Rows(pixels, 0, 300), 1.5)
	r.racePoints(s.row("Lalonde 2490×10"), r.real("lalonde-donors.npy"), r.real("lalonde-treated.npy"), 1.5)
	r.racePoints(s.row("word2vec 900×300"), dense.Rows(words, 0, 900), dense.Rows(words, 900, 1000), 1.5)
}

func pointsTask(vertices, points blas64.General, distances []float64) *task {
	return &task{
		kind: "points", rows: vertices.Rows, cols: vertices.Cols, count: points.Rows, want: distances,
		data: slices.Concat(vertices.Data[:vertices.Rows*vertices.Cols], points.Data[:points.Rows*points.Cols]),
	}
}

func (r *run) racePoints(row *row, vertices, points blas64.General, lead float64) {
	const turn = 10 * time.Millisecond
	dst := minnorm.Batch{Weights: dense.Matrix(make([]float64, points.Rows*vertices.Rows), vertices.Rows), Distances: make([]float64, points.Rows)}
	one, all, solver := must(minnorm.Prepare(vertices, oneThread)), must(minnorm.Prepare(vertices, &minnorm.Settings{Workers: 2})), minnorm.NewSolver(oneThread)
	try(one.ProjectInto(dst, points))
	for i, answer := range must(one.ProjectAll(points)) {
		r.check(isAnswer(vertices, dense.Row(points, i), answer) && math.Abs(answer.Distance-dst.Distances[i]) <= 1e-12*answer.Distance, "minnorm on %s", row.Name)
	}
	t := pointsTask(vertices, points, slices.Clone(dst.Distances))
	each := func(f func()) rival {
		whole := timed(turn, f)
		return func() float64 { return whole() / float64(points.Rows) }
	}
	alone := each(func() { try(one.ProjectInto(dst, points)) })
	times := r.racePeers(row, alone, t, 7, turn, lead, alone,
		each(func() { try(all.ProjectInto(dst, points)) }),
		each(func() {
			for i := range points.Rows {
				must(solver.Solve(minnorm.Problem{Vertices: vertices, Point: dense.Row(points, i)}))
			}
		}),
		timed(turn, func() { arithmetic(1) }), timed(turn, func() { arithmetic(2) }))
	row.add("a Solver", times[2]/microsecond)
	gain, machine := row.add("gain from two threads", times[0]/times[1]), 2*times[3]/times[4]
	row.add("the same for arithmetic", machine)
	if machine >= leastGain {
		gain.atLeast(leastGain)
	}
}

const leastGain = 1.7

// arithmetic takes the same dot products, from the nearest cache, on each of some threads.
func arithmetic(threads int) {
	var all sync.WaitGroup
	for range threads {
		all.Go(func() {
			x := make([]float64, 512)
			for range 1 << 15 {
				x[0] = floats.Dot(x, x)
			}
		})
	}
	all.Wait()
}
