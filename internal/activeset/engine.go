package activeset

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// An engine runs the tiers on a table, which its owner fills.
type engine struct {
	table   table
	fast    fast
	second  correction
	point   point
	precise precise

	// answer is the last solve's. The owner fills in its support from weightOf.
	answer   solve.Answer
	weightOf []dd.Float

	skipsBound  bool      // the float64 tiers leave their estimate in place of a bound
	savedLinear []float64 // while the costs are magnified
}

// reserve allocates all that solves on up to count items can need.
func (e *engine) reserve(count int, exact exactSource) {
	dim := e.table.dim
	k := min(count, dim+1) + 2
	ints := func(n int) []int { return make([]int, 0, n) }
	floats := func(n int) []float64 { return vec.Resize(nil, n)[:0] }
	wides := func(n int) []dd.Float { return make([]dd.Float, 0, n) }

	f, s, p, a := &e.fast, &e.fast.support, &e.point, &e.answer
	s.items, s.rows, s.savedItems, s.weights, s.savedWeights = ints(k), ints(k), ints(k), floats(k), floats(k)
	s.basis.Reserve(k)
	f.candidates, f.prices, e.savedLinear = ints(e.table.batch), floats(count), floats(count)
	e.second.terms = mixture{ints(k), ints(k), floats(k)}
	p.items, p.weights, p.near, p.prices, p.state = ints(k), wides(k), ints(count), floats(count), make([]uint8, count)
	p.attach(&e.table, exact, a.Offset)
	e.precise.columns, e.precise.weightOf = ints(k), wides(count)
	e.precise.sizeScratch(dim)
	e.precise.qr.Reserve(dim+1, k)
	a.Support, a.RaySupport, a.Weights, a.RayWeights = ints(k), ints(k), wides(k), wides(k)
	a.Offset.Resize(dim)
	e.weightOf = wides(count)
}

// pivot runs the first tier from the present support, with x as scratch.
func (e *engine) pivot(control *solve.Control) solve.Status {
	a := &e.answer
	a.Scale, a.RaysCancel, a.WeightsMiss, a.Loosened = e.table.scale, false, false, false
	e.weightOf = vec.Sized(e.weightOf, e.table.count)
	clear(e.weightOf)
	return e.fast.run(control, a.Offset)
}

// solve improves the support until it is optimal or control stops it. With
// refine set, the answer is always in double-double.
func (e *engine) solve(exact exactSource, control *solve.Control, refine bool) {
	a, s, p := &e.answer, &e.fast.support, &e.point
	a.Offset.Resize(e.table.dim)
	status := e.pivot(control)
	if status == solve.Optimal && !refine && (e.vouch() || e.correct()) {
		return
	}
	p.attach(&e.table, exact, a.Offset)
	if a.Tier = 3; status == solve.Optimal {
		// Without costs, the lower bound needs the support's own prices in full.
		status = e.settle(control, !refine && e.table.hasCosts && !e.table.isDual)
	}
	if status != solve.Optimal {
		p.adopt(s.items, s.weights)
		if status == solve.Stalled {
			status, s.outdated, a.Tier = e.precise.run(p, control), true, 4
			if status != solve.Infeasible && !p.sumsToOne() {
				p.adopt(s.items, s.weights)
				p.entering()
				status = solve.Stalled
			}
		} else {
			p.entering()
		}
	}
	p.conclude(a, e.weightOf, status)
}

// isWide reports whether the answer is right to double-double.
func (e *engine) isWide() bool { return e.answer.Tier > 2 && e.point.slack == 0 }

// vouch fills in the answer from the first tier, if that is accurate enough.
func (e *engine) vouch() bool {
	f, doubt := &e.fast, e.fast.doubt()
	if doubt > accuracy*f.weightedLength || f.tooShortFor(doubt) {
		return false // without forming x, which is no longer than weightedLength
	}
	distance := f.formPoint(e.answer.Offset)
	if !f.certify(distance, doubt) {
		return false
	}
	e.takeWeights()
	e.concludeInFloat64(1, distance, doubt)
	return true
}

func (e *engine) takeWeights() {
	s := &e.fast.support
	for i, item := range s.items {
		e.weightOf[item] = dd.Of(s.weights[i])
	}
}

// concludeInFloat64 completes an optimal answer whose x and weights are set.
func (e *engine) concludeInFloat64(tier int, distance, doubt float64) {
	t, a := &e.table, &e.answer
	a.Status, a.Tier, a.Distance, a.LowerBound = solve.Optimal, tier, distance, max(distance-doubt, 0)
	switch {
	case t.isDual:
		a.LowerBound = e.dualBound(distance)
	case t.plain() && !e.skipsBound:
		a.LowerBound = e.planeBound(distance)
	}
}

// planeBound returns a rigorous bound for a plain problem: every vertex lies beyond the
// plane whose normal is x, at the height of the lowest less its rounding.
func (e *engine) planeBound(distance float64) float64 {
	t, heights, slack := &e.table, e.fast.prices, numeric.DotError(e.table.dotTerms)
	t.source.dots(heights, e.answer.Offset.Hi)
	_, lowest := vec.BlendArgMin(heights, 1, t.length, -slack*distance)
	return max(min((lowest/distance-slack*t.shift)*(1-slack), distance), 0)
}

// catchUp gives the first tier the last tier's weights, for the next solve.
func (e *engine) catchUp() {
	s := &e.fast.support
	if !s.outdated {
		return
	}
	s.savedItems, s.savedWeights = s.savedItems[:0], s.savedWeights[:0]
	for item, weight := range e.weightOf {
		if weight.Hi > 0 {
			s.savedItems, s.savedWeights = append(s.savedItems, item), append(s.savedWeights, weight.Hi)
		}
	}
	s.load(s.savedItems, s.savedWeights)
}
