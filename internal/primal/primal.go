// Package primal is the method that steps to the nearest point on the segment
// from x to the vertex lowest along x.
package primal

import (
	"github.com/minnorm/minnorm/internal/hull"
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
	*hull.Hull
	x, y, edge []float64 // the point less p, the point less the centre, and scratch
	dots       []float64 // of the rows with x, if there is a Gram cache
}

// Run improves the hull's point, and says why it stopped.
func Run(h *hull.Hull) (solve.Status, error) {
	if err := h.UseGram(); err != nil {
		return solve.Running, err
	}
	n := len(h.Point)
	m := method{Hull: h, x: vec.Resize(nil, n), y: vec.Resize(nil, n), edge: vec.Resize(nil, n)}
	if h.Cache != nil {
		m.dots = vec.Resize(nil, h.Rows.Rows)
	}
	for {
		status := h.Check()
		if status == solve.Running {
			status = m.stretch()
		}
		if status != solve.Running || h.Err() != nil {
			return status, h.Err()
		}
	}
}

// stretch steps from a point just checked until another check is due.
func (m *method) stretch() solve.Status {
	copy(m.x, m.X.Hi)
	copy(m.y, m.Y)
	if m.Cache != nil {
		m.Dots(m.dots, m.x)
	}
	row, distance := m.Lowest, m.Distance
	for step := 0; step < stepsBetweenChecks && distance > shrinkBetweenChecks*m.Distance && m.Err() == nil; step++ {
		copy(m.edge, m.Row(row))
		vec.Blend(m.edge, 1, m.y, -1)
		fall := -vec.Dot(m.edge, m.x)
		switch {
		case step == 0 && !(fall > 0):
			return solve.Stalled
		case step > 0 && fall <= m.Allowance(row)*distance/2:
			return solve.Running
		}
		if status := m.Control.Step(); status != solve.Running {
			return status
		}
		tau := min(fall/vec.Dot(m.edge, m.edge), 1)
		m.Weights.Step(row, tau)
		vec.Blend(m.x, 1, m.edge, tau)
		vec.Blend(m.y, 1, m.edge, tau)
		distance = vec.Norm(m.x)

		var dot float64
		if row, dot = m.lowestAfter(row, tau); m.Control.Trace != nil {
			m.Report(distance, m.Height(m.x, dot)/max(distance, 0x1p-500))
		}
	}
	return solve.Running
}

// lowestAfter scans for the next vertex, after a step toward a row.
func (m *method) lowestAfter(row int, tau float64) (next int, dot float64) {
	if m.Cache == nil {
		return m.ArgMin(m.x)
	}
	if next, dot = m.Cache.Step(m.dots, row, tau); m.ShiftDots != nil {
		return vec.BlendArgMin(m.dots, 1, m.ShiftDots, tau)
	}
	return next, dot
}
