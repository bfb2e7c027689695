package sweep

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A plane passes through center, a hair above the supporting plane of an
// answer. The hair outweighs the rounding of center, so a row that float64 puts
// clearly above this plane is above the true one.
type plane struct {
	center, normal []float64
	// turn is the cosine that a row must have had under this plane to be surely
	// above the current one.
	turn float64
}

// A level prices rows against the current answer, in double-double.
type level struct {
	problem *solve.Problem
	answer  *solve.Answer
	unit    float64  // the distance, or 1 where that is 0
	dot     dd.Float // of a vertex of the support with x
	cost    float64  // of the same vertex
	lift    float64  // the height of the current plane's center
	slack   float64  // the error of a cosine
}

// set takes the level from a row of the support.
func (l *level) set(p *solve.Problem, a *solve.Answer, row int, scratch vec.Wide) {
	*l = level{problem: p, answer: a, unit: a.Distance, slack: 2 * solve.DotError(p.Vertices.Cols)}
	if l.unit == 0 {
		l.unit = 1
	}
	l.dot, _ = l.dotWith(solve.Row(p.Vertices, row), scratch)
	if len(p.Costs) > 0 {
		l.cost = p.Costs[row]
	}
}

// dotWith returns (v − p)·x and the length of v − p, both scaled.
func (l *level) dotWith(v []float64, scratch vec.Wide) (dot dd.Float, length float64) {
	scratch.Diff(v, l.problem.Point, l.answer.Scale)
	return scratch.Dot(l.answer.Offset), vec.Norm(scratch.Hi)
}

// height returns how far v is above the supporting plane, less any rounding.
func (l *level) height(v []float64, scratch vec.Wide) float64 {
	dot, length := l.dotWith(v, scratch)
	return dot.Sub(l.dot).Hi/l.unit - 0x1p-80*(length+l.answer.Reach)
}

// extraCost returns a row's cost less the level's, scaled.
func (l *level) extraCost(row int) dd.Float {
	if len(l.problem.Costs) == 0 {
		return dd.Float{}
	}
	return solve.ScaledCost(l.problem.Costs[row], l.cost, l.answer.Scale)
}

// judge reports whether a row would improve the answer, and what bound on the
// scaled distance it allows.
func (l *level) judge(row int, scratch vec.Wide) (cheaper bool, bound float64) {
	a, cols := l.answer, l.problem.Vertices.Cols
	dot, length := l.dotWith(solve.Row(l.problem.Vertices, row), scratch)
	cost := l.extraCost(row)
	// This is looser than the inner solver's tolerance, so that it takes
	// whatever is handed to it. NaN, from a row out of range, counts as cheaper.
	noise := 0x1p-95 * (1 + float64(cols)/64) * ((length+a.Reach)*max(a.Reach, a.Distance) + math.Abs(cost.Hi))
	excess := dot.Sub(l.dot).Add(cost).Hi
	cheaper = !(excess >= -noise && solve.Finite(noise))
	switch {
	case l.plain() && solve.Finite(noise):
		return cheaper, (dot.Hi/l.unit - 2*vec.WideError(cols)*length) * (1 - 0x1p-50)
	case cheaper:
		return true, 0
	}
	return false, math.Inf(1)
}

func (l *level) plain() bool { return len(l.problem.Costs) == 0 && l.problem.Rays.Rows == 0 }

// place puts a plane over the current answer.
func (l *level) place(p *plane, scratch vec.Wide) {
	a, point := l.answer, l.problem.Point
	p.center, p.normal = vec.Resize(p.center, len(point)), vec.Resize(p.normal, len(point))
	rounding := 0x1p-50*vec.MaxAbs(point) + 0x1p-1070
	hair := 0x1p-44*a.Reach + rounding*a.Scale*math.Sqrt(float64(len(point)))
	for j, x := range a.Offset.Hi {
		p.normal[j] = x / l.unit
		center := point[j] + (x+hair*p.normal[j])/a.Scale
		if !solve.Finite(center) {
			center = point[j]
		}
		p.center[j] = center
	}
	l.lift = l.height(p.center, scratch)
}

// compare sets the turn of a plane, which may be the current one.
//
// For a row v and the plane's centre c and normal d′, the height over the
// current plane is (v − c)·d + height(c), and (v − c)·d is at least
// ‖v − c‖·(cosine − ‖d − d′‖).
func (l *level) compare(p, current *plane, scratch vec.Wide) {
	p.turn = math.Inf(1)
	if len(l.problem.Costs) > 0 || !(l.height(p.center, scratch) > 0) {
		return
	}
	copy(scratch.Hi, p.normal)
	vec.Blend(scratch.Hi, 1, current.normal, -1)
	const stored = 0x1p-22 // cosines are kept as float32
	p.turn = vec.Norm(scratch.Hi) + 2*l.slack + stored
}
