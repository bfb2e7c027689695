package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/vec"
)

// Rays that are meant to cancel, such as the cyclic shifts of (0.1, 0.2, −0.3),
// sum in float64 to a vector of about 1e-17. Taken exactly, that is one more
// direction in the cone, reached by weights of 1e17 that no float64 can give.
// So the precise tier takes no step whose rays sum to their own rounding.

const (
	// cancellation is the length of a sum of rays, relative to the sum of their
	// lengths, that is only rounding: a few units in the last place.
	cancellation = 0x1p-49
	// modestGrowth is how far, relative to the reach, a step may follow rays
	// without being examined.
	modestGrowth = 0x1p10
	// largestMiss is how far the rounded weights of a solved answer may be from
	// its point, relative to the support's farthest vertex.
	largestMiss = 0x1p-38
)

// cancels reports whether taking length·step from the weights, and giving length
// to the entering item if it is not −1, would follow rays that cancel.
func (s *precise) cancels(step vec.Wide, length float64, entering int) bool {
	if !s.hasRays || s.isDual {
		return false
	}
	isRay, growth := entering >= 0 && s.isVertex[entering] == 0, 0.0
	if isRay {
		growth = s.length[entering]
	}
	for i, item := range s.items {
		growth += max(-step.Hi[i], 0) * s.length[item] * (1 - s.isVertex[item])
	}
	if !(growth*length > modestGrowth*max(s.reach, s.distance)) {
		return false
	}
	sum := s.column.Slice(0, s.dim)
	if sum.Clear(); isRay {
		s.exact(sum, entering)
	}
	for i, item := range s.items {
		if s.isVertex[item] == 0 {
			s.exact(s.scratch, item)
			sum.Add(step.At(i).Neg(), s.scratch)
		}
	}
	return vec.Norm(sum.Hi) <= cancellation*growth
}

// dropCanceling goes backward along a step that cancels, which hardly moves x,
// until one of its rays has no weight.
func (s *precise) dropCanceling(step vec.Wide) {
	fastest := 0.0
	for i, item := range s.items {
		fastest = max(fastest, -step.Hi[i]*s.length[item]*(1-s.isVertex[item]))
	}
	back, dropped := dd.Of(math.Inf(1)), -1
	for i, item := range s.items {
		if rise := step.At(i).Neg(); s.isVertex[item] == 0 && rise.Hi*s.length[item] > visible*modestGrowth*fastest {
			if ratio := s.weights[i].Div(rise); dropped < 0 || ratio.Less(back) {
				back, dropped = ratio, i
			}
		}
	}
	item := s.items[dropped]
	s.move(step, back.Neg(), dropped)
	s.state[item], s.raysCancel = canceled, true
	s.form()
}

// weightsMiss reports whether rounding the rays' weights to float64 would move
// the point too far, as it does when rays all but cancel.
func (p *point) weightsMiss() bool {
	size, most := p.distance, 0.0
	for i, item := range p.items {
		size = max(size, p.isVertex[item]*p.table.reach(item))
		most += math.Abs(p.weights[i].Lo) * p.length[item]
	}
	if most <= largestMiss*size {
		return false
	}
	p.sum.Clear()
	for i, item := range p.items {
		p.exact(p.scratch, item)
		p.sum.Add(dd.Of(p.weights[i].Lo), p.scratch)
	}
	return vec.Norm(p.sum.Hi) > largestMiss*size
}
