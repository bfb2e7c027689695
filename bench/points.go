package main

import (
	"time"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// pointsSuite projects many points onto one polytope, for their weights and distances.
func pointsSuite(r *run) {
	const count = 2000
	s := r.sheet("Many points on one polytope, in µs a point")
	for _, size := range [][2]int{{4, 198}, {12, 188}, {500, 198}} {
		vertices, points := workload.Spectra(size[0], size[1], count/(1+size[0]/100), 1)
		r.racePoints(s.row("spectra %d×%d", size[0], size[1]), vertices, points)
	}
	panel := workload.Panel(38+count, 19, 1)
	r.racePoints(s.row("panel 38×19"), dense.Rows(panel, 0, 38), dense.Rows(panel, 38, panel.Rows))
}

func (r *run) racePoints(row *row, vertices, points blas64.General) {
	dst := minnorm.Batch{Weights: dense.Matrix(make([]float64, points.Rows*vertices.Rows), vertices.Rows), Distances: make([]float64, points.Rows)}
	one, all, solver := must(minnorm.Prepare(vertices, oneThread)), must(minnorm.Prepare(vertices, nil)), minnorm.NewSolver(oneThread)
	const turn = 10 * time.Millisecond
	times := race(5,
		timed(turn, func() { try(one.ProjectInto(dst, points)) }),
		timed(turn, func() { try(all.ProjectInto(dst, points)) }),
		timed(turn, func() {
			for i := range points.Rows {
				must(solver.Solve(minnorm.Problem{Vertices: vertices, Point: dense.Row(points, i)}))
			}
		}))
	for i, answer := range must(one.ProjectAll(points)) {
		r.check(isAnswer(vertices, dense.Row(points, i), answer) && answer.Distance == dst.Distances[i], "minnorm on %s", row.Name)
	}
	for i, name := range []string{"ProjectInto", "on all threads", "a Solver"} {
		row.add(name, times[i]/float64(points.Rows)/microsecond)
	}
	row.add("lead over a Solver", times[2]/times[0])
}
