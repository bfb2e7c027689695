// Package vertexgen projects onto P₊ = {z in the hull : z·vᵢ ≥ β for all i},
// which holds the answer for any β up to the squared distance, without building
// it. A linear programme gives the vertex of P₊ that is lowest along x, and x
// moves to the nearest point of the hull of the vertices generated.
package vertexgen

import (
	"github.com/minnorm/minnorm/internal/activeset"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/lp"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// Every cut is backed off by a margin, relative to the size of the hull, so
// that P₊ stays wider than the programme's rounding. If a programme fails all
// the same, the margin widens, until the cuts cut nothing and P₊ is the hull.
const (
	firstMargin = 0x1p-42
	widening    = 0x1p6
)

type method struct {
	*hull.Hull
	deep    bool
	margin  float64
	cuts    cuts
	program lp.Program

	generated []*vertex
	subset    activeset.Subset
	scratch   vec.Wide
}

// A vertex of P₊ is defined by its weights, so it is exactly in the hull.
type vertex struct {
	weights hull.Weights
	offset  vec.Wide
}

// Run improves the hull's point, and says why it stopped. With deep set, β
// follows the lower bound; otherwise it is 0.
func Run(h *hull.Hull, deep bool) (solve.Status, error) {
	status := h.Check()
	if status != solve.Running {
		return status, nil
	}
	m := start(h, deep)
	for status == solve.Running {
		if status = h.Control.Step(); status != solve.Running {
			break
		}
		improved, err := m.step()
		if err != nil {
			return status, err
		}
		status = h.Check()
		h.Report(h.Distance, 0)
		if status == solve.Running && !improved && !h.Control.Canceled() {
			if m.margin > 1 {
				return solve.Stalled, nil
			}
			m.margin *= widening
			m.program.Start(h.Lowest)
		}
	}
	return status, nil
}

// start begins from the point that the hull has just checked.
func start(h *hull.Hull, deep bool) *method {
	m := &method{Hull: h, deep: deep, margin: firstMargin, cuts: newCuts(h)}
	m.scratch.Resize(len(h.Point))
	m.program = lp.Program{Matrix: &m.cuts, Cost: make([]float64, h.Rows.Rows), Bound: make([]float64, 1+h.Rows.Rows)}
	m.program.Start(h.Lowest)
	first := new(vertex)
	first.weights.Set(&h.Weights)
	m.keep(first)
	return m
}

// step generates a vertex and projects again. It reports whether the point
// came nearer.
func (m *method) step() (improved bool, err error) {
	generate := m.generate
	if m.margin > 1 {
		generate = m.lowestOfHull
	}
	v := generate()
	if v == nil {
		return false, nil
	}
	m.keep(v)
	n := len(m.Point)
	var highs, lows []float64
	m.subset.Rows = m.subset.Rows[:0]
	for i, g := range m.generated {
		highs, lows = append(highs, g.offset.Hi...), append(lows, g.offset.Lo...)
		m.subset.Rows = append(m.subset.Rows, i)
	}
	lowMatrix := solve.Matrix(lows, n)
	m.subset.Lows = &lowMatrix
	if err := m.subset.Project(solve.Matrix(highs, n), make([]float64, n), m.Control); err != nil {
		return false, err
	}
	improved = m.subset.Holds(len(m.generated) - 1)
	m.Weights.Clear()
	for i, k := range m.subset.Rows {
		m.generated[i] = m.generated[k]
		m.Weights.AddMean(&m.generated[i].weights, m.subset.Weights[i])
	}
	m.generated = m.generated[:len(m.subset.Rows)]
	return improved, nil
}

func (m *method) keep(v *vertex) {
	v.offset.Resize(len(m.Point))
	m.Mean(v.offset, &v.weights)
	m.generated = append(m.generated, v)
}

// lowestOfHull is generate for cuts that cut nothing, which needs no programme.
func (m *method) lowestOfHull() *vertex {
	v := new(vertex)
	v.weights.Step(m.ExactArgMin(m.X), 1)
	return v
}

// generate returns the vertex of P₊ that is lowest along x, or nil if the
// programme fails or the vertex is no lower than x.
func (m *method) generate() *vertex {
	p, beta := &m.program, 0.0
	if m.deep {
		beta = m.Bound * m.Bound
	}
	m.cuts.bounds(p.Bound, beta, m.margin)
	m.Dots(p.Cost, m.X.Hi)
	level := vec.Dot(m.Y, m.X.Hi)
	for i, dot := range p.Cost {
		p.Cost[i] = (dot - level) / (m.Distance * m.Size)
	}
	// A pivot costs a few scans, and a programme needs a few for each dimension.
	pivots := solve.Control{Context: m.Control.Context, Limit: 1000 + 100*min(m.Rows.Rows, m.Rows.Cols)}
	if p.Solve(&pivots) != lp.Optimal {
		return nil
	}
	v := new(vertex)
	for _, col := range p.Basic {
		v.weights.Add(col, dd.Of(p.Value(col)))
	}
	if len(v.weights.Rows) == 0 {
		return nil
	}
	m.Mean(m.scratch, &v.weights)
	m.scratch.Add(dd.Of(-1), m.X)
	if fall := -m.scratch.Dot(m.X).Hi; !(fall > 0x1p-52*vec.Norm(m.scratch.Hi)*m.Distance) {
		return nil
	}
	return v
}
