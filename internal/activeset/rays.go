package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// similarLengths is the greatest ratio of lengths at which rays share one scale.
const similarLengths = 8

// rayScales make a problem's rays about as long as its vertices, so that their prices
// compare. Item r is ray r times scale[r] and stretch, which are powers of two whose
// product may be out of range.
type rayScales struct {
	scale   []float64
	stretch float64
}

// exponent returns the power of two that turns the weight of item r, in a problem scaled
// by the given amount, into that of the caller's ray.
func (s *rayScales) exponent(r int, scale float64) int {
	return math.Ilogb(s.stretch) + math.Ilogb(s.scale[r]) - math.Ilogb(scale)
}

// packedRays are the rays of a packed problem. The items are rows times factor.
type packedRays struct {
	scales rayScales
	rows   store.Store
	factor float64

	copied, origin []float64
}

// pack reports false if a ray is not finite.
func (p *packedRays) pack(panels, lengths []float64, given *store.Store, longestVertex float64) bool {
	s, dim := &p.scales, given.Cols
	s.scale, p.origin, s.stretch = vec.Resize(s.scale, given.Rows), vec.Resize(p.origin, dim), 1/numeric.ScaleFor(longestVertex)
	vec.Pack(panels, lengths, given.Block(0), p.origin, 1)
	if longest := vec.MaxAbs(lengths); numeric.InRange(longest) {
		if _, shortest := vec.ArgMin(lengths); longest <= similarLengths*shortest {
			vec.Fill(s.scale, numeric.ScaleFor(longest))
			p.rows, p.factor = *given, s.scale[0]*s.stretch
			vec.Scale(panels, p.factor, panels)
			vec.Scale(lengths, p.factor, lengths)
			return true
		}
	}
	p.copied = vec.Resize(p.copied, given.Rows*dim)
	p.rows, p.factor = store.Packed(p.copied, dim), s.stretch
	for r := range given.Rows {
		largest := given.MaxAbs(r, r+1)
		if math.IsNaN(largest) {
			return false
		}
		s.scale[r] = numeric.ScaleFor(largest)
		given.Widen(p.copied[r*dim:][:dim], r, 0, s.scale[r])
	}
	vec.Pack(panels, lengths, p.rows.Block(0), p.origin, p.factor)
	return true
}
