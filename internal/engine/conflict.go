package engine

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// Inequalities cancel if, for some y ≥ 0, the sum s = Σyᵢaᵢ is only their own rounding. At the
// current point z they are then violated, together, by
//
//	gap = Σyᵢ(aᵢ·z − bᵢ) = s·z − y·b.
//
// Taken exactly, a positive gap is closed by a move of gap/‖s‖, with multipliers of gap/‖s‖². So
// the two forms of the line 0.1x + 0.3y = 1 and 0.3x + 0.9y = 3 would meet in one point. The last
// tier takes no such step. Instead:
//
//   - If the gap is only the rounding of its terms, or y·b is, the limits agree. They are
//     loosened until the gap is closed, each in proportion to its row's terms at z.
//   - Otherwise the rows conflict, by Farkas's lemma. That needs s to be small in each column
//     beside that column's own terms, since 1e-20 may be a real entry in other units. And
//     exact solutions, which are at least −y·b/‖s‖ long, must be far away.
//
// Loosening only adds solutions, so multipliers still bound the distance from below.

const (
	// In a combination that may cancel, the rows whose multipliers fall come to no more than
	// leastBlocker of those that rise.
	leastBlocker = 0x1p-36
	// Multipliers under significant, relative to the largest, may only be fitting the others'
	// rounding. Those under leastMultiplier are the rounding of double-double.
	significant, leastMultiplier = 0x1p-30, 0x1p-84
	// columnCancellation is how nearly each column of a conflict must cancel.
	columnCancellation = 0x1p-10
	// limitRounding is the gap, relative to its terms, that is only rounding. It allows for limits
	// that were summed in float64, or written with 15 digits.
	limitRounding = 0x1p-47
	// A limit that was meant to be 0 may be what rounding left of a sum. So each row's terms count as at least
	// noiseShare of its length times the largest coordinate, which allows for half a unit in that one's last place.
	noiseShare = 0x1p-7
	// farAway is how many times the size of z any exact solution of a conflict must be.
	farAway = 0x1p10
	// overshoot is the share of the gap by which limits are loosened beyond it.
	overshoot = 0x1p-20
)

// A finding is what a combination of inequalities proves.
type finding uint8

const (
	independent finding = iota // nothing, so the step may be taken
	loosened
	conflicting // the point's weights are then the multipliers
)

// A combination is positive multipliers on some inequalities.
type combination struct {
	point       *point
	items       []int
	multipliers []dd.Float

	sum         vec.Wide
	length      float64   // Σyᵢ‖aᵢ‖
	columnTerms []float64 // Σyᵢ|aᵢⱼ|
	z           []float64
	largest     float64 // of its magnitudes
	qr          factor.QR
	fitted      vec.Wide
}

func (c *combination) system() RoundedSystem { return c.point.table.System.(RoundedSystem) }

// examine judges a step by which the support's multipliers fall, as that of an entering row rises
// by 1, unless it is −1.
func (c *combination) examine(p *point, step *fall, entering int) finding {
	t := p.table
	c.point = p
	var rising, falling, largest float64
	if entering >= 0 {
		rising, largest = t.Length[entering], t.Length[entering]
	}
	for i, item := range step.items {
		size := step.rates[i].Hi * t.Length[item]
		rising, falling, largest = rising+max(-size, 0), falling+max(size, 0), max(largest, -size)
	}
	if !(falling <= leastBlocker*rising) {
		return independent
	}
	for _, least := range [...]float64{significant, leastMultiplier} {
		c.items, c.multipliers = c.items[:0], c.multipliers[:0]
		if entering >= 0 && t.Length[entering] >= least*largest {
			c.items, c.multipliers = append(c.items, entering), append(c.multipliers, dd.Of(1))
		}
		for i, item := range step.items {
			if -step.rates[i].Hi*t.Length[item] > least*largest {
				c.items, c.multipliers = append(c.items, item), append(c.multipliers, step.rates[i].Neg())
			}
		}
		if !c.cancels() && !(c.refit() && c.cancels()) {
			continue
		}
		if found := c.judge(least == leastMultiplier); found != independent {
			return found
		}
	}
	return independent
}

// cancels forms the sum, and reports whether it is only rounding.
func (c *combination) cancels() bool {
	t := c.point.table
	c.sum.Resize(t.Dim)
	c.sum.Clear()
	c.length, c.columnTerms = 0, vec.Resize(c.columnTerms, t.Dim)
	clear(c.columnTerms)
	for i, item := range c.items {
		y, row := c.multipliers[i], c.point.exact(item)
		c.sum.Add(y, row)
		c.length += math.Abs(y.Hi) * t.Length[item]
		for j, v := range row.Hi {
			c.columnTerms[j] += math.Abs(y.Hi * v)
		}
	}
	return len(c.items) > 0 && vec.Norm(c.sum.Hi) <= numeric.Cancellation*c.length
}

// refit finds the multipliers that make the sum shortest without the rows that were left out. If
// the support is ill-conditioned, those carried many times the rounding. It reports whether the
// new multipliers have kept their signs.
func (c *combination) refit() bool {
	p, t, last := c.point, c.point.table, len(c.items)-1
	if last < 1 || !(vec.Norm(c.sum.Hi) <= significant*c.length) {
		return false
	}
	for i, item := range c.items {
		if math.Abs(c.multipliers[i].Hi)*t.Length[item] > math.Abs(c.multipliers[last].Hi)*t.Length[c.items[last]] {
			c.items[i], c.items[last], c.multipliers[i], c.multipliers[last] = c.items[last], item, c.multipliers[last], c.multipliers[i]
		}
	}
	c.qr.Reset(t.Dim)
	for _, item := range c.items[:last] {
		if !c.qr.Append(p.exact(item)) {
			return false
		}
	}
	c.qr.Project(p.exact(c.items[last]))
	c.fitted.Resize(last)
	c.qr.Coefficients(c.fitted)
	for i := range last {
		before := c.multipliers[i].Hi
		c.multipliers[i] = c.fitted.At(i).Mul(c.multipliers[last]).Neg()
		if !(c.multipliers[i].Hi*math.Copysign(1, before) > 0) {
			return false
		}
	}
	return true
}

// locate sets z to the current point.
func (c *combination) locate() {
	c.z = vec.Resize(c.z, c.point.table.Dim)
	for j := range c.z {
		c.z[j] = dd.Of(c.system().Point(j)).Sub(c.point.x.At(j)).Hi
	}
	c.largest = vec.MaxAbs(c.z)
}

// rounding returns the gap that is only that, for rows that cancel.
func (c *combination) rounding() float64 {
	terms := noiseShare * c.length * c.largest
	for i, item := range c.items {
		terms += math.Abs(c.multipliers[i].Hi) * c.system().HeldTerms(item)
	}
	for j, z := range c.z {
		terms += c.columnTerms[j] * math.Abs(z)
	}
	return limitRounding * terms
}

// judge decides what rows that cancel prove. Unless they are the whole combination, a gap of 0
// says only that the rows which were left out matter.
func (c *combination) judge(whole bool) finding {
	p, t := c.point, c.point.table
	slack, doubt := c.sum.Dot(p.x), 0.0
	for i, item := range c.items {
		y, cost := c.multipliers[i], p.wideCost(item)
		slack = slack.Add(y.Mul(cost))
		doubt += y.Hi * (wideNoise*(math.Abs(cost.Hi)+t.Length[item]*p.distance) + numeric.SlackError*t.CostTerms*t.Length[item])
	}
	gap, ofLimits, columnsCancel := -slack.Hi, -slack.Hi, true
	c.locate()
	for j, v := range c.sum.Hi {
		ofLimits -= v * c.z[j]
		columnsCancel = columnsCancel && math.Abs(v) <= columnCancellation*c.columnTerms[j]
	}
	switch rounding := c.rounding() + doubt; {
	case !(gap > doubt || whole && gap > -doubt):
	case gap <= rounding || math.Abs(ofLimits) <= rounding:
		c.loosen(gap, doubt)
		return loosened
	case columnsCancel && ofLimits > farAway*vec.Norm(c.sum.Hi)*(vec.Norm(c.z)+p.distance):
		p.reset(t)
		for i, item := range c.items {
			p.join(item, c.multipliers[i])
		}
		return conflicting
	}
	return independent
}

// loosen closes the gap, by more than the doubt in it.
func (c *combination) loosen(gap, doubt float64) {
	p, t, share := c.point, c.point.table, 0.0
	if gap > doubt {
		share, p.loosened = gap*(1+overshoot)/c.rounding(), true
	}
	for _, item := range c.items {
		own := c.system().HeldTerms(item) + noiseShare*t.Length[item]*c.largest
		for j, v := range p.exact(item).Hi {
			own += math.Abs(v * c.z[j])
		}
		c.system().Loosen(item, share*limitRounding*own+3*doubt/max(c.length, vec.LeastLength)*t.Length[item])
	}
}
