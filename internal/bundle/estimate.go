package bundle

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
)

// How a Sum serves as the first guess at which bounds of a system hold.

// Dim returns the length of an item.
func (s *Sum) Dim() int { return s.source.dim }

// Clear removes every item and the bounds. Ids count from 0 again.
func (s *Sum) Clear() {
	s.engine.Empty()
	s.SetBounds(nil, nil)
	for i := len(s.members) - 1; i >= 0; i-- {
		if m := &s.members[i]; m.slot >= 0 {
			s.remove(m)
		}
	}
	s.source.rewind()
	s.members, s.nextID = s.members[:0], 0
	s.engine.Table().Resize(0)
	s.engine.Table().Scale = 1
	s.engine.Reset(0)
}

// Estimate is Solve, with bounds and t = 1, in the first tier alone, where rays may have any cost. It reports whether the
// bounds' sides have settled. The answer has only its support.
func (s *Sum) Estimate(control *solve.Control) (converged bool) {
	s.ready()
	s.box.rough = true
	status := s.box.findSides(1, control, false)
	s.box.rough, s.box.current = false, false
	weights := s.engine.Weights()
	clear(weights)
	for i, slot := range s.box.terms.Items {
		weights[slot] = dd.Of(s.box.terms.Weights[i])
	}
	s.collect()
	return status == solve.Optimal
}

// HeldSide returns 1 for a coordinate of the step that is held at its upper bound, −1 at its lower, or 0.
func (s *Sum) HeldSide(coordinate int) int { return -int(s.box.side[coordinate]) }
