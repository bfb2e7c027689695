package bundle

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// costWeights turns a bundle's costs into the engine's. Dividing the objective by t and
// scaling the items makes the cost of slot i
//
//	(given[i] − least·isVertex[i] − gᵢ·held)·scale·factor[i]/t,
//
// where held is the step in the coordinates that are held at a bound, and 0 in the others.
type costWeights struct {
	given, factor, isVertex []float64
	least, scale, t         float64

	vectors []float64 // the gᵢ, stride apart
	stride  int
	// held is nil if it is all 0. It is kept times the power of two that leaves
	// held·scale/t as held/heldT, since gᵢ·held may be out of range.
	held    []float64
	heldT   float64
	scratch []float64

	// known[i] is slot i's cost if knownAt[i] is version, which counts the changes.
	known   []dd.Float
	knownAt []uint64
	version uint64
}

// exact returns a cost in double-double, or about MaxCost for any greater.
func (w *costWeights) exact(slot int) dd.Float {
	if w.knownAt[slot] == w.version {
		return w.known[slot]
	}
	cost := w.own(slot)
	if w.held != nil {
		vec.Scale(w.scratch, w.factor[slot], w.vectors[slot*w.stride:][:len(w.held)])
		cost = cost.Add(dd.Residual(0, w.scratch, w.held).Div(dd.Of(w.heldT)))
	}
	w.known[slot], w.knownAt[slot] = cost, w.version
	return cost
}

// own is exact without the term for held.
func (w *costWeights) own(slot int) dd.Float {
	// Exponents are summed apart, since any one factor may be out of range.
	cost := dd.Sum(w.given[slot]/2, -w.least/2*w.isVertex[slot])
	if cost.Hi == 0 {
		return cost
	}
	if unit := 2 * w.scale * w.factor[slot]; numeric.InRange(unit) && numeric.InRange(w.t) && numeric.InRange(math.Abs(cost.Hi)) {
		return cost.Div(dd.Of(w.t)).Scale(unit)
	}
	t, tExponent := math.Frexp(w.t)
	_, exponent := math.Frexp(cost.Hi)
	cost = dd.Float{Hi: math.Ldexp(cost.Hi, -exponent), Lo: math.Ldexp(cost.Lo, -exponent)}.Div(dd.Of(t))
	exponent += 1 + math.Ilogb(w.scale) + math.Ilogb(w.factor[slot]) - tExponent
	cost = cost.Scale(min(math.Ldexp(1, exponent), numeric.MaxScale))
	if !(math.Abs(cost.Hi) <= numeric.MaxCost) {
		return dd.Of(numeric.MaxCost)
	}
	return cost
}
