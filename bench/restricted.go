package main

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// covariance returns that of assets with 20 common factors and noise of their own.
func covariance(n int) blas64.General {
	loadings, g := workload.Gauss(n, 20, 1), dense.Matrix(make([]float64, n*n), n)
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, loadings, loadings, 0, g)
	for i := range n {
		dense.Row(g, i)[i] += 10
	}
	return g
}

// factorSuite times the check of a Gram matrix, which also copies it and reads both triangles.
func factorSuite(r *run) {
	s := r.sheet("Checking and factorising a Gram matrix on one thread, in ms")
	for _, n := range []int{1000, 3000} {
		row, g := s.row("covariance %d", n), covariance(n)
		var factor *minnorm.Factor
		rivals := []rival{timed(0, func() { factor = must(minnorm.Factorise(g, 0, oneThread)) })}
		if copied := dense.Matrix(make([]float64, n*n), n); r.OpenBLAS != "" {
			rivals = append(rivals, func() float64 {
				copy(copied.Data, g.Data)
				return seconds(func() { r.check(openBLAS.potrf(copied), "OpenBLAS on %s", row.Name) })
			})
		}
		t := race(9, rivals...)
		answer, square := must(minnorm.NewSolver(nil).Solve(minnorm.Problem{Factor: factor})), 0.0
		for i, a := range answer.Support {
			for j, b := range answer.Support {
				square += answer.Weights[i] * answer.Weights[j] * dense.Row(g, a)[b]
			}
		}
		r.check(math.Abs(square/(answer.Distance*answer.Distance)-1) < 1e-12, "minnorm on %s", row.Name)
		row.add("minnorm", t[0]/millisecond)
		if len(t) > 1 {
			row.add("OpenBLAS dpotrf", t[1]/millisecond)
			row.add("time/OpenBLAS", t[0]/t[1]).atMost(1.5)
		}
	}
}

func denseWeights(r *minnorm.Result, rows int) []float64 {
	weights := make([]float64, rows)
	for i, row := range r.Support {
		weights[row] = r.Weights[i]
	}
	return weights
}

// isRestrictedAnswer checks that no weight could go from a dearer vertex to a cheaper.
func isRestrictedAnswer(p minnorm.Problem, r *minnorm.Result) bool {
	normal, dearest, cheapest, size := slices.Clone(r.Offset), math.Inf(-1), math.Inf(1), 0.0
	if p.ColumnWeights != nil {
		floats.Mul(normal, p.ColumnWeights)
	}
	for i, weight := range denseWeights(r, p.Vertices.Rows) {
		price := floats.Dot(dense.Row(p.Vertices, i), normal) + p.Ridge*weight
		size = max(size, math.Abs(price))
		if weight > 0 {
			dearest = max(dearest, price)
		}
		if p.MaxWeights == nil || weight < p.MaxWeights[0] {
			cheapest = min(cheapest, price)
		}
	}
	return r.Status.Solved() && dearest-cheapest <= 1e-10*size
}

func restrictedSuite(r *run) {
	const turn, limit = 20 * time.Millisecond, 0.05
	solver, name, g := minnorm.NewSolver(oneThread), "covariance 225", covariance(225)
	if r.data != "" {
		name, g = "port5", r.real("port5-covariance.csv")
	}
	capped := minnorm.Problem{Gram: g, MaxWeights: []float64{limit}}
	t := &task{kind: "capped-gram", rows: g.Rows, cols: g.Cols, count: 1, data: append(slices.Clone(g.Data), limit), want: denseWeights(must(solver.Solve(capped)), g.Rows)}
	r.racePeers(r.sheet("Caps of 0.05, from the Gram matrix, in µs").row("%s", name), timed(turn, func() { must(solver.Solve(capped)) }), t, 9, turn, 3)

	s := r.sheet("Beside the plain solve on one thread, in µs")
	beside := func(name string, p minnorm.Problem, points blas64.General) *figure {
		row, support, plain := s.row("%s", name), 0, minnorm.Problem{Vertices: p.Vertices}
		each := func(p minnorm.Problem) rival {
			return timedEach(turn, points.Rows, func(i int) {
				p.Point = dense.Row(points, i)
				must(solver.Solve(p))
			})
		}
		for i := range points.Rows {
			p.Point = dense.Row(points, i)
			answer := must(solver.Solve(p))
			support += len(answer.Support)
			r.check(isRestrictedAnswer(p, answer), "minnorm on %s", name)
		}
		t := race(5, each(plain), each(p))
		row.add("support", float64(support/points.Rows))
		row.add("plain", t[0]/microsecond)
		row.add("restricted", t[1]/microsecond)
		return row.add("ratio", t[1]/t[0])
	}
	if r.data != "" {
		beside("Lalonde, ridge 1000", minnorm.Problem{Vertices: r.real("lalonde-donors.npy"), Ridge: 1000}, r.real("lalonde-treated.npy")).atMost(10)
	}
	panel, many, origin := workload.Panel(58, 19, 1), workload.Gauss(1000000, 8, 1), dense.Matrix(make([]float64, 8), 8)
	weights := workload.Fill(1, 19, workload.Rand(1).Float64).Data
	beside("panel 38×19, column weights", minnorm.Problem{Vertices: dense.Rows(panel, 0, 38), ColumnWeights: weights}, dense.Rows(panel, 38, 58))
	beside("panel 38×19, ridge 1e-6", minnorm.Problem{Vertices: dense.Rows(panel, 0, 38), Ridge: 1e-6}, dense.Rows(panel, 38, 58))
	beside("gauss 1000000×8, column weights", minnorm.Problem{Vertices: many, ColumnWeights: weights[:8]}, origin)
	beside("gauss 1000000×8, caps of 0.001", minnorm.Problem{Vertices: many, MaxWeights: []float64{0.001}}, origin)
	beside("gauss 1000000×8, ridge 1000", minnorm.Problem{Vertices: many, Ridge: 1000}, origin)
}
