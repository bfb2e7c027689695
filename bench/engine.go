package main

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// A permutahedron is the hull of all orders of 1, …, n.
type permutahedron struct {
	order   []int
	seconds float64 // spent in Minimize
}

func (p *permutahedron) Dim() int { return len(p.order) }

func (p *permutahedron) Minimize(dst, c []float64) error {
	p.seconds += seconds(func() {
		for i := range p.order {
			p.order[i] = i
		}
		slices.SortFunc(p.order, func(i, j int) int { return cmp.Compare(c[j], c[i]) })
		for rank, i := range p.order {
			dst[i] = float64(rank + 1)
		}
	})
	return nil
}

// projectOntoPermutahedron sorts the point, and pools adjacent violators.
func projectOntoPermutahedron(point []float64) []float64 {
	sorted, order := slices.Clone(point), make([]int, len(point))
	floats.Argsort(sorted, order)
	var sums, counts []float64
	for rank, v := range sorted {
		sums, counts = append(sums, v-float64(rank+1)), append(counts, 1)
		for k := len(sums) - 1; k > 0 && sums[k-1]/counts[k-1] > sums[k]/counts[k]; k-- {
			sums[k-1], counts[k-1] = sums[k-1]+sums[k], counts[k-1]+counts[k]
			sums, counts = sums[:k], counts[:k]
		}
	}
	x := slices.Clone(point)
	for k, count := range counts {
		for _, i := range order[:int(count)] {
			x[i] -= sums[k] / count
		}
		order = order[int(count):]
	}
	return x
}

func hullsSuite(r *run) {
	s := r.sheet("Distance from a hull beside Project on one thread, in ms")
	for _, cloud := range clouds {
		row, v := s.row("%s 800×400", cloud.name), cloud.make(800, 400, 1)
		want := must(minnorm.Project(v, nil, oneThread))
		distance := func(rows int) rival {
			origins := dense.Matrix(make([]float64, rows*v.Cols), v.Cols)
			return timed(0, func() {
				r.check(floats.EqualApprox(must(minnorm.Distance(v, origins, oneThread)).A.Point, want.Point, 1e-12), "Distance on %s", row.Name)
			})
		}
		t := race(7, timed(0, func() { must(minnorm.Project(v, nil, oneThread)) }), distance(1), distance(2))
		row.add("Project", t[0]/millisecond)
		row.add("to a point", t[1]/millisecond)
		row.add("ratio", t[1]/t[0]).atMost(2)
		row.add("to a hull of two", t[2]/millisecond)
	}

	s = r.sheet("An oracle's iteration beside a bundle's step, in µs")
	for _, n := range []int{100, 200, 400} {
		row, rng, o := s.row("permutahedron %d", n), workload.Rand(1), &permutahedron{order: make([]int, n)}
		point := workload.Fill(1, n, func() float64 { return float64(n) * (0.5 + 0.3*rng.NormFloat64()) }).Data
		var answer *minnorm.Result
		total := seconds(func() { answer = must(minnorm.NewSolver(oneThread).Solve(minnorm.Problem{Oracle: o, Point: point})) })
		r.check(answer.Status.Solved() && floats.EqualApprox(answer.Point, projectOntoPermutahedron(point), 1e-10), "%s: %v", row.Name, answer.Status)
		w := &window{stream: workload.Fill(2*n+200, n+1, rng.NormFloat64), size: n}
		iteration, step := (total-o.seconds)/float64(answer.Iterations), w.turn()
		row.add("solve, ms", total/millisecond)
		row.add("iterations", float64(answer.Iterations))
		row.add("iteration", iteration/microsecond)
		row.add("window n×n", step/microsecond)
		row.add("ratio", iteration/step).atMost(4)
	}
}
