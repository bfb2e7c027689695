// Package primal is the method that steps to the nearest point on the segment
// from x to the vertex lowest along x.
package primal

import (
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// The float64 point, and the dot products updated from the Gram matrix, drift
// from the weights. They are formed again after this many steps, or when x has
// shrunk by this factor and their old rounding has begun to matter.
const (
	stepsBetweenChecks  = 1024
	shrinkBetweenChecks = 0x1p-10
)

type method struct {
	polytope *hull.Polytope
	point    *hull.Iterate
	judge    *hull.Judge
	control  *solve.Control

	x, y, edge []float64 // the point less p, the point less the centre, and scratch
	dots       []float64 // of the rows with x, if there is a Gram cache
}

// Run improves the job's point, and says why it stopped.
func Run(job *hull.Job) (solve.Status, error) {
	if err := job.Polytope.UseGram(); err != nil {
		return solve.Running, err
	}
	n := job.Polytope.Rows.Cols
	m := method{polytope: job.Polytope, point: job.Point, judge: job.Judge, control: job.Options.Control,
		x: vec.Resize(nil, n), y: vec.Resize(nil, n), edge: vec.Resize(nil, n)}
	if job.Polytope.Cache != nil {
		m.dots = vec.Resize(nil, job.Polytope.Rows.Rows)
	}
	for {
		status := job.Judge.Check()
		if status == solve.Running {
			status = m.stretch()
		}
		if status != solve.Running || job.Polytope.Err() != nil {
			return status, job.Polytope.Err()
		}
	}
}

// stretch steps from a point just checked until another check is due.
func (m *method) stretch() solve.Status {
	copy(m.x, m.point.X.Hi)
	copy(m.y, m.point.Y)
	if m.polytope.Cache != nil {
		m.polytope.Dots(m.dots, m.x)
	}
	row, distance := m.judge.Lowest, m.point.Distance
	for step := 0; step < stepsBetweenChecks && distance > shrinkBetweenChecks*m.point.Distance && m.polytope.Err() == nil; step++ {
		copy(m.edge, m.polytope.Row(row))
		vec.Blend(m.edge, 1, m.y, -1)
		fall := -vec.Dot(m.edge, m.x)
		switch {
		case step == 0 && !(fall > 0):
			return solve.Stalled
		case step > 0 && fall <= m.judge.Allowance(row)*distance/2:
			return solve.Running
		}
		if status := m.control.Step(); status != solve.Running {
			return status
		}
		tau := min(fall/vec.Dot(m.edge, m.edge), 1)
		m.point.Weights.Step(row, tau)
		vec.Blend(m.x, 1, m.edge, tau)
		vec.Blend(m.y, 1, m.edge, tau)
		distance = vec.Norm(m.x)

		var dot float64
		row, dot = m.lowestAfter(row, tau)
		if m.control.Trace != nil {
			m.judge.Report(distance, m.polytope.Height(m.x, dot)/max(distance, vec.LeastLength))
		}
	}
	return solve.Running
}

// lowestAfter scans for the next vertex, after a step toward a row.
func (m *method) lowestAfter(row int, tau float64) (next int, dot float64) {
	if m.polytope.Cache == nil {
		return m.polytope.ArgMin(m.x)
	}
	next, dot = vec.BlendArgMin(m.dots, 1-tau, m.polytope.Cache.Row(row), tau)
	if m.polytope.ShiftDots != nil {
		return vec.BlendArgMin(m.dots, 1, m.polytope.ShiftDots, tau)
	}
	return next, dot
}
