package activeset

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// Tolerances of the float64 tiers.
const (
	// priceNoise is how far below the level, relative to the terms of its
	// price, an item must be to enter.
	priceNoise = 0x1p-46
	// accuracy is the largest estimated error in x, relative to its length,
	// that is called optimal. It is a ninth of the 1e-12 that is promised.
	accuracy = 0x1p-43
	// leastWeight is the smallest relative weight that is surely not a
	// rounded zero.
	leastWeight = 0x1p-40
	// safety is how many times its estimated error an excess must be.
	safety = 8
)

// Wolfe's method needs a few pivots for each dimension. Many more than these are
// rounding errors in a cycle.
const sparePivots, pivotsPerDimension = 200, 50

// fast is the first tier: it prices items and picks those that enter.
type fast struct {
	support support

	prices         []float64 // +Inf in the support
	level          float64
	weightedLength float64 // Σ weight·length, plus the table's shift
	drift          float64 // how far x is from the minimiser over the support
	candidates     []int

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
	s, t := &f.support, f.support.table
	f.prices = vec.Resize(f.prices, t.count)
	if s.worn() {
		s.rebuild()
	}
	budget, repairs := sparePivots+pivotsPerDimension*min(t.count, t.dim), 0
	if t.caps != nil {
		budget += pivotsPerDimension * t.count
	}
	for {
		t.source.price(f.prices, t.linear, mixture{s.items, s.rows, s.weights})
		if f.readGradient(); !s.stationary {
			if !s.descend() {
				return solve.Stalled
			}
			continue
		}
		if cheapest := f.pick(); control.Trace != nil && math.IsNaN(f.heldDistance) {
			f.bound = max(f.bound, t.boundFromGap(f.formPoint(x), -cheapest))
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
		f.drift = math.Sqrt(s.basis.Measure(s.gradient)) + s.normalize()*f.weightedLength
		if f.drift <= 2*f.noise(f.weightedLength) && !s.worn() || repairs == 2 {
			return solve.Optimal
		}
		// Updates have let x drift. A Newton step mends that, unless the basis
		// has drifted too.
		if repairs++; repairs == 2 || s.worn() {
			s.rebuild()
		}
		s.stationary = false
	}
}

// readGradient takes the level and the support's gradient from fresh prices.
func (f *fast) readGradient() {
	s, t, prices := &f.support, f.support.table, f.prices
	level, total := prices[s.items[s.anchor]], t.shift
	gradient, weights, isVertex, length := s.padded(s.gradient), s.weights, t.isVertex, t.length
	for i, item := range s.items {
		gradient[i] = prices[item] - level*isVertex[item]
		total += weights[i] * length[item]
		prices[item] = math.Inf(1)
	}
	if t.caps != nil {
		for _, item := range t.caps.items {
			prices[item] = level - (prices[item] - level)
		}
		total += t.caps.reach
	}
	f.level, f.weightedLength = level, total
}

// priceFrom prices every item by its dot product with x, not from the Gram matrix.
func (f *fast) priceFrom(x []float64) {
	t := f.support.table
	t.source.dots(f.prices, x)
	if t.shift == 0 {
		vec.Blend(f.prices, 1, t.linear, 1)
	} else if t.hasCosts || t.hasGaps {
		for item, linear := range t.linear {
			if math.IsInf(linear, 1) {
				f.prices[item] = linear
			} else if t.hasCosts {
				f.prices[item] += t.cost[item]
			}
		}
	}
	f.readGradient()
}

// reprice updates the prices and the gradient after a change of the weights, and takes
// the level from the prices.
func (f *fast) reprice(change mixture) {
	s, t := &f.support, f.support.table
	vec.Blend(f.prices, 1, t.isVertex, -f.level)
	for i, item := range s.items {
		f.prices[item] = s.gradient[i]
	}
	t.source.price(f.prices, f.prices, change)
	level := f.level
	f.readGradient()
	vec.Blend(f.prices, 1, t.isVertex, -f.level)
	f.level += level
}

// pick subtracts the level from the prices, lists the cheapest items as
// candidates, and returns the lowest price.
func (f *fast) pick() (cheapest float64) {
	t := f.support.table
	if f.candidates = f.candidates[:0]; t.inRuns {
		return f.pickInRuns()
	}
	item, cheapest := vec.BlendArgMin(f.prices, 1, t.isVertex, -f.level)
	for price := cheapest; item >= 0 && price < -f.tolerance(item); {
		f.candidates = append(f.candidates, item)
		if len(f.candidates) == t.batch {
			break
		}
		f.prices[item] = math.Inf(1)
		item, price = vec.BlendArgMin(f.prices, 1, t.isVertex, 0)
	}
	return cheapest
}

func (f *fast) pickInRuns() (cheapest float64) {
	t, cheapest := f.support.table, math.Inf(1)
	for from, run := 0, vec.Pad(t.count/t.batch+1); from < t.count; from += run {
		i, price := vec.BlendArgMin(f.prices[from:min(from+run, t.count)], 1, t.isVertex[from:], -f.level)
		if cheapest = min(cheapest, price); i >= 0 && price < -f.tolerance(from+i) {
			place := len(f.candidates)
			for place > 0 && f.prices[f.candidates[place-1]] > price {
				place--
			}
			f.candidates = slices.Insert(f.candidates, place, from+i)
		}
	}
	return cheapest
}

// levelTerms is the size of the part of a price that does not follow the item's length.
func (f *fast) levelTerms() float64 { return math.Abs(f.level) + f.support.table.boundTerms }

func (f *fast) tolerance(item int) float64 {
	s := &f.support
	return priceNoise * ((s.table.length[item]+s.anchorLength())*f.weightedLength + f.levelTerms())
}

// worthPivot is the share of the first candidate's slope under which a later one would mostly
// leave again.
const worthPivot = 0.3

// admit brings in each candidate that is still cheap enough when its turn comes.
func (f *fast) admit(control *solve.Control, x vec.Wide) solve.Status {
	s := &f.support
	s.table.source.loadRows(f.candidates)
	first := 0.0
	for turn, item := range f.candidates {
		slope, square := s.aim(item)
		if slope = s.table.caps.facing(item, slope); turn == 0 {
			first = slope
		}
		if turn > 0 && slope >= min(-f.tolerance(item), worthPivot*first) {
			continue
		}
		f.trace(control, x)
		if status := control.Step(); status != solve.Running {
			return status
		}
		f.untraced = control.Trace != nil
		if !s.enter(item, slope, square, f.weightedLength) {
			return solve.Stalled
		}
	}
	return solve.Running
}

func (f *fast) trace(control *solve.Control, x vec.Wide) {
	if f.untraced {
		distance := f.heldDistance
		if f.untraced = false; math.IsNaN(distance) {
			distance = f.formPoint(x)
		}
		control.Report(distance, f.bound, f.support.table.scale)
	}
}

// formPoint sets x from the weights, and returns its length.
func (f *fast) formPoint(x vec.Wide) float64 {
	s := &f.support
	return s.table.source.form(x, mixture{s.items, s.rows, s.weights})
}

// noise estimates the error in x, when x and the prices are sums whose terms come to
// the given length.
//
// The sum for x is itself off by about roundoff·terms. The price of item i is off by
// some εᵢ, of about roundoff·(lengthᵢ·terms + |level|), which moves the minimiser by
// ‖Bε‖. With the εᵢ independent, ‖Bε‖² is about Σᵢ εᵢ²·‖column i of B‖². The support
// keeps the two sums that this needs: spread weighs the columns by lengthᵢ², and size
// does not.
func (f *fast) noise(terms float64) float64 {
	s, t := &f.support, f.support.table
	return t.roundoff() * (terms + (terms+t.costTerms)*math.Sqrt(max(s.spread, 0)) + f.levelTerms()*math.Sqrt(max(s.size, 0)))
}

// doubt estimates the error in the first tier's x.
func (f *fast) doubt() float64 { return f.drift + f.noise(f.weightedLength) }

// tooShortFor reports whether the level shows x to be too short for that much doubt. It is
// ‖x‖² plus the weighted costs.
func (f *fast) tooShortFor(doubt float64) bool {
	s, t := &f.support, f.support.table
	if t.shift > 0 || doubt < 0x1p-7*accuracy*f.weightedLength {
		return false
	}
	square := f.level
	for i, item := range s.items {
		square -= s.weights[i] * t.linear[item]
	}
	return doubt*doubt > accuracy*accuracy*square
}

// certify reports whether the support is surely the optimal one and x, of the
// given length, accurate. It uses up the prices that run left.
func (f *fast) certify(distance, doubt float64) bool {
	s := &f.support
	if !(doubt <= accuracy*distance) || numeric.IsInside(distance, f.weightedLength) || s.worn() {
		return false
	}
	for i, item := range s.items {
		if !f.isPositive(item, s.weights[i]) {
			return false
		}
	}
	return f.othersAreDear(doubt)
}

func (f *fast) isPositive(item int, weight float64) bool {
	return weight*max(f.support.table.length[item], f.weightedLength) >= leastWeight*f.weightedLength
}

// othersAreDear reports whether every item outside the support is above its level by
// more than an error of doubt in x could hide. It uses up the prices.
func (f *fast) othersAreDear(doubt float64) bool {
	s, t := &f.support, f.support.table
	_, margin := vec.BlendArgMin(f.prices, 1, t.length, -safety*(doubt+t.roundoff()*t.costTerms))
	return margin > safety*(doubt*s.anchorLength()+t.roundoff()*f.levelTerms())
}
