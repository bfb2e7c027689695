package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// Rays that are meant to cancel, such as the cyclic shifts of (0.1, 0.2, −0.3),
// sum in float64 to a vector of about 1e-17. Taken exactly, that is one more
// direction in the cone, reached by weights of 1e17 that no float64 can give.
// So the last tier takes no step whose rays sum to their own rounding.

const (
	// modestGrowth is how far, relative to the reach, a step may follow rays
	// without being examined.
	modestGrowth = 0x1p10
	// largestMiss is how far the rounded weights of a solved answer may be from
	// its point, relative to the support's farthest vertex.
	largestMiss = 0x1p-38
)

// growth returns Σ rate·length over the rays whose weights rise, as the support's fall by step and
// the entering item's, unless that is −1, rises by 1.
func (s *precise) growth(step vec.Wide, entering int) (growth float64) {
	p, t := s.point, s.point.table
	if entering >= 0 && t.isVertex[entering] == 0 {
		growth = t.length[entering]
	}
	for i, item := range p.items {
		growth += max(-step.Hi[i], 0) * t.length[item] * (1 - t.isVertex[item])
	}
	return growth
}

// isLong reports whether so long a step follows rays far enough to be examined.
func (s *precise) isLong(step vec.Wide, length float64, entering int) bool {
	return s.growth(step, entering)*length > modestGrowth*max(s.point.reach, s.point.distance)
}

// cancels reports whether taking length·step from the weights, and giving length
// to the entering item if it is not −1, would follow rays that cancel.
func (s *precise) cancels(step vec.Wide, length float64, entering int) bool {
	p, t := s.point, s.point.table
	if !t.hasRays || t.isDual || !s.isLong(step, length, entering) {
		return false
	}
	isRay, growth := entering >= 0 && t.isVertex[entering] == 0, s.growth(step, entering)
	sum := s.column.Slice(0, t.dim)
	if sum.Clear(); isRay {
		sum.Copy(p.exact(entering))
	}
	for i, item := range p.items {
		if t.isVertex[item] == 0 {
			sum.Add(step.At(i).Neg(), p.exact(item))
		}
	}
	return vec.Norm(sum.Hi) <= numeric.Cancellation*growth
}

// dropCanceling goes backward along a step that cancels, which hardly moves x,
// until one of its rays has no weight.
func (s *precise) dropCanceling(step vec.Wide) {
	p, t := s.point, s.point.table
	fastest := 0.0
	for i, item := range p.items {
		fastest = max(fastest, -step.Hi[i]*t.length[item]*(1-t.isVertex[item]))
	}
	back, dropped := dd.Of(math.Inf(1)), -1
	for i, item := range p.items {
		if rise := step.At(i).Neg(); t.isVertex[item] == 0 && rise.Hi*t.length[item] > visible*modestGrowth*fastest {
			if ratio := p.weights[i].Div(rise); dropped < 0 || ratio.Less(back) {
				back, dropped = ratio, i
			}
		}
	}
	item := p.items[dropped]
	s.move(step, back.Neg(), dropped)
	p.state[item], p.raysCancel = canceled, true
	p.form()
}

// weightsMiss reports whether rounding the rays' weights to float64 would move
// the point too far, as it does when rays all but cancel.
func (p *point) weightsMiss() bool {
	size, most := p.distance, 0.0
	for i, item := range p.items {
		size = max(size, p.table.isVertex[item]*p.table.radius(item))
		most += math.Abs(p.weights[i].Lo) * p.table.length[item]
	}
	if most <= largestMiss*size {
		return false
	}
	p.sum.Clear()
	for i, item := range p.items {
		p.sum.Add(dd.Of(p.weights[i].Lo), p.exact(item))
	}
	return vec.Norm(p.sum.Hi) > largestMiss*size
}
