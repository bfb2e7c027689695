// Package dual minimises f(z) = ½‖z‖² + maxᵢ z·vᵢ by steepest descent with an
// exact line search. Its minimiser is −x*, and −2f(z) never exceeds the squared
// distance.
//
// The code follows y = −z, so the active vertices are those lowest along y. At
// a kink, the shortest subgradient is x − y, where x is the nearest point of the
// active vertices' hull. That x is also the method's answer so far.
//
// Steepest descent can jam short of the answer, zigzagging between kinks. So a
// vertex counts as active for as long as it has weight in x, even if a step has
// left it behind. x then comes nearer at every step, and the method is finite.
package dual

import (
	"slices"

	"github.com/minnorm/minnorm/internal/bundle"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// gramResolution is the least difference of dot products, relative to the
// squared size, that is trusted to the Gram cache.
const gramResolution = 0x1p-30

type method struct {
	polytope *hull.Polytope
	point    *hull.Iterate
	judge    *hull.Judge
	control  *solve.Control

	active *bundle.Set
	fresh  []int // the vertices made active since the last projection
	offset vec.Wide
	y, way []float64 // way is x − y
	// The dot products of the rows with y and with x. Along the search line,
	// each row's is a straight line through these two.
	atY, atX []float64
	scratch  []float64
	hidden   bool // the last vertex came from addHidden
	cached   bool // they come from the Gram cache
}

// Run improves the job's point, and says why it stopped.
func Run(job *hull.Job) (solve.Status, error) { return run(job, false) }

// RunToBound is Run, but returns Running as soon as it has raised the judge's
// bound above 0, which is what a deep cut needs.
func RunToBound(job *hull.Job) (solve.Status, error) { return run(job, true) }

func run(job *hull.Job, untilBound bool) (solve.Status, error) {
	if err := job.Polytope.UseGram(); err != nil {
		return solve.Running, err
	}
	if status := job.Judge.Check(); status != solve.Running {
		return status, nil
	}
	m, first, firstDistance := start(job), new(hull.Weights), job.Point.Distance
	defer m.active.Return()
	first.Set(&job.Point.Weights)
	status := solve.Running
	for status == solve.Running && !(untilBound && job.Judge.Bound > 0) {
		status = job.Options.Control.Step()
		if status == solve.Running {
			status = m.step(untilBound)
		}
	}
	if !status.Solved() {
		job.Judge.Certify(vec.Wide{Hi: m.y})
		if firstDistance < job.Point.Distance {
			job.Point.Weights.Set(first)
		}
	}
	return status, nil
}

// start begins from the point that the judge has just checked.
func start(job *hull.Job) *method {
	n, rows := job.Polytope.Rows.Cols, job.Polytope.Rows.Rows
	m := &method{polytope: job.Polytope, point: job.Point, judge: job.Judge, control: job.Options.Control,
		y: slices.Clone(job.Point.X.Hi), way: vec.Resize(nil, n), cached: job.Polytope.Cache != nil}
	m.atY, m.atX, m.scratch = vec.Resize(nil, rows), vec.Resize(nil, rows), vec.Resize(nil, rows)
	m.offset.Resize(n)
	m.active = bundle.BorrowSet()
	m.active.Reset(n, &m.polytope.Frame)
	m.activate(m.judge.Lowest)
	job.Polytope.Dots(m.atY, m.y)
	return m
}

// activate reports false if a vertex is active already.
func (m *method) activate(row int) bool {
	if m.active.Holds(row) {
		return false
	}
	m.polytope.Offset(m.offset, row)
	m.active.Add(row, m.offset)
	m.fresh = append(m.fresh, row)
	return true
}

func (m *method) step(certify bool) solve.Status {
	m.active.Solve(m.control)
	m.active.DropIdle()
	m.point.Take(m.active.Answer())
	m.point.Form()
	stuck := !slices.ContainsFunc(m.fresh, m.active.Holds) && !m.control.Canceled()
	m.fresh = m.fresh[:0]
	own, lowest := m.priceX()
	if !m.below(lowest, own) || m.point.IsInside() || stuck {
		// Nothing is lower along x, so the step reaches x, where 0 is a subgradient.
		status := m.judge.Check()
		m.judge.Report(m.point.Distance, 0)
		if status == solve.Running && !m.addHidden(stuck) {
			status = solve.Stalled
		}
		return status
	}
	m.hidden = false
	length, before, after := m.search(own)
	m.activate(before)
	m.activate(after)
	if !m.below(before, own) && !m.below(after, own) {
		m.activate(lowest) // the kink alone would not move x
	}
	vec.Blend(m.y, 1-length, m.point.X.Hi, length)
	_, dot := vec.BlendArgMin(m.atY, 1-length, m.atX, length)
	height := m.polytope.Height(m.y, dot)
	if certify && height > 0 {
		m.judge.Certify(vec.Wide{Hi: m.y})
	}
	m.judge.Report(m.point.Distance, height/max(vec.Norm(m.y), vec.LeastLength))
	return solve.Running
}

// addHidden makes active a vertex that is lower along x by less than float64
// resolves. It reports false if there is none, or if the last made no difference.
func (m *method) addHidden(stuck bool) bool {
	if stuck && m.hidden {
		return false
	}
	m.hidden = true
	return m.activate(m.polytope.ExactArgMin(m.point.X))
}

// priceX fills in atX. It returns the line of x itself, and the row that is
// lowest at x.
func (m *method) priceX() (own line, lowest int) {
	if m.cached {
		clear(m.atX)
		if m.polytope.ShiftDots != nil {
			copy(m.atX, m.polytope.ShiftDots)
		}
		for i, row := range m.active.Answer().Support {
			vec.Blend(m.atX, 1, m.polytope.Cache.Row(row), m.active.Answer().Weights[i].Hi)
		}
	} else {
		m.polytope.Dots(m.atX, m.point.X.Hi)
	}
	own = line{vec.Dot(m.point.Y, m.y), vec.Dot(m.point.Y, m.point.X.Hi)}
	lowest, least := vec.ArgMin(m.atX)
	if m.cached && own.atX-least < gramResolution*m.polytope.Size*m.polytope.Radius() {
		m.cached = false
		m.polytope.Dots(m.atY, m.y)
		return m.priceX()
	}
	return own, lowest
}

// below reports whether a row is under a line at x by more than rounding.
func (m *method) below(row int, l line) bool {
	noise := m.judge.Allowance(row) * m.point.Distance / 2
	if m.cached {
		noise = max(noise, gramResolution/2*m.polytope.Size*m.polytope.Radius())
	}
	return m.atX[row] < l.atX-noise
}

// search minimises f from y toward x. It returns the fraction of the way at which
// f is least, and the rows that are lowest just before and just after that point.
func (m *method) search(own line) (length float64, before, after int) {
	copy(m.way, m.point.X.Hi)
	vec.Blend(m.way, 1, m.y, -1)
	e := envelope{atY: m.atY, atX: m.atX, scratch: m.scratch, own: own, curvature: vec.Dot(m.way, m.way)}
	return e.minimise(m.control)
}
