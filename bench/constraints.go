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

func constraintsSuite(r *run) {
	const turn = 10 * time.Millisecond
	s := r.sheet("Equalities and bounds from cold on one thread, in µs")
	for _, c := range []struct {
		name string
		workload.Constraints
	}{{"simplex 1000", workload.UnitSimplex(1000, 1)}, {"doubly stochastic 30×30", workload.DoublyStochastic(30, 1)}, {"500 assets in 10 sectors", workload.Sectors(500, 10, 1)}} {
		p := minnorm.Problem{Inequalities: c.Rows, LowerLimits: c.LowerLimits, Limits: c.Limits, Lower: []float64{c.Lower}, Upper: []float64{c.Upper}, Point: c.Point}
		solver := minnorm.NewSolver(oneThread)
		answer := must(solver.Solve(p))
		r.check(meetsConditions(p, answer), "minnorm on %s", c.name)
		t := constraintsTask(p, c.Point, slices.Clone(answer.Point))
		r.racePeers(s.row("%s", c.name), timed(turn, func() { must(solver.Solve(p)) }), t, 5, turn, 2)
	}
	r.movingPoint(turn)
	r.longRows()
}

func constraintsTask(p minnorm.Problem, points, want []float64) *task {
	rows, cols := p.Inequalities.Rows, p.Inequalities.Cols
	spread := func(x []float64, count int, none float64) (all []float64) {
		for i := range count {
			all = append(all, limitAt(x, i, none))
		}
		return all
	}
	data := slices.Concat(p.Inequalities.Data, spread(p.LowerLimits, rows, math.Inf(-1)), p.Limits, spread(p.Lower, cols, math.Inf(-1)), spread(p.Upper, cols, math.Inf(1)), points)
	return &task{kind: "constraints", rows: rows, cols: cols, count: len(points) / cols, data: data, want: want}
}

// movingPoint is a safety filter, whose point circles the polytope in small steps.
func (r *run) movingPoint(turn time.Duration) {
	const rows, cols, steps = 20, 4, 2000
	var p minnorm.Problem
	p.Inequalities, p.Limits, _ = workload.System(rows, cols, 1)
	points, nearest := make([]float64, steps*cols), make([]float64, steps*cols)
	for i := range points {
		points[i] = 2 * math.Sin(2*math.Pi*float64(i/cols*(1+i%cols))/steps+float64(i%cols))
	}
	polytope := must(minnorm.PrepareProblem(p, oneThread))
	ours := timedEach(turn, steps, func(i int) {
		try(polytope.ProjectInto(minnorm.Batch{Points: dense.Matrix(nearest[i*cols:][:cols], cols)}, dense.Matrix(points[i*cols:][:cols], cols)))
	})
	ours()
	for i := range steps {
		p.Point = points[i*cols:][:cols]
		answer := must(polytope.Project(p.Point))
		r.check(meetsConditions(p, answer) && floats.EqualApprox(answer.Point, nearest[i*cols:][:cols], 1e-14), "minnorm on a moving point")
	}
	row := r.sheet("A prepared system and a moving point, in µs a call").row("system %d×%d", rows, cols)
	r.racePeers(row, ours, constraintsTask(p, points, nearest), 9, turn, 1)
}

// longRows is the gradient projection of continual learning.
func (r *run) longRows() {
	const rows, cols = 10, 1000000
	rng := workload.Rand(1)
	p := minnorm.Problem{Inequalities: workload.Fill(rows, cols, rng.NormFloat64), Limits: make([]float64, rows), Point: workload.Fill(1, cols, rng.NormFloat64).Data}
	solver := minnorm.NewSolver(oneThread)
	answer := must(solver.Solve(p))
	r.check(meetsConditions(p, answer), "minnorm on long rows")
	rivals := []rival{timed(0, func() { must(solver.Solve(p)) })}
	if r.OpenBLAS != "" {
		upper, dots, step, multipliers := make([]float64, rows*rows), make([]float64, rows), make([]float64, cols), make([]float64, rows)
		dense.Scatter(multipliers, answer.Active, answer.Multipliers)
		rivals = append(rivals, timed(0, func() {
			openBLAS.syrk(p.Inequalities, upper)
			openBLAS.argMin(p.Inequalities, p.Point, dots)
			openBLAS.combine(p.Inequalities, multipliers, step)
		}))
		rivals[1]()
		r.check(floats.EqualApprox(floats.SubTo(step, p.Point, step), answer.Point, 1e-12), "OpenBLAS on long rows")
	}
	t, row := race(9, rivals...), r.sheet("A few long inequalities on one thread, in ms").row("%d×%d", rows, cols)
	row.add("minnorm", t[0]/millisecond)
	if len(t) > 1 {
		row.add("OpenBLAS syrk and two gemv", t[1]/millisecond)
		row.add("ratio", t[0]/t[1]).atMost(1)
	}
}
