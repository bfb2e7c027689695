package main

import (
	"runtime/debug"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

func longSuite(r *run) {
	s := r.sheet("Long vertices on a reused Solver, in ms")
	for _, shape := range [][2]int{{10, 2000000}, {3, 20000000}, {65, 200000}, {200, 200000}, {500, 200000}} {
		row, p := s.row("gauss %d×%d", shape[0], shape[1]), minnorm.Problem{Vertices: workload.Gauss(shape[0], shape[1], 1)}
		solver, sharded := minnorm.NewSolver(oneThread), minnorm.NewSolver(nil)
		_, before := mallocs()
		answer := must(solver.Solve(p))
		_, after := mallocs()
		r.check(isAnswer(p.Vertices, nil, answer), "minnorm on %s", row.Name)
		rivals := []rival{timed(0, func() { must(solver.Solve(p)) }), timed(0, func() { must(sharded.Solve(p)) })}
		if r.OpenBLAS != "" {
			upper, x := make([]float64, shape[0]*shape[0]), make([]float64, shape[1])
			weights := make([]float64, shape[0])
			dense.Scatter(weights, answer.Support, answer.Weights)
			rivals = append(rivals, timed(0, func() {
				openBLAS.syrk(p.Vertices, upper)
				openBLAS.combine(p.Vertices, weights, x)
			}))
			rivals[2]()
			r.check(floats.EqualApprox(x, answer.Point, 1e-12), "OpenBLAS on %s", row.Name)
		}
		t := race(5, rivals...)
		row.add("one thread", t[0]/millisecond)
		row.add("all threads", t[1]/millisecond)
		most := 1.0
		if shape[0] > 64 {
			most = 1.25
		}
		if len(t) > 2 {
			row.add("OpenBLAS syrk and gemv", t[2]/millisecond)
			row.add("one thread/OpenBLAS", t[0]/t[2]).atMost(most)
		}
		if shape[0] > 64 {
			row.add("MB allocated", float64(after-before)/1e6)
		} else {
			row.add("vectors allocated", float64(after-before)/8/float64(shape[1])).atMost(6)
		}
		debug.FreeOSMemory()
	}
}

func float32Suite(r *run) {
	s := r.sheet("float32 beside float64 on all threads, in ms")
	for _, shape := range [][2]int{{8000000, 8}, {2000000, 32}} {
		for _, cloud := range clouds {
			row, v := s.row("%s %d×%d", cloud.name, shape[0], shape[1]), cloud.make(shape[0], shape[1], 1)
			rounded := singles(v)
			v = doubles(rounded)
			r.check(isAnswer(v, nil, must(minnorm.Project32(rounded, nil, nil))), "float32 on %s", row.Name)
			t := race(9, timed(0, func() { must(minnorm.Project32(rounded, nil, nil)) }), timed(0, func() { must(minnorm.Project(v, nil, nil)) }))
			row.add("float32", t[0]/millisecond)
			row.add("float64", t[1]/millisecond)
			row.add("ratio", t[0]/t[1]).atMost(0.7)
			debug.FreeOSMemory()
		}
	}
}
