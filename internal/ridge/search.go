package ridge

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
)

const (
	// shorter is the most by which one round of a search cuts the step.
	shorter = 0x1p8
	// A search ends when the slope has fallen to levelSlope of what it was, or after searchRounds.
	levelSlope, searchRounds = 0x1p-30, 200
)

// search returns how far along the step, up to 1, the dual is greatest, and the most that the
// whole step would change a weight.
func (s *Solver) search(slope float64) (length, change float64) {
	curvature, change := s.cross()
	low, high := 0.0, 1.0
	now, fall := s.slopeAt(high, slope, curvature)
	if now >= 0 || len(s.crossing) == 0 || !(slope > 0) {
		return high, change
	}
	length = high
	for round := 0; round < searchRounds && !s.control.Canceled(); round++ {
		// The slope is piecewise linear, so Newton's step is exact once it is on the right piece.
		length += now / fall
		if !(length > low && length < high) {
			length = max(math.Sqrt(low)*math.Sqrt(high), high/shorter)
		}
		now, fall = s.slopeAt(length, slope, curvature)
		if math.Abs(now) <= levelSlope*slope || length == low || length == high {
			break
		}
		if now > 0 {
			low = length
		} else {
			high = length
		}
	}
	return length, change
}

// cross lists the vertices that meet a bound within the step. It returns the curvature that
// the rest give, and the most that a weight changes.
func (s *Solver) cross() (curvature, change float64) {
	s.crossing, curvature = s.crossing[:0], s.length(s.dy)
	curvature *= curvature / s.size.Hi
	for row, w := range s.w.Hi {
		rate := s.dw.Hi[row]
		end := w + rate
		if w <= 0 && end <= 0 {
			continue
		}
		switch limit := s.limit(row); {
		case w > limit && end > limit || limit == 0:
		case w > 0 && end > 0 && w < limit && end < limit:
			curvature += rate * rate
			if math.Abs(rate) > change {
				change = math.Abs(rate)
			}
		default:
			moved, _ := s.moved(row, 1)
			s.crossing, change = append(s.crossing, row), max(change, math.Abs(moved))
			if w >= 0 && !dd.Of(limit).Less(s.w.At(row)) {
				change = max(change, math.Abs(rate))
			}
		}
	}
	return curvature, change
}

// moved returns the change in a vertex's weight after so long a step, and whether it is then free.
func (s *Solver) moved(row int, length float64) (change float64, free bool) {
	// Everything is measured from the present weight, so that a tiny step at a cap is not lost.
	u, limit := s.u.At(row), s.limit(row)
	change = (s.w.Hi[row] - u.Hi) + (s.w.Lo[row] - u.Lo) + length*s.dw.Hi[row]
	if room := (limit - u.Hi) - u.Lo; change >= room {
		return room, false
	} else if change <= -u.Hi {
		return -u.Hi, false
	}
	return change, true
}

// slopeAt returns the dual's slope after so long a step, and how fast that is falling.
func (s *Solver) slopeAt(length, slope, curvature float64) (now, fall float64) {
	now, fall = slope-length*curvature, curvature
	for _, row := range s.crossing {
		rate := s.dw.Hi[row]
		change, free := s.moved(row, length)
		now -= change * rate
		if free {
			fall += rate * rate
		}
	}
	return now, fall
}
