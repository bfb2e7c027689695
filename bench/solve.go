package main

import (
	"math"
	"time"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

const (
	microsecond = 1e-6
	millisecond = 1e-3
)

var clouds = []struct {
	name string
	make func(rows, cols, seed int) blas64.General
}{{"gauss", workload.Gauss}, {"slab", workload.Slab}}

var oneThread = &minnorm.Settings{Workers: 1}

// isAnswer checks a projection without the solver's kernels: its weights give
// its point, and no vertex is on the near side of its plane.
func isAnswer(v blas64.General, point []float64, r *minnorm.Result) bool {
	tolerance := 1e-11 * max(1, float64(v.Cols)/1e4) // plain sums of many terms round more
	rebuilt := make([]float64, v.Cols)
	for i, row := range r.Support {
		floats.AddScaled(rebuilt, r.Weights[i], dense.Row(v, row))
	}
	if !r.Status.Solved() || math.Abs(floats.Sum(r.Weights)-1) > tolerance || floats.Distance(rebuilt, r.Point, 2) > tolerance {
		return false
	}
	if point != nil {
		floats.Sub(rebuilt, point)
	}
	if math.Abs(floats.Norm(rebuilt, 2)-r.Distance) > tolerance {
		return false
	}
	if r.Status == minnorm.Inside {
		return true
	}
	level := floats.Dot(r.Point, r.Direction)
	for i := range v.Rows {
		if floats.Dot(dense.Row(v, i), r.Direction) < level-tolerance {
			return false
		}
	}
	return floats.EqualApprox(rebuilt, floats.ScaleTo(make([]float64, v.Cols), r.Distance, r.Direction), tolerance)
}

// solveSuite cycles through several problems of each size, so that no branch
// predictor can learn one by heart.
func solveSuite(r *run) {
	s := r.sheet("Project from cold on one thread, in µs")
	scipy, hasSciPy := findSciPy()
	for _, c := range []struct {
		rows, cols, count int
		lead              float64
	}{{4, 3, 64, 1}, {100, 50, 16, 1.25}, {200, 100, 16, 1.25}, {2000, 1000, 1, 2}} {
		for _, cloud := range clouds {
			row, all := s.row("%s %d×%d", cloud.name, c.rows, c.cols), cloud.make(c.count*c.rows, c.cols, 1)
			t := &task{kind: "project", rows: c.rows, cols: c.cols, count: c.count, data: all.Data}
			var problems []blas64.General
			for i := range c.count {
				v := dense.Rows(all, i*c.rows, (i+1)*c.rows)
				answer := must(minnorm.Project(v, nil, oneThread))
				r.check(isAnswer(v, nil, answer), "minnorm on %s", row.Name)
				problems, t.want = append(problems, v), append(t.want, answer.Point...)
			}
			const turn = 20 * time.Millisecond
			each := func(solve func(blas64.General)) rival {
				return timedEach(turn, c.count, func(i int) { solve(problems[i]) })
			}
			solver := minnorm.NewSolver(oneThread)
			reused := r.racePeers(row, each(func(v blas64.General) { must(minnorm.Project(v, nil, oneThread)) }), t, 9, turn, c.lead,
				each(func(v blas64.General) { must(solver.Solve(minnorm.Problem{Vertices: v})) }))
			row.add("with a Solver", reused[0]/microsecond)
			if hasSciPy { // too slow to take more than one turn
				scipy.report(row, t, scipy.rival(t, turn)()/microsecond)
			}
		}
	}
}
