package bundle

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// costWeights turns a bundle's costs into the engine's. Dividing the objective by t and
// scaling the items makes the cost of slot i
//
//	(given[i] − least[its group] − gᵢ·held)·scale·factor[i]/t,
//
// where held is the step in the coordinates that are held at a bound, and 0 in the others.
type costWeights struct {
	// By slot. magnitude is the largest element of the caller's vector.
	given, factor, magnitude, isVertex []float64
	// least is by group, and is 0 for the rays. Without group, a slot's is its isVertex.
	group    []int32
	least    []float64
	scale, t float64

	vectors interface {
		// heldResidual returns −gᵢ·held·factor[i].
		heldResidual(slot int, held []float64) dd.Float
	}
	// held is nil if it is all 0. It is kept times the power of two that leaves
	// held·scale/t as held/heldT, since gᵢ·held may be out of range.
	held  []float64
	heldT float64

	// known[i] is slot i's cost if knownAt[i] is version, which counts the changes.
	known   []dd.Float
	knownAt []uint64
	version uint64
}

// grow makes room for so many slots.
func (w *costWeights) grow(slots int) {
	w.given, w.factor, w.magnitude = vec.Extend(w.given, slots), vec.Extend(w.factor, slots), vec.Extend(w.magnitude, slots)
	w.known, w.knownAt = vec.Grown(w.known, slots), vec.Grown(w.knownAt, slots)
}

// setUnits begins a new version. It returns the factor that scales a vertex's cost, and whether float64
// products by that, and by the held coordinates, stay in range.
func (w *costWeights) setUnits(table *engine.Table, t float64) (unit float64, ordinary bool) {
	w.version++
	w.scale, w.t, w.isVertex = table.Scale, t, table.IsVertex
	unit = w.scale / t * w.scale
	return unit, numeric.Ordinary(unit*unit) && (w.held == nil || numeric.InRange(w.scale))
}

// exact returns a cost in double-double, or about MaxCost for any greater.
func (w *costWeights) exact(slot int) dd.Float {
	if w.knownAt[slot] == w.version {
		return w.known[slot]
	}
	cost := w.own(slot)
	if w.held != nil {
		cost = cost.Add(w.vectors.heldResidual(slot, w.held).Div(dd.Of(w.heldT)))
	}
	w.known[slot], w.knownAt[slot] = cost, w.version
	return cost
}

// own is exact without the term for held.
func (w *costWeights) own(slot int) dd.Float {
	// Exponents are summed apart, since any one factor may be out of range.
	g := int(w.isVertex[slot])
	if w.group != nil {
		g = int(w.group[slot])
	}
	cost := dd.Sum(w.given[slot]/2, -w.least[g]/2)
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
