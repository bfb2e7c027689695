package main

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// cliffsSuite times problems on both sides of where a simpler method would slow sharply.
func cliffsSuite(r *run) {
	wideSteps(r)
	rayInBox(r)

	solver, s := minnorm.NewSolver(oneThread), r.sheet("Small caps and many groups on one thread, in ms")
	solve := func(row *row, p minnorm.Problem) float64 {
		t := race(5, timed(0, func() { r.check(must(solver.Solve(p)).Status.Solved(), "minnorm on %s", row.Name) }))[0]
		row.add("minnorm", t/millisecond)
		return t
	}
	vertices := workload.Gauss(100000, 8, 1)
	for _, limit := range []float64{1e-2, 1e-3, 1e-4, 5e-5, 2e-5} {
		p, row := minnorm.Problem{Vertices: vertices, MaxWeights: []float64{limit}}, s.row("gauss 100000×8, caps of %g", limit)
		r.check(isRestrictedAnswer(p, must(solver.Solve(p))), "minnorm on %s", row.Name)
		solve(row, p)
	}
	for _, count := range []int{1000, 10000, 100000} {
		p := minnorm.Problem{Vertices: workload.Fill(4*count, 20, workload.Rand(1).NormFloat64), Point: slices.Repeat([]float64{float64(count) / 4}, 20)}
		for row := range 4 * count {
			p.Groups = append(p.Groups, row/4)
		}
		row := s.row("%d groups of 4×20", count)
		row.add("µs a group", solve(row, p)/float64(count)/microsecond).atMost(5)
	}

	s = r.sheet("Restrictions that should cost little")
	inside := minnorm.Problem{Vertices: workload.Fill(1000000, 8, workload.Rand(1).NormFloat64), Ridge: 1}
	_, before := mallocs()
	must(minnorm.NewSolver(oneThread).Solve(inside))
	_, after := mallocs()
	s.row("a ridge inside 1000000×8").add("memory/data", float64(after-before)/float64(8*len(inside.Vertices.Data))).atMost(3)
	spectra, points := workload.Spectra(12, 188, 256, 1)
	project := func(caps ...float64) rival {
		p, dst := must(minnorm.PrepareProblem(minnorm.Problem{Vertices: spectra, MaxWeights: caps}, oneThread)), minnorm.Batch{Distances: make([]float64, points.Rows)}
		return timed(10*time.Millisecond, func() { try(p.ProjectInto(dst, points)) })
	}
	times := race(9, project(), project(1))
	s.row("caps of 1 on prepared 12×188").add("time/plain", times[1]/times[0]).atMost(1.1)
}

// wideSteps solves in a box from cold. A large t makes that nearly a linear programme.
func wideSteps(r *run) {
	const count, dim = 100, 1000
	rng, s := workload.Rand(1), r.sheet("A cold step of 100 gradients in a box of 1,000 coordinates, in µs")
	items := workload.Fill(count, dim+1, func() float64 { return float64(rng.IntN(7) - 3) })
	for i := range count {
		dense.Row(items, i)[dim] = rng.Float64()
	}
	for _, t := range []float64{1, 100, 1e3, 1e4, 1e6} {
		task := &task{kind: "box", rows: count, cols: dim, count: 1, data: append(slices.Clone(items.Data), t, 1)}
		ours := func() float64 {
			bundle := must(minnorm.NewBundle(dim, count, oneThread))
			return seconds(func() {
				for i := range count {
					must(bundle.Add(dense.Row(items, i)[:dim], dense.Row(items, i)[dim]))
				}
				try(bundle.SetBounds(slices.Repeat([]float64{-1}, dim), slices.Repeat([]float64{1}, dim)))
				answer := must(bundle.Solve(t))
				r.check(answer.Status == minnorm.Optimal, "a step at t = %g ended as %v", t, answer.Status)
				task.want = answer.Point
			})
		}
		r.racePeers(s.row("t = %g", t), ours, task, 3, 0, 1)
	}
}

func rayInBox(r *run) {
	const dim = 2000
	rng, s := workload.Rand(1), r.sheet("One gradient in a box of 2,000 coordinates, in µs")
	g, ones := workload.Fill(1, dim, func() float64 { return rng.NormFloat64() - 1 }).Data, slices.Repeat([]float64{1}, dim)
	for _, t := range []float64{1, 1e6} {
		step := func(withRay bool) rival {
			return timedMean(5*time.Millisecond, func() float64 {
				bundle := must(minnorm.NewBundle(dim, 2, oneThread))
				return seconds(func() {
					must(bundle.Add(g, 0))
					if withRay {
						must(bundle.AddRay(ones, 0))
					}
					try(bundle.SetBounds(slices.Repeat([]float64{-0.1}, dim), slices.Repeat([]float64{0.1}, dim)))
					answer := must(bundle.Solve(t))
					r.check(answer.Status == minnorm.Optimal && !(withRay && math.Abs(t*floats.Sum(answer.Point)) > 1e-9), "a ray of ones at t = %g", t)
				})
			})
		}
		times, row := race(5, step(false), step(true)), s.row("t = %g", t)
		row.add("alone", times[0]/microsecond)
		row.add("with a ray of ones", times[1]/microsecond)
		row.add("ratio", times[1]/times[0]).atMost(20)
	}
}
