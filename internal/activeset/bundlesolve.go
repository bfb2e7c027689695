package activeset

import (
	"fmt"
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Bundle as the engine's source.

// Solve leaves in b.Answer the minimiser of (t/2)‖x‖² plus the costs, with ids
// for rows, and returns the weighted sum of the costs.
func (b *Bundle) Solve(t float64, control *solve.Control) (cost float64, err error) {
	if len(b.members) == b.rayRows {
		return 0, fmt.Errorf("bundle: %w", solve.ErrEmpty)
	}
	if largest := b.largestVertex(); largest > 0 && largest*b.scale < 0x1p-60 {
		b.rescale()
	}
	b.t, b.hasRays = t, b.rayRows > 0
	b.setCosts()
	if len(b.fast.items) == 0 {
		b.fast.begin()
	}
	b.solve(control, false)
	b.solves++

	a := &b.Answer
	a.ClearSupport()
	for _, m := range b.members {
		weight := b.weightOf[m.slot]
		switch {
		case weight.Hi <= 0:
			continue
		case b.isVertex[m.slot] == 1:
			a.Add(m.id, weight)
		default:
			weight = weight.Scale(b.factor[m.slot] / b.scale)
			a.AddRay(m.id, weight)
		}
		b.lastUsed[m.slot] = b.solves
		cost += weight.Hi * b.costs[m.slot]
	}
	if b.fast.outdated {
		b.catchUp()
	}
	return cost, nil
}

// catchUp gives the fast tier the precise tier's weights for the next solve.
func (b *Bundle) catchUp() {
	f := &b.fast
	f.savedItems, f.savedWeights = f.savedItems[:0], f.savedWeights[:0]
	for slot, weight := range b.weightOf {
		if weight.Hi > 0 {
			f.savedItems, f.savedWeights = append(f.savedItems, slot), append(f.savedWeights, weight.Hi)
		}
	}
	f.load(f.savedItems, f.savedWeights)
}

// setCosts puts the costs in the engine's units, and notes whether that has
// moved the minimiser over the support.
func (b *Bundle) setCosts() {
	least := math.Inf(1)
	for _, m := range b.members {
		if b.costs[m.slot] < least && b.isVertex[m.slot] == 1 {
			least = b.costs[m.slot]
		}
	}
	b.leastCost = least
	unit := b.scale / b.t * b.scale
	ordinary := 0x1p-500 < unit && unit < 0x1p500
	for _, m := range b.members {
		cost := (b.costs[m.slot] - least) * unit
		if !(ordinary && cost <= solve.MaxCost && b.isVertex[m.slot] == 1) {
			cost = b.exactCost(m.slot).Hi
		}
		if cost != b.linear[m.slot] && b.fast.position[m.slot] >= 0 {
			b.fast.stationary = false
		}
		b.linear[m.slot], b.cost[m.slot] = cost, cost
	}
}

func (b *Bundle) exactCost(slot int) dd.Float {
	// Exponents are summed apart, since any one factor may be out of range.
	cost := dd.Sum(b.costs[slot]/2, -b.leastCost/2*b.isVertex[slot])
	if cost.Hi == 0 {
		return cost
	}
	t, tExponent := math.Frexp(b.t)
	_, exponent := math.Frexp(cost.Hi)
	cost = dd.Float{Hi: math.Ldexp(cost.Hi, -exponent), Lo: math.Ldexp(cost.Lo, -exponent)}.Div(dd.Of(t))
	exponent += 1 + math.Ilogb(b.scale) + math.Ilogb(b.factor[slot]) - tExponent
	if cost = cost.Scale(math.Ldexp(1, min(exponent, 1000))); cost.Hi > solve.MaxCost {
		return dd.Of(solve.MaxCost)
	}
	return cost
}

func (b *Bundle) loadRows([]int) {}

func (b *Bundle) combine(x vec.Wide, rows []int, weights []float64) {
	clear(x.Lo)
	vec.Mix(x.Hi, b.origin, b.scaled, b.rowStride, rows, weights)
}

func (b *Bundle) dots(dst, x []float64) { vec.Dots(dst, b.scaled, b.rowStride, x) }

func (b *Bundle) exact(dst vec.Wide, slot int) {
	copy(dst.Hi, b.row(b.scaled, slot))
	clear(dst.Lo)
}
