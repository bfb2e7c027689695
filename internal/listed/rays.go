package listed

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// similarLengths is the greatest ratio of lengths at which rays share one scale.
const similarLengths = 8

// rayScales make a problem's rays about as long as its vertices, so that their prices
// compare. Item r is ray r times scale[r] and common, which are powers of two whose
// product may be out of range.
type rayScales struct {
	scale  []float64
	common float64
	// signs is empty, or −1 for each inequality that faces its lower limit, and 1 for the others.
	signs []float64
}

func (s *rayScales) sign(r int) float64 {
	if len(s.signs) == 0 {
		return 1
	}
	return s.signs[r]
}

// exponent returns the power of two that turns the weight of item r, in a problem scaled
// by the given amount, into that of the caller's ray.
func (s *rayScales) exponent(r int, scale float64) int {
	return math.Ilogb(s.common) + math.Ilogb(s.scale[r]) - math.Ilogb(scale)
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
	s.scale, p.origin, s.common = vec.Resize(s.scale, given.Rows), vec.Resize(p.origin, dim), 1/numeric.ScaleFor(longestVertex)
	vec.Pack(panels, lengths, given.Block(0), p.origin, 1)
	if longest := vec.MaxAbs(lengths); numeric.InRange(longest) {
		if _, shortest := vec.ArgMin(lengths); longest <= similarLengths*shortest {
			vec.Fill(s.scale, numeric.ScaleFor(longest))
			p.rows, p.factor = *given, s.scale[0]*s.common
			vec.Scale(panels, p.factor, panels)
			vec.Scale(lengths, p.factor, lengths)
			return true
		}
	}
	p.copied = vec.Resize(p.copied, given.Rows*dim)
	p.rows, p.factor = store.Packed(p.copied, dim), s.common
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

// heaviestStart is the largest scaled weight of a ray that a warm start keeps, or for an
// inequality the largest beside the worst violation. One far beyond that would only cost digits.
const heaviestStart = 0x1p20

// guess adds the rays of a warm start to a guess. They are the table's items from firstRay on.
func (s *rayScales) guess(guess engine.Guess, start *solve.Start, t *engine.Table, firstRay int) {
	heaviest := float64(heaviestStart)
	if t.System != nil {
		heaviest *= t.Violation
	}
	for i, r := range start.RaySupport {
		weight := math.Ldexp(start.RayWeights[i], -s.exponent(r, t.Scale))
		if len(s.signs) > 0 && weight*s.signs[r] < 0 && t.Widths[firstRay+r] <= math.MaxFloat64 && !guess.Has(firstRay+r) {
			t.System.Flip(firstRay + r)
		}
		weight *= s.sign(r)
		if t.Length[firstRay+r] > 0 && weight > 0 && weight < heaviest && t.Cost[firstRay+r] < numeric.MaxCost {
			guess.Give(firstRay+r, weight)
		}
	}
}

// collect lists the rays that have weight, in the caller's units.
func (s *rayScales) collect(a *solve.Answer, weights []dd.Float) {
	for r, weight := range weights {
		if weight.Hi > 0 {
			exponent := s.exponent(r, a.Scale)
			a.AddRay(r, dd.Float{Hi: math.Ldexp(weight.Hi, exponent), Lo: math.Ldexp(weight.Lo, exponent)}.Scale(s.sign(r)))
		}
	}
}
