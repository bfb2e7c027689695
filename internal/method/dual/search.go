package dual

import (
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// longestStep caps a step, as a multiple of the way from y to x. Only rounding
// asks for more, when the two all but coincide.
const longestStep = 0x1p10

// A line is a row's dot product along the search, at y and at x.
type line struct{ atY, atX float64 }

func (l line) slope() float64 { return l.atX - l.atY }

// An envelope is f along the search: a parabola, less the lowest of the rows' lines.
type envelope struct {
	atY, atX, scratch []float64
	own               line // of x itself
	curvature         float64
	scans             int
}

func (e *envelope) line(row int) line { return line{e.atY[row], e.atX[row]} }

// bottom returns where f would be least if a row were lowest everywhere. On x's
// own line that is at x, and on a steeper one sooner.
func (e *envelope) bottom(row int) float64 {
	return 1 + (e.line(row).slope()-e.own.slope())/e.curvature
}

func (e *envelope) lowestAt(length float64) int {
	e.scans++
	copy(e.scratch, e.atY)
	row, _ := vec.BlendArgMin(e.scratch, 1-length, e.atX, length)
	return row
}

// minimise is the exact line search. It keeps a row that is lowest somewhere before
// the minimiser and one that is lowest after it, goes to where f would be least with
// those two alone, and replaces one with the row that is lowest there. That takes a
// few scans, where a walk over the breakpoints would take one for each.
func (e *envelope) minimise(control *solve.Control) (length float64, before, after int) {
	before = e.lowestAt(0)
	if !(e.curvature > 0 && e.bottom(before) > 0) {
		return 0, before, before
	}
	low, high := 0.0, min(e.bottom(before), longestStep)
	after = e.lowestAt(high)
	if e.bottom(after) >= high {
		return high, after, after
	}
	for !control.Canceled() {
		left, right := e.line(before), e.line(after)
		crossing := (right.atY - left.atY) / (left.slope() - right.slope())
		length = min(max(crossing, e.bottom(after), low), e.bottom(before), high)
		row := e.lowestAt(length)
		// Slopes fall along the envelope, so only one between the two is news.
		if slope := e.line(row).slope(); !(right.slope() < slope && slope < left.slope()) {
			switch {
			case length < crossing:
				after = before
			case length > crossing:
				before = after
			}
			return length, before, after
		}
		if e.bottom(row) > length {
			before, low = row, length
		} else {
			after, high = row, length
		}
	}
	return low, before, before
}
