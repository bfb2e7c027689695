package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// visible is the share of its terms by which a price must be off its level to
// matter to a float64 answer.
const visible = 0x1p-48

// A survey is what pricing has found so far.
type survey struct {
	best     int     // the free item with the steepest fall, or −1
	steepest float64 // that fall, for each unit of length
	lowest   float64 // no item's dot product with x is less
	// The furthest that any item is below its level, and that one of the support
	// is above it. Their sum bounds the duality gap.
	below, above float64
}

// entering returns a free item that is cheaper than its level, or −1, and sets
// bound and doubtful. A float64 scan settles most items, and only those too
// close to call are priced in double-double.
func (p *point) entering() int {
	p.bound, p.doubtful, p.unsure = 0, false, false
	if p.inside() {
		return -1
	}
	s, slack := survey{best: -1, lowest: math.Inf(1)}, numeric.DotError(p.table.dim)
	p.source.dots(p.prices, p.x.Hi)
	p.near = p.near[:0]
	screen := p.newScreen(slack)
	for item, dot := range p.prices {
		if math.IsInf(p.table.linear[item], 1) {
			continue
		}
		excess, doubt := screen.excess(item, dot)
		if math.Abs(excess) <= doubt {
			p.near = append(p.near, item)
			continue
		}
		p.lower(&s, item, dot, slack)
		if excess = p.table.caps.facing(item, excess); excess < 0 || p.state[item] == held {
			p.consider(&s, item, excess)
		}
	}
	decided := s.best >= 0
	for _, item := range p.near {
		if decided || p.slack > 0 && p.state[item] == held {
			p.lower(&s, item, p.prices[item], slack)
			continue
		}
		price := p.price(item)
		p.lower(&s, item, price.Hi, 2*vec.WideError(p.table.dim))
		if excess := price.Sub(p.level.Scale(p.table.isVertex[item])).Hi; math.Abs(excess) > p.tolerance(item) {
			p.consider(&s, item, p.table.caps.facing(item, excess))
		} else {
			p.unsure = p.slack > 0
		}
	}
	if c := p.table.caps; c != nil && p.table.plain() {
		p.floor = s.lowest / p.distance
		p.floor += math.Abs(p.floor) * slack
		s.lowest = c.least(s.lowest, p.prices, slack*p.distance)
	}
	if p.table.plain() {
		p.bound = max(s.lowest/p.x.Norm().Hi*numeric.RoundDown, 0)
	} else {
		p.bound = p.table.boundFromGap(p.distance, s.below+s.above)
	}
	return s.best
}

// A screen judges prices from their float64 dot products with x.
type screen struct {
	table *table
	level float64
	// An excess has a sure sign if it is further from 0 than fixed + perLength·length. The
	// index is 0 for a ray and 1 for a vertex.
	fixed, perLength [2]float64
}

// newScreen allows for dot products whose relative error is slack, and for the tolerance.
func (p *point) newScreen(slack float64) screen {
	t := p.table
	s := screen{table: t, level: p.level.Hi}
	for kind := range 2 {
		isVertex, ofTerms := float64(kind), slack+PriceError(t.dim, p.raysCancel && kind == 0)
		ofSpan := ofTerms*p.distance + p.pointError()
		s.perLength[kind] = ofSpan + slack*t.costTerms
		s.fixed[kind] = isVertex*(ofSpan*(t.shift+t.radius(p.items[p.anchor]))+ofTerms*math.Abs(s.level)) + ofTerms*t.boundTerms
	}
	return s
}

// excess returns an item's price less its level, and how far from 0 that must be.
func (s *screen) excess(item int, dot float64) (excess, doubt float64) {
	t := s.table
	if t.hasCosts {
		dot += t.cost[item]
	}
	kind := int(t.isVertex[item]) & 1
	return dot - s.level*t.isVertex[item], s.fixed[kind] + s.perLength[kind]*t.length[item]
}

// lower takes in an item's dot product, whose relative error is at most slack.
func (p *point) lower(s *survey, item int, dot, slack float64) {
	if dot -= slack * p.table.radius(item) * p.distance; dot < s.lowest && !p.table.caps.has(item) {
		s.lowest = dot
	}
}

// consider takes in an item that is off its level by more than rounding.
func (p *point) consider(s *survey, item int, excess float64) {
	state := p.state[item]
	if excess > 0 && state != held || state == canceled {
		return
	}
	s.below, s.above = max(s.below, -excess), max(s.above, excess)
	if state != free {
		p.doubtful = p.doubtful || math.Abs(excess) > visible*p.terms(item)+numeric.Negligible*p.span(item)*p.reach
	} else if slope := excess / p.span(item); slope < s.steepest { // −Inf for a span of 0, as it should be
		s.best, s.steepest = item, slope
	}
}
