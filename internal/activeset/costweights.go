package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
)

// costWeights turns a bundle's costs into the engine's. Dividing the objective by t and
// scaling the items makes the cost of slot i
//
//	(given[i] − least·isVertex[i])·scale·factor[i]/t.
type costWeights struct {
	given, factor, isVertex []float64
	least, scale, t         float64
}

// exact returns a cost in double-double, or MaxCost for any greater.
func (w *costWeights) exact(slot int) dd.Float {
	// Exponents are summed apart, since any one factor may be out of range.
	cost := dd.Sum(w.given[slot]/2, -w.least/2*w.isVertex[slot])
	if cost.Hi == 0 {
		return cost
	}
	if unit := 2 * w.scale * w.factor[slot]; numeric.InRange(unit) && numeric.InRange(w.t) && numeric.InRange(cost.Hi) {
		return cost.Div(dd.Of(w.t)).Scale(unit)
	}
	t, tExponent := math.Frexp(w.t)
	_, exponent := math.Frexp(cost.Hi)
	cost = dd.Float{Hi: math.Ldexp(cost.Hi, -exponent), Lo: math.Ldexp(cost.Lo, -exponent)}.Div(dd.Of(t))
	exponent += 1 + math.Ilogb(w.scale) + math.Ilogb(w.factor[slot]) - tExponent
	if cost = cost.Scale(min(math.Ldexp(1, exponent), numeric.MaxScale)); cost.Hi > numeric.MaxCost {
		return dd.Of(numeric.MaxCost)
	}
	return cost
}
