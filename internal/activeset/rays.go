package activeset

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// similarLengths is the greatest ratio of lengths at which rays share one scale.
const similarLengths = 8

// packedRays are a problem's rays, made about as long as its vertices so that
// their prices compare. Item r is ray r times scale[r] and stretch, which are
// powers of two whose product may be out of range.
type packedRays struct {
	scale   []float64
	stretch float64

	// The items are also rows times factor.
	rows   blas64.General
	factor float64

	copied, origin []float64
}

// unscale turns the weight of item r, in a problem scaled by the given amount,
// into that of the caller's ray.
func (p *packedRays) unscale(r int, weight dd.Float, scale float64) dd.Float {
	exponent := math.Ilogb(p.stretch) + math.Ilogb(p.scale[r]) - math.Ilogb(scale)
	return dd.Float{Hi: math.Ldexp(weight.Hi, exponent), Lo: math.Ldexp(weight.Lo, exponent)}
}

// packRays reports false if a ray is not finite.
func (s *Solver) packRays(longestVertex float64) bool {
	p, given := &s.rays, s.problem.Rays
	p.scale, p.origin, p.stretch = vec.Resize(p.scale, given.Rows), vec.Resize(p.origin, s.dim), 1/solve.ScaleFor(longestVertex)
	panels, lengths := s.panels[s.firstRay*s.dim:], s.length[s.firstRay:]
	clear(s.length[s.vertices:s.firstRay])
	vec.Pack(panels, lengths, given.Data, given.Stride, p.origin, 1)
	if longest := vec.MaxAbs(lengths); solve.InRange(longest) {
		if _, shortest := vec.ArgMin(lengths); longest <= similarLengths*shortest {
			vec.Fill(p.scale, solve.ScaleFor(longest))
			p.rows, p.factor = given, p.scale[0]*p.stretch
			vec.Scale(panels, p.factor, panels)
			vec.Scale(lengths, p.factor, lengths)
			return true
		}
	}
	p.copied = vec.Resize(p.copied, given.Rows*s.dim)
	p.rows, p.factor = solve.Matrix(p.copied, s.dim), p.stretch
	for r := range given.Rows {
		largest := vec.MaxAbs(solve.Row(given, r))
		if math.IsNaN(largest) {
			return false
		}
		p.scale[r] = solve.ScaleFor(largest)
		vec.Scale(solve.Row(p.rows, r), p.scale[r], solve.Row(given, r))
	}
	vec.Pack(panels, lengths, p.copied, s.dim, p.origin, p.factor)
	return true
}
