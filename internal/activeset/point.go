package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// Tolerances of the double-double tiers.
const (
	// wideNoise is the rounding of a price relative to its terms, before
	// allowing for the dimension.
	wideNoise = 0x1p-100
	// earlyError is the error in x, relative to its length, that no float64 shows.
	earlyError = 0x1p-53
)

// ZeroError is how long, relative to the reach, an x that was set to 0 may have
// been.
const ZeroError = 4 * numeric.Vanishing

// PriceError returns how far below its level, relative to the terms of its price,
// an item may lie in an optimal answer. Once rays have been taken to cancel, a ray
// is known only to within its rounding.
func PriceError(dim int, roundedRay bool) float64 {
	if roundedRay {
		return visible
	}
	const termsPerRounding = 64
	return wideNoise * (1 + float64(dim)/termsPerRounding)
}

// What pricing should make of an item.
const (
	free     uint8 = iota
	held           // it is in the support
	futile         // it entered without lowering the objective
	canceled       // it is a ray that cancels others of the support
)

// A point is weights and their x in double-double.
//
// x is corrected along with the weights rather than formed again from them. Its
// error within the support's hull then shrinks with x itself, and prices stay
// accurate however small x is.
type point struct {
	table   *table
	source  exactSource
	items   []int
	weights []dd.Float
	x       vec.Wide
	// enough is a scaled distance that counts as inside.
	enough float64
	// raysCancel is set once some rays have been taken to cancel.
	raysCancel bool
	// loosened is set once the limits of some inequalities have been taken to agree.
	loosened bool
	// replaced is set if form had to take another support, to keep within the caps.
	replaced bool

	// slack is how far x may be from the minimiser over the support, if refine stopped early.
	slack float64

	// Set by measure.
	distance, reach float64
	anchor          int // the position of the vertex nearest to p
	level           dd.Float

	// Set by entering.
	bound    float64 // on the scaled distance
	floor    float64 // with caps, under the heights of the vertices that are not at them
	unsure   bool    // an item is too near its level for the slack
	doubtful bool    // an item that is not free is off its level by more than rounding explains

	state        []uint8
	prices       []float64
	near         []int
	scratch, sum vec.Wide
}

func (p *point) attach(t *table, source exactSource, x vec.Wide) {
	p.table, p.source, p.x, p.raysCancel, p.loosened, p.replaced = t, source, x, false, false, false
	p.scratch.Resize(t.dim)
	p.sum.Resize(t.dim)
	p.prices, p.state = vec.Resize(p.prices, t.count), vec.Sized(p.state, t.count)
}

// exact returns an item, until the next call.
func (p *point) exact(item int) vec.Wide { return p.source.exact(p.scratch, item) }

// adopt takes feasible float64 weights as they are.
func (p *point) adopt(items []int, weights []float64) {
	p.items, p.weights = p.items[:0], p.weights[:0]
	for i, item := range items {
		if !p.table.caps.has(item) { // as a later tier may have left it
			p.items, p.weights = append(p.items, item), append(p.weights, dd.Of(weights[i]))
		}
	}
	clear(p.state)
	p.slack = 0
	p.form()
}

// form makes the weights of the vertices sum to 1, and forms x from them.
func (p *point) form() {
	total, c := p.total(), p.table.caps
	if p.x.Clear(); c != nil {
		p.items, p.weights, p.replaced = c.balance(p.items, p.weights)
		for _, item := range c.items {
			p.x.Add(dd.Of(c.limit[item]), p.exact(item))
		}
	}
	for i, item := range p.items {
		if p.table.isVertex[item] == 1 && c == nil {
			p.weights[i] = p.weights[i].Div(total)
		}
		p.state[item] = held
		p.x.Add(p.weights[i], p.exact(item))
	}
	p.measure()
}

func (p *point) total() (total dd.Float) {
	if c := p.table.caps; c != nil {
		total = c.total.Sub(c.rest)
	}
	for i, item := range p.items {
		total = total.Add(p.weights[i].Scale(p.table.isVertex[item]))
	}
	return total
}

// sumsToOne reports whether the weights are still feasible. Items whose lengths are hundreds
// of powers of two apart can defeat even double-double.
func (p *point) sumsToOne() bool {
	return math.Abs(p.total().Hi-1) <= 4*numeric.Roundoff+numeric.CapRounding
}

// nudge adds to the weight at position i. The caller calls measure afterwards.
func (p *point) nudge(i int, by dd.Float) {
	p.weights[i] = p.weights[i].Add(by)
	p.x.Add(by, p.exact(p.items[i]))
}

func (p *point) measure() {
	p.reach, p.anchor = 0, -1
	floor := p.table.violation
	for i, item := range p.items {
		floor = max(floor, numeric.LeastReach*p.table.radius(item))
		if p.table.isVertex[item] == 1 {
			p.reach += math.Abs(p.weights[i].Hi) * p.table.radius(item)
			if p.anchor < 0 || p.table.length[item] < p.table.length[p.items[p.anchor]] {
				p.anchor = i
			}
		}
	}
	if p.table.caps != nil {
		p.reach += p.table.caps.reach
	}
	p.reach = max(p.reach, floor)
	if p.distance = vec.Norm(p.x.Hi); p.distance <= numeric.Vanishing*p.reach {
		p.x.Clear()
		p.distance = 0
	}
	p.level = p.price(p.items[p.anchor])
}

func (p *point) inside() bool {
	return !p.table.hasCosts && (numeric.IsInside(p.distance, p.reach) || p.distance <= p.enough)
}

func (p *point) wideCost(item int) dd.Float {
	if !p.table.hasCosts {
		return dd.Float{}
	}
	return p.source.exactCost(item)
}

func (p *point) price(item int) dd.Float {
	return p.exact(item).Dot(p.x).Add(p.wideCost(item))
}

// excess returns an item's price less its level.
func (p *point) excess(item int) float64 {
	return p.price(item).Sub(p.level.Scale(p.table.isVertex[item])).Hi
}

// span bounds the length of the edge from the anchor to an item.
func (p *point) span(item int) float64 {
	return p.table.radius(item) + p.table.isVertex[item]*p.table.radius(p.items[p.anchor])
}

// terms bounds the size of what excess adds up, for an item near its level.
func (p *point) terms(item int) float64 {
	return p.span(item)*p.distance + p.table.isVertex[item]*math.Abs(p.level.Hi) + p.table.boundTerms
}

func (p *point) tolerance(item int) float64 {
	return PriceError(p.table.dim, p.raysCancel && p.table.isVertex[item] == 0)*p.terms(item) + p.pointError()*p.span(item)
}

// pointError is how far x may be off, beyond its rounding.
func (p *point) pointError() float64 {
	if p.distance == 0 {
		// x may have been rounded to 0, and costs smaller than that error would
		// be chased for ever.
		return p.slack + ZeroError*p.reach
	}
	return p.slack
}

// isZero reports whether the weight at position i is 0 but for rounding.
func (p *point) isZero(i int) bool {
	weight := math.Abs(p.weights[i].Hi)
	return weight == 0 || weight*max(p.table.radius(p.items[i]), p.reach) < numeric.Negligible*p.reach
}

// refine corrects the weights with the first tier's basis, and reports whether
// they then minimise over the support and are not negative. With early set, it stops
// once x is right to well beyond float64, and sets slack.
func (p *point) refine(s *support, early bool) bool {
	const rounds, leastGain = 10, 256 // in the squared length of the step
	p.slack = 0
	for round, last := 0, math.Inf(1); ; round++ {
		gradient, settled := s.padded(s.gradient), true
		for i, item := range p.items {
			gradient[i] = p.excess(item)
			settled = settled && math.Abs(gradient[i]) <= p.tolerance(item)
		}
		if settled {
			break
		}
		square := s.basis.Solve(s.step, s.gradient)
		if round == rounds || !(square < last/leastGain) {
			return false
		}
		if slack := safety * math.Sqrt(square); early && round > 0 && slack <= earlyError*p.distance && p.outweighs(s.step) {
			p.slack = slack
			return true
		}
		last = square
		var balance dd.Float // keeps the sum of the weights exact
		for i, item := range p.items {
			if i != p.anchor {
				p.nudge(i, dd.Of(-s.step[i]))
				balance = balance.Add(dd.Of(s.step[i] * p.table.isVertex[item]))
			}
		}
		p.nudge(p.anchor, balance)
		p.measure()
	}
	for i, w := range p.weights {
		if w.Hi < 0 && !p.isZero(i) || p.isOverCap(i) {
			return false
		}
	}
	return true
}

// outweighs reports whether every weight is surely positive, with a step still to take.
func (p *point) outweighs(step []float64) bool {
	for i, weight := range p.weights {
		if !(weight.Hi > safety*math.Abs(step[i])) {
			return false
		}
	}
	return true
}

// conclude writes the answer. entering has run at the present x.
func (p *point) conclude(a *solve.Answer, weightOf []dd.Float, status solve.Status) {
	for i, item := range p.items {
		if !p.isZero(i) || status == solve.Infeasible {
			weightOf[item] = p.weights[i]
		}
	}
	a.Leftover = p.table.caps != nil && p.table.caps.conclude(weightOf, p.items)
	a.Level, a.Floor = p.level, p.floor
	a.Status, a.Reach, a.Distance = status, p.reach, p.x.Norm().Hi
	a.LowerBound = min(p.bound, a.Distance)
	switch {
	case p.table.isDual:
		a.Loosened = p.loosened
		p.concludeDual(a)
	case status.Solved() && !p.table.plain():
		a.LowerBound = a.Distance * numeric.RoundDown
		fallthrough
	default:
		a.RaysCancel, a.WeightsMiss = p.raysCancel, p.table.hasRays && p.weightsMiss()
	}
	if p.inside() {
		a.SetInside()
	}
}
