// Package dual minimises f(z) = ½‖z‖² + maxᵢ z·vᵢ by steepest descent with an
// exact line search. Its minimiser is −x*, and −2f(z) never exceeds the squared
// distance.
//
// The code follows y = −z, so the active vertices are those lowest along y. At
// a kink, the shortest subgradient is x − y, where x is the nearest point of the
// active vertices' hull. That x is also the method's answer so far.
package dual

import (
	"math"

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
	cached   bool // they come from the Gram cache

	best     hull.Weights
	shortest float64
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
	n, rows := len(h.Point), h.Rows.Rows
	m := method{Hull: h, y: vec.Resize(nil, n), way: vec.Resize(nil, n), atY: vec.Resize(nil, rows), atX: vec.Resize(nil, rows)}
	m.cached, m.shortest, m.active.Rows = h.Cache != nil, h.Distance, []int{h.Lowest}
	m.best.Set(&h.Weights)
	copy(m.y, h.X.Hi)
	h.Dots(m.atY, m.y)
	status, err := solve.Running, error(nil)
	for status == solve.Running && err == nil && !(untilBound && h.Bound > 0) {
		if status = h.Control.Step(); status == solve.Running {
			status, err = m.step(untilBound)
		}
	}
	if !status.Solved() {
		h.Weights.Set(&m.best)
		h.Certify(m.y)
	}
	return status, err
}

func (m *method) step(certify bool) (solve.Status, error) {
	newcomer := m.active.Rows[len(m.active.Rows)-1]
	wasKink := len(m.active.Weights) > 0
	if err := m.active.Project(m.Vertices, m.Point, m.Control); err != nil {
		return solve.Running, err
	}
	m.SetWeights(m.active.Rows, m.active.Weights)
	m.Form()
	if m.Distance < m.shortest {
		m.shortest = m.Distance
		m.best.Set(&m.Weights)
	}

	line, crossed := m.priceX()
	if !crossed || m.IsInside() || wasKink && !m.active.Holds(newcomer) && !m.Control.Canceled() {
		// Nothing is lower along x, so the step reaches x, where 0 is a
		// subgradient. Or rounding has hidden what is lower.
		status := m.Check()
		m.Report(m.Distance, 0)
		if status == solve.Running {
			status = solve.Stalled
		}
		return status, nil
	}
	length := m.search(line)
	vec.Blend(m.y, 1-length, m.X.Hi, length)
	_, dot := vec.BlendArgMin(m.atY, 1-length, m.atX, length)
	height := m.Height(m.y, dot)
	if certify && height > 0 {
		m.Certify(m.y)
	}
	m.Report(m.shortest, height/max(vec.Norm(m.y), 0x1p-500))
	return solve.Running, nil
}

// A line is a row's dot product along the search, at y and at x.
type line struct{ atY, atX float64 }

func (l line) slope() float64 { return l.atX - l.atY }

// priceX fills in atX. It returns the line that the active rows share, and
// whether any other row is below it at x.
func (m *method) priceX() (active line, crossed bool) {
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
	active = line{math.Inf(1), vec.Dot(m.Y, m.X.Hi)}
	for _, row := range m.active.Rows {
		active.atY = min(active.atY, m.atY[row])
	}
	row, least := vec.BlendArgMin(m.atX, 1, m.atX, 0)
	if m.cached && active.atX-least < gramResolution*m.Size*m.Radius() {
		m.cached = false
		m.Dots(m.atY, m.y)
		return m.priceX()
	}
	return active, m.below(row, active)
}

// below reports whether a row is under a line at x by more than rounding.
func (m *method) below(row int, l line) bool {
	noise := m.Allowance(row) * m.Distance / 2
	if m.cached {
		noise = max(noise, gramResolution/2*m.Size*m.Radius())
	}
	return m.atX[row] < l.atX-noise
}

// search walks the lower envelope of the lines from y toward x, and returns the
// fraction of the way at which f is least. It leaves the rows that are active
// there in m.active.
func (m *method) search(first line) float64 {
	copy(m.way, m.X.Hi)
	vec.Blend(m.way, 1, m.y, -1)
	curvature := vec.Dot(m.way, m.way)
	// On the first line f is least at x, and on a steeper one sooner.
	length, bottom, current := 0.0, 1.0, first
	for {
		next, crossing := m.nextBreakpoint(current, length, bottom)
		if next < 0 {
			return bottom
		}
		length, current = crossing, line{m.atY[next], m.atX[next]}
		if bottom = 1 + (current.slope()-first.slope())/curvature; !(bottom > length) {
			m.active.Rows = append(m.active.Rows, next)
			return length
		}
		m.active.Rows, m.active.Weights = append(m.active.Rows[:0], next), m.active.Weights[:0]
	}
}

// nextBreakpoint returns the row whose line first passes under the current one
// between from and to, and where. The row is −1 if there is none. Of rows that
// tie, it takes the one that ends lowest.
func (m *method) nextBreakpoint(current line, from, to float64) (row int, crossing float64) {
	row, crossing = -1, to
	for i, atX := range m.atX {
		if atX >= current.atX || !m.below(i, current) {
			continue
		}
		above := max(m.atY[i]-current.atY, 0)
		at := max(above/(above+current.atX-atX), from)
		if at < crossing || at == crossing && (row < 0 || atX < m.atX[row]) {
			row, crossing = i, at
		}
	}
	return row, crossing
}
