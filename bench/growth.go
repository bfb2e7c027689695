package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// linearGrowth is the most that ten times the rows should cost. It is over 10
// because the smaller problem may fit a cache that the larger does not.
const linearGrowth = 20

// A family is one kind of problem, at any number of rows.
type family struct {
	name   string
	rows   int // the larger size
	method minnorm.Method
	make   func(rows int) minnorm.Problem
	// changesKind means that the answer is of another kind at the two sizes.
	changesKind bool
	// isRight checks an answer. If it is nil, isAnswer does.
	isRight func(*minnorm.Result) bool
}

func onCircle(point ...float64) func(int) minnorm.Problem {
	return func(rows int) minnorm.Problem { return minnorm.Problem{Vertices: workload.Circle(rows), Point: point} }
}

// families have structure that can make time grow faster than the rows.
var families = []family{
	{name: "line with costs", rows: 1000000, make: func(rows int) minnorm.Problem {
		v, costs := workload.Line(rows)
		return minnorm.Problem{Vertices: v, Linear: costs, Point: []float64{0.7}}
	}, isRight: func(r *minnorm.Result) bool { return math.Abs(r.Point[0]-0.7/3) < 1e-5 }},
	{name: "circle", rows: 1000000, make: onCircle(0.3, 1.7)},
	{name: "parabola", rows: 1000000, make: func(rows int) minnorm.Problem {
		line, squares := workload.Line(rows)
		v := dense.Matrix(make([]float64, 2*rows), 2)
		for i, x := range line.Data {
			v.Data[2*i], v.Data[2*i+1] = x, squares[i]
		}
		return minnorm.Problem{Vertices: v, Point: []float64{0.7, -0.5}}
	}},
	{name: "circle, dual", rows: 80000, method: minnorm.Dual, make: onCircle(0.3, 1.7)},
	{name: "shares, 300 columns", rows: 3000, changesKind: true, make: func(rows int) minnorm.Problem {
		return minnorm.Problem{Vertices: workload.Shares(rows, 300, 1)}
	}},
	{name: "copies, 8 columns", rows: 4000000, make: func(rows int) minnorm.Problem { return minnorm.Problem{Vertices: withCopies(rows, 8)} }},
	{name: "grid, 6 columns, vertex generation", rows: 2000, method: minnorm.VertexGeneration, make: func(rows int) minnorm.Problem {
		rng := workload.Rand(1)
		v := workload.Fill(rows, 6, func() float64 { return float64(rng.IntN(3)) })
		return minnorm.Problem{Vertices: v, Point: dense.Row(v, rows/2)}
	}},
	{name: "rays, 8 columns", rows: 1000000, make: func(rows int) minnorm.Problem {
		return minnorm.Problem{Vertices: dense.Matrix([]float64{1, 2, 0, 0, 0, 0, 0, 0}, 8), Rays: workload.Gauss(rows, 8, 1)}
	}, isRight: func(r *minnorm.Result) bool { return r.Distance <= math.Sqrt(5) }},
}

// withNearest returns gauss with its first row moved to where it alone is nearest
// to the origin.
func withNearest(rows, cols int) blas64.General {
	v := workload.Gauss(rows, cols, 1)
	clear(dense.Row(v, 0))
	v.Data[0] = 0.125
	return v
}

// withCopies makes three rows in four of withNearest copies of its first.
func withCopies(rows, cols int) blas64.General {
	v := withNearest(rows, cols)
	for i := range rows {
		if i%4 != 1 {
			copy(dense.Row(v, i), dense.Row(v, 0))
		}
	}
	return v
}

func (f family) rival(r *run, rows int) rival {
	p, solver := f.make(rows), minnorm.NewSolver(&minnorm.Settings{Method: f.method, Workers: 1})
	answer := must(solver.Solve(p))
	r.check(answer.Status.Solved() && (f.isRight != nil && f.isRight(answer) || f.isRight == nil && isAnswer(p.Vertices, p.Point, answer)), "%s at %d rows", f.name, rows)
	return timed(0, func() { must(solver.Solve(p)) })
}

func growthSuite(r *run) {
	s := r.sheet("Ten times the rows on one thread, in ms")
	for _, f := range families {
		row, t := s.row("%s", f.name), race(3, f.rival(r, f.rows/10), f.rival(r, f.rows))
		row.add("10N", float64(f.rows))
		row.add("at N", t[0]/millisecond)
		row.add("at 10N", t[1]/millisecond)
		if growth := row.add("growth", t[1]/t[0]); !f.changesKind {
			growth.atMost(linearGrowth)
		}
	}

	s = r.sheet("Ties beside the same work without them, in ms")
	beside := func(name string, tied, plain minnorm.Problem) *figure {
		solver := minnorm.NewSolver(nil)
		each := func(p minnorm.Problem) rival {
			r.check(isAnswer(p.Vertices, p.Point, must(solver.Solve(p))), "%s", name)
			return timed(0, func() { must(solver.Solve(p)) })
		}
		row, t := s.row("%s", name), race(3, each(tied), each(plain))
		row.add("tied", t[0]/millisecond)
		row.add("without", t[1]/millisecond)
		return row.add("ratio", t[0]/t[1])
	}
	for _, cols := range []int{3, 8} {
		const rows = 4000000
		beside(fmt.Sprintf("copies %d×%d", rows, cols), minnorm.Problem{Vertices: withCopies(rows, cols)}, minnorm.Problem{Vertices: withNearest(rows, cols)}).atMost(3)
	}
	shares, mean := workload.Shares(3000, 300, 1), make([]float64, 300)
	for i := range shares.Rows {
		floats.AddScaled(mean, 1/float64(shares.Rows), dense.Row(shares, i))
	}
	beside("shares 3000×300, beside their mean", minnorm.Problem{Vertices: shares}, minnorm.Problem{Vertices: shares, Point: mean}).atMost(4.3)
}
