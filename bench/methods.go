package main

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/file/chart"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// methodsLimit keeps Primal's share of the run short.
const methodsLimit = 200000

var methods = []struct {
	name string
	minnorm.Settings
}{
	{"active-set", minnorm.Settings{}},
	{"primal", minnorm.Settings{Method: minnorm.Primal}},
	{"primal, cut", minnorm.Settings{Method: minnorm.Primal, Cut: true}},
	{"dual", minnorm.Settings{Method: minnorm.Dual}},
	{"dual, cut", minnorm.Settings{Method: minnorm.Dual, Cut: true}},
	{"generation", minnorm.Settings{Method: minnorm.VertexGeneration}},
	{"generation, deep", minnorm.Settings{Method: minnorm.VertexGeneration, DeepCuts: true}},
}

func methodsSuite(r *run) {
	s := r.sheet("Iterations of each method; * stopped at the limit")
	times := &sheet{Title: "Time of each method on one thread, cutting included, in ms", run: r}
	compare := func(name string, v blas64.General, want []float64, tolerance float64) {
		counts, row := s.row("%s", name), times.row("%s", name)
		for _, m := range methods {
			m.Workers, m.MaxIterations = 1, methodsLimit
			if v.Rows > 1000 {
				m.MaxIterations /= 10
			}
			var answer *minnorm.Result
			project := func() { answer = must(minnorm.Project(v, nil, &m.Settings)) }
			t := seconds(project)
			if t < 0.005 {
				t = race(3, timed(time.Millisecond, project))[0]
			}
			count, took, distance := counts.add(m.name, float64(answer.Iterations)), row.add(m.name, t/millisecond), floats.Norm(want, 2)
			if !answer.Status.Solved() {
				count.Note, took.Note = "*", "*"
			}
			if m.Method == minnorm.VertexGeneration && v.Rows == 10000 {
				took.atMost(1000)
			}
			r.check(answer.LowerBound <= distance && distance <= answer.Distance+tolerance &&
				(answer.Status == minnorm.IterationLimit || floats.Distance(answer.Point, want, 2) <= tolerance), "%s on %s: %v", m.name, name, answer.Status)
		}
	}
	for _, n := range []int{10, 100} {
		for exponent := -1; exponent >= -8; exponent-- {
			want := make([]float64, n+1)
			want[n] = math.Pow10(exponent)
			compare(fmt.Sprintf("simplex %d, 1e%d", n, exponent), workload.Simplex(n, want[n]), want, 1e-13)
		}
	}
	for _, shape := range [][2]int{{10000, 10}, {200, 100}} {
		v := workload.Gauss(shape[0], shape[1], 1)
		want := must(minnorm.Project(v, nil, nil))
		r.check(isAnswer(v, nil, want), "active-set on gauss %v", shape)
		compare(fmt.Sprintf("gauss %d×%d", shape[0], shape[1]), v, want.Point, 1e-11)
	}
	r.Tables = append(r.Tables, times)

	var series []chart.Series
	for i, m := range methods[:6] {
		var gap chart.Gap
		m.MaxIterations, m.Trace = methodsLimit, func(it minnorm.Iteration) { gap.Add(it.Number, it.Distance, it.LowerBound) }
		answer := must(minnorm.Project(workload.Simplex(10, 1e-5), nil, &m.Settings))
		series = append(series, gap.Series(m.name, answer.Distance, answer.LowerBound))
		series[i].Dashed = m.Method == minnorm.Dual || m.Method == minnorm.VertexGeneration
	}
	r.plot("convergence.svg", chart.Gaps("SIMPLEX, n = 10, ε = 1e-5", series))
}
