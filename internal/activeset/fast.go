package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// Tolerances of the fast tier.
const (
	// priceNoise is how far below the level, relative to the terms of its
	// price, an item must be to enter.
	priceNoise = 0x1p-46
	// accuracy is the largest estimated error in x, relative to its length,
	// that the fast tier calls optimal.
	accuracy = 0x1p-43
	// leastWeight is the smallest relative weight that is surely not a
	// rounded zero.
	leastWeight = 0x1p-40
)

// fast is the float64 tier: it prices items and picks those that enter.
type fast struct {
	support
	prices     []float64 // +Inf in the support; pick takes the level from them
	level      float64
	reach      float64 // Σ weight·length, plus the table's shift
	drift      float64 // how far x is from the minimiser over the support
	candidates []int
	// An iteration is traced once the next pricing has improved its bound.
	bound    float64
	untraced bool
	// heldDistance, unless it is NaN, is traced in place of the length of x.
	heldDistance float64
}

// run pivots until no item is clearly cheap, and then returns Optimal. It
// returns Stalled if float64 can go no further. x is scratch.
func (f *fast) run(control *solve.Control, x vec.Wide) solve.Status {
	f.bound, f.heldDistance = 0, math.NaN()
	return f.resume(control, x)
}

func (f *fast) resume(control *solve.Control, x vec.Wide) solve.Status {
	status := f.pivot(control, x)
	f.trace(control, x)
	return status
}

func (f *fast) pivot(control *solve.Control, x vec.Wide) solve.Status {
	f.prices = vec.Resize(f.prices, f.count)
	if f.worn() {
		f.rebuild()
	}
	// Wolfe's method needs a few pivots for each dimension. Many more are
	// rounding errors in a cycle.
	budget, repairs := 200+50*min(f.count, f.dim), 0
	for {
		f.price()
		if !f.stationary {
			if !f.descend() {
				return solve.Stalled
			}
			continue
		}
		if cheapest := f.pick(); control.Trace != nil && math.IsNaN(f.heldDistance) {
			f.estimateBound(x, cheapest)
		}
		if len(f.candidates) > 0 {
			if status := f.admit(control, x); status != solve.Running {
				return status
			}
			if budget -= len(f.candidates); budget < 0 {
				return solve.Stalled
			}
			continue
		}
		f.drift = math.Sqrt(f.basis.Measure(f.direction)) + f.normalize()*f.reach
		if f.drift <= 2*f.noise() && !f.worn() || repairs == 2 {
			return solve.Optimal
		}
		// Updates have let x drift. A Newton step mends that, unless the basis
		// has drifted too.
		if repairs++; repairs == 2 || f.worn() {
			f.rebuild()
		}
		f.stationary = false
	}
}

// price prices every item, and leaves the gradient over the support in
// direction.
func (f *fast) price() {
	prices := f.prices
	vec.Mix(prices, f.linear, f.gram, f.stride, f.rows, f.weights)
	level, reach := prices[f.items[f.anchor]], f.shift
	gradient, weights, isVertex, length := f.clearedDirection(), f.weights, f.isVertex, f.length
	for i, item := range f.items {
		gradient[i] = prices[item] - level*isVertex[item]
		reach += weights[i] * length[item]
		prices[item] = math.Inf(1)
	}
	f.level, f.reach = level, reach
}

// pick subtracts the level from the prices, lists the cheapest items as
// candidates, and returns the lowest price.
func (f *fast) pick() (cheapest float64) {
	f.candidates = f.candidates[:0]
	item, cheapest := vec.BlendArgMin(f.prices, 1, f.isVertex, -f.level)
	for price := cheapest; item >= 0 && price < -f.tolerance(item); {
		f.candidates = append(f.candidates, item)
		if len(f.candidates) == f.batch {
			break
		}
		f.prices[item] = math.Inf(1)
		item, price = vec.BlendArgMin(f.prices, 1, f.isVertex, 0)
	}
	return cheapest
}

func (f *fast) tolerance(item int) float64 {
	return priceNoise * ((f.length[item]+f.length[f.items[f.anchor]])*f.reach + math.Abs(f.level))
}

// admit brings in each candidate that is still cheap when its turn comes.
func (f *fast) admit(control *solve.Control, x vec.Wide) solve.Status {
	f.loadRows(f.candidates)
	for turn, item := range f.candidates {
		slope, square := f.aim(item)
		if turn > 0 && slope >= -f.tolerance(item) {
			continue
		}
		f.trace(control, x)
		if status := control.Step(); status != solve.Running {
			return status
		}
		f.untraced = control.Trace != nil
		if !f.enter(item, slope, square, f.reach) {
			return solve.Stalled
		}
	}
	return solve.Running
}

func (f *fast) trace(control *solve.Control, x vec.Wide) {
	if f.untraced {
		distance := f.heldDistance
		if f.untraced = false; math.IsNaN(distance) {
			f.formPoint(x)
			distance = vec.Norm(x.Hi)
		}
		control.Report(distance, f.bound, f.scale)
	}
}

func (f *fast) estimateBound(x vec.Wide, cheapest float64) {
	f.formPoint(x)
	f.bound = max(f.bound, f.boundFromGap(vec.Norm(x.Hi), -cheapest))
}

// boundFromGap estimates the least possible distance, when the cheapest item
// is gap below the level.
func (t *table) boundFromGap(distance, gap float64) float64 {
	switch {
	case gap <= 0 || t.isDual: // the dual approaches the distance from below
		return distance
	case t.hasRays || distance == 0:
		return 0 // a cheap ray may be followed any distance
	case t.hasCosts:
		return max(distance-math.Sqrt(2*gap), 0)
	}
	return max(distance-gap/distance, 0)
}

func (f *fast) formPoint(x vec.Wide) {
	if len(f.items) == 1 {
		f.exact(x, f.items[0])
		return
	}
	f.combine(x, f.rows, f.weights)
}

// roundoff is the typical relative error of a Gram entry.
func (f *fast) roundoff() float64 { return 0x1p-53 * (1 + math.Sqrt(float64(f.dim))/16) }

// noise estimates how far the rounding of the prices moves x.
func (f *fast) noise() float64 {
	return f.roundoff() * (f.reach + (f.reach+f.costTerms)*math.Sqrt(max(f.spread, 0)) + math.Abs(f.level)*math.Sqrt(max(f.size, 0)))
}

// certify reports whether the support is surely the optimal one and x, of the
// given length, accurate. It returns the estimated error of x. It uses up the
// prices that run left.
func (f *fast) certify(distance float64) (doubt float64, ok bool) {
	doubt = f.drift + f.noise()
	if !(doubt <= accuracy*distance) || solve.IsInside(distance, f.reach) || f.worn() {
		return doubt, false
	}
	for i, item := range f.items {
		if f.weights[i]*max(f.length[item], f.reach) < leastWeight*f.reach {
			return doubt, false
		}
	}
	const safety = 8
	_, margin := vec.BlendArgMin(f.prices, 1, f.length, -safety*(doubt+f.roundoff()*f.costTerms))
	return doubt, margin > safety*(doubt*f.length[f.items[f.anchor]]+f.roundoff()*math.Abs(f.level))
}
