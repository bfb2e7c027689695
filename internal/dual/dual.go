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

	"github.com/minnorm/minnorm/internal/activeset"
	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// gramResolution is the least difference of dot products, relative to the
// squared size, that is trusted to the Gram cache.
const gramResolution = 0x1p-30

type method struct {
	*hull.Hull
	active activeset.Subset
	y, way []float64 // way is x − y
	// The dot products of the rows with y and with x. Along the search line,
	// each row's is a straight line through these two.
	atY, atX []float64
	scratch  []float64
	hidden   bool // the last vertex came from addHidden
	cached   bool // they come from the Gram cache
}

// Run improves the hull's point, and says why it stopped.
func Run(h *hull.Hull) (solve.Status, error) { return run(h, false) }

// RunToBound is Run, but returns Running as soon as it has raised the hull's
// bound above 0, which is what a deep cut needs.
func RunToBound(h *hull.Hull) (solve.Status, error) { return run(h, true) }

func run(h *hull.Hull, untilBound bool) (solve.Status, error) {
	if err := h.UseGram(); err != nil {
		return solve.Running, err
	}
	if status := h.Check(); status != solve.Running {
		return status, nil
	}
	m, first, firstDistance := start(h), new(hull.Weights), h.Distance
	first.Set(&h.Weights)
	status, err := solve.Running, error(nil)
	for status == solve.Running && err == nil && !(untilBound && h.Bound > 0) {
		if status = h.Control.Step(); status == solve.Running {
			status, err = m.step(untilBound)
		}
	}
	if !status.Solved() {
		h.Certify(m.y)
		if firstDistance < h.Distance {
			h.Weights.Set(first)
		}
	}
	return status, err
}

// start begins from the point that the hull has just checked.
func start(h *hull.Hull) *method {
	n, rows := len(h.Point), h.Rows.Rows
	m := &method{Hull: h, y: slices.Clone(h.X.Hi), way: vec.Resize(nil, n), cached: h.Cache != nil}
	m.atY, m.atX, m.scratch = vec.Resize(nil, rows), vec.Resize(nil, rows), vec.Resize(nil, rows)
	m.active.Rows = []int{h.Lowest}
	h.Dots(m.atY, m.y)
	return m
}

func (m *method) step(certify bool) (solve.Status, error) {
	held := slices.Clone(m.active.Rows[:len(m.active.Weights)])
	if err := m.active.Project(m.Vertices, m.Point, m.Control); err != nil {
		return solve.Running, err
	}
	m.SetWeights(m.active.Rows, m.active.Weights)
	m.Form()
	stuck := slices.Equal(held, m.active.Rows) && !m.Control.Canceled()
	own, lowest := m.priceX()
	if !m.below(lowest, own) || m.IsInside() || stuck {
		// Nothing is lower along x, so the step reaches x, where 0 is a subgradient.
		status := m.Check()
		m.Report(m.Distance, 0)
		if status == solve.Running && !m.addHidden(stuck) {
			status = solve.Stalled
		}
		return status, nil
	}
	m.hidden = false
	length, before, after := m.search(own)
	for _, row := range [...]int{before, after} {
		if !m.active.Holds(row) {
			m.active.Rows = append(m.active.Rows, row)
		}
	}
	if !m.below(before, own) && !m.below(after, own) {
		m.active.Rows = append(m.active.Rows, lowest) // the kink alone would not move x
	}
	vec.Blend(m.y, 1-length, m.X.Hi, length)
	_, dot := vec.BlendArgMin(m.atY, 1-length, m.atX, length)
	height := m.Height(m.y, dot)
	if certify && height > 0 {
		m.Certify(m.y)
	}
	m.Report(m.Distance, height/max(vec.Norm(m.y), 0x1p-500))
	return solve.Running, nil
}

// addHidden makes active a vertex that is lower along x by less than float64
// resolves. It reports false if there is none, or if the last made no difference.
func (m *method) addHidden(stuck bool) bool {
	row := m.ExactArgMin(m.X)
	if m.active.Holds(row) || stuck && m.hidden {
		return false
	}
	m.active.Rows, m.hidden = append(m.active.Rows, row), true
	return true
}

// priceX fills in atX. It returns the line of x itself, and the row that is
// lowest at x.
func (m *method) priceX() (own line, lowest int) {
	if m.cached {
		if clear(m.atX); m.ShiftDots != nil {
			copy(m.atX, m.ShiftDots)
		}
		for i, row := range m.active.Rows {
			vec.Blend(m.atX, 1, m.Cache.Row(row), m.active.Weights[i].Hi)
		}
	} else {
		m.Dots(m.atX, m.X.Hi)
	}
	own = line{vec.Dot(m.Y, m.y), vec.Dot(m.Y, m.X.Hi)}
	lowest, least := vec.ArgMin(m.atX)
	if m.cached && own.atX-least < gramResolution*m.Size*m.Radius() {
		m.cached = false
		m.Dots(m.atY, m.y)
		return m.priceX()
	}
	return own, lowest
}

// below reports whether a row is under a line at x by more than rounding.
func (m *method) below(row int, l line) bool {
	noise := m.Allowance(row) * m.Distance / 2
	if m.cached {
		noise = max(noise, gramResolution/2*m.Size*m.Radius())
	}
	return m.atX[row] < l.atX-noise
}

// search minimises f from y toward x. It returns the fraction of the way at which
// f is least, and the rows that are lowest just before and just after that point.
func (m *method) search(own line) (length float64, before, after int) {
	copy(m.way, m.X.Hi)
	vec.Blend(m.way, 1, m.y, -1)
	e := envelope{atY: m.atY, atX: m.atX, scratch: m.scratch, own: own, curvature: vec.Dot(m.way, m.way)}
	return e.minimise(m.Control)
}
