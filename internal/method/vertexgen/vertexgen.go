// Package vertexgen projects onto P₊ = {z in the hull : z·vᵢ ≥ β for all i},
// which holds the answer for any β up to the squared distance, without building
// it. A linear programme gives the vertex of P₊ that is lowest along x, and x
// moves to the nearest point of the hull of the vertices generated.
package vertexgen

import (
	"maps"

	"github.com/minnorm/minnorm/internal/bundle"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/method/lp"
	"github.com/minnorm/minnorm/internal/numeric"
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
	polytope *hull.Polytope
	point    *hull.Iterate
	judge    *hull.Judge
	control  *solve.Control

	deep    bool
	margin  float64
	cuts    cuts
	program lp.Program

	// Each vertex of P₊ is defined by its weights, so it is exactly in the hull. They are
	// kept by their tags in the set.
	generated map[int]*hull.Weights
	tags      int
	set       *bundle.Set
	offset    vec.Wide
}

// Run improves the job's point, and says why it stopped. With deep set, β
// follows the lower bound; otherwise it is 0.
func Run(job *hull.Job, deep bool) (solve.Status, error) {
	status := job.Judge.Check()
	if status != solve.Running {
		return status, nil
	}
	m := start(job, deep)
	defer m.set.Return()
	for status == solve.Running {
		status = job.Options.Control.Step()
		if status != solve.Running {
			break
		}
		improved := m.step()
		status = job.Judge.Check()
		job.Judge.Report(job.Point.Distance, 0)
		if status == solve.Running && !improved && !job.Options.Control.Canceled() {
			if m.margin > 1 {
				return solve.Stalled, nil
			}
			m.margin *= widening
			m.program.Start(job.Judge.Lowest)
		}
	}
	return status, nil
}

// start begins from the point that the judge has just checked.
func start(job *hull.Job, deep bool) *method {
	m := &method{polytope: job.Polytope, point: job.Point, judge: job.Judge, control: job.Options.Control,
		deep: deep, margin: firstMargin, cuts: newCuts(job.Polytope, job.Options.Control), generated: map[int]*hull.Weights{}}
	m.offset.Resize(m.polytope.Rows.Cols)
	m.set = bundle.BorrowSet()
	m.set.Reset(m.polytope.Rows.Cols, &m.polytope.Frame)
	m.program = lp.Program{Matrix: &m.cuts, Cost: make([]float64, job.Polytope.Rows.Rows), Bound: make([]float64, 1+job.Polytope.Rows.Rows)}
	m.program.Start(job.Judge.Lowest)
	first := new(hull.Weights)
	first.Set(&job.Point.Weights)
	m.keep(first)
	return m
}

// step generates a vertex and projects again. It reports whether the point
// came nearer.
func (m *method) step() (improved bool) {
	generate := m.generate
	if m.margin > 1 {
		generate = m.lowestOfHull
	}
	v := generate()
	if v == nil {
		return false
	}
	tag := m.keep(v)
	m.set.Solve(m.control)
	m.set.DropIdle()
	m.point.Weights.Clear()
	for i, tag := range m.set.Answer().Support {
		m.point.Weights.AddMean(m.generated[tag], m.set.Answer().Weights[i])
	}
	maps.DeleteFunc(m.generated, func(tag int, _ *hull.Weights) bool { return !m.set.Holds(tag) })
	return m.set.Holds(tag)
}

func (m *method) keep(v *hull.Weights) (tag int) {
	m.tags++
	m.generated[m.tags] = v
	m.polytope.Mean(m.offset, v)
	m.set.Add(m.tags, m.offset)
	return m.tags
}

// lowestOfHull is generate for cuts that cut nothing, which needs no programme.
func (m *method) lowestOfHull() *hull.Weights {
	v := new(hull.Weights)
	v.Step(m.polytope.ExactArgMin(m.point.X), 1)
	return v
}

// generate returns the vertex of P₊ that is lowest along x, or nil if the
// programme fails or the vertex is no lower than x.
func (m *method) generate() *hull.Weights {
	p, beta := &m.program, 0.0
	if m.deep {
		beta = m.judge.Bound * m.judge.Bound
	}
	m.cuts.bounds(p.Bound, beta, m.margin)
	m.polytope.Dots(p.Cost, m.point.X.Hi)
	level := vec.Dot(m.point.Y, m.point.X.Hi)
	for i, dot := range p.Cost {
		p.Cost[i] = (dot - level) / (m.point.Distance * m.polytope.Size)
	}
	// A pivot costs a few scans, and a programme needs a few for each dimension.
	pivots := solve.Control{Context: m.control.Context, Limit: 1000 + 100*min(m.polytope.Rows.Rows, m.polytope.Rows.Cols)}
	if p.Solve(&pivots) != lp.Optimal {
		return nil
	}
	v := new(hull.Weights)
	for _, col := range p.Basic {
		v.Add(col, dd.Of(p.Value(col)))
	}
	if len(v.Rows) == 0 {
		return nil
	}
	m.polytope.Mean(m.offset, v)
	m.offset.Add(dd.Of(-1), m.point.X)
	if fall := -m.offset.Dot(m.point.X).Hi; !(fall > 2*numeric.Roundoff*vec.Norm(m.offset.Hi)*m.point.Distance) {
		return nil
	}
	return v
}
