package activeset

import (
	"cmp"
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// With caps, a vertex outside the support is at 0 or at its cap. The capped ones add a fixed vector
// to x, and leave the support a fixed share of the weight. A capped vertex enters, downward, when
// its price is above the level. The support always has a vertex, even if its weight is at a bound.

// caps are the limits on the vertices' weights, and which are at them. Every tier shares them.
type caps struct {
	source *packed
	table  *table
	limit  []float64
	items  []int // those at their caps
	place  []int // of each item in items, or −1
	total  dd.Float
	// What the capped items come to: the weight that they leave, and the sums of their costs, their
	// radii and, as the frame sees them, their vectors.
	rest, cost dd.Float
	reach      float64
	sum        []float64

	order   []int // the vertices by their own objective, or empty
	scratch []float64
	free    []int
	weights []dd.Float
}

// reset leaves no item at its cap. The limits sum to 1 or more, but for their rounding.
func (c *caps) reset(source *packed, t *table) {
	c.source, c.table, c.items, c.order, c.total, c.cost, c.reach = source, t, c.items[:0], c.order[:0], dd.Float{}, dd.Float{}, 0
	c.place, c.sum, c.scratch = vec.Sized(c.place, t.count), vec.Resize(c.sum, t.dim), vec.Resize(c.scratch, t.dim)
	vec.Fill(c.place, -1)
	clear(c.sum)
	for _, limit := range c.limit {
		c.total = c.total.Add(dd.Of(limit))
	}
	if dd.Of(1).Less(c.total) {
		c.total = dd.Of(1)
	}
	c.rest = c.total
}

// has reports whether an item is at its cap. The receiver may be nil.
func (c *caps) has(item int) bool { return c != nil && c.place[item] >= 0 }

// facing turns an excess so that it is negative for an item that should enter.
func (c *caps) facing(item int, excess float64) float64 {
	if c.has(item) {
		return -excess
	}
	return excess
}

func (c *caps) hold(item int) {
	c.place[item], c.items = len(c.items), append(c.items, item)
	c.count(item, c.limit[item])
}

func (c *caps) release(item int) {
	last := c.items[len(c.items)-1]
	c.items[c.place[item]], c.place[last] = last, c.place[item]
	c.items, c.place[item] = c.items[:len(c.items)-1], -1
	c.count(item, -c.limit[item])
}

func (c *caps) count(item int, weight float64) {
	c.rest, c.reach = c.rest.Sub(dd.Of(weight)), max(c.reach+weight*c.table.radius(item), 0)
	if c.table.hasCosts {
		c.cost = c.cost.Add(c.source.exactCost(item).Mul(dd.Of(weight)))
	}
	c.source.see(c.scratch, item)
	vec.Blend(c.sum, 1, c.scratch, weight)
}

// recount forms the sums afresh, without the rounding of the items that have left.
func (c *caps) recount() {
	c.rest, c.cost, c.reach = c.total, dd.Float{}, 0
	clear(c.sum)
	for _, item := range c.items {
		c.count(item, c.limit[item])
	}
}

// leave puts an item that has left the support at the bound that its weight has reached.
func (c *caps) leave(item int, weight float64) {
	if c != nil && weight > c.limit[item]/2 {
		c.hold(item)
	}
}

// balance brings a support's weights within their bounds, and makes them sum to what the capped
// items leave. If they have too little room for that, it returns another support, of one vertex.
func (c *caps) balance(items []int, weights []dd.Float) (_ []int, _ []dd.Float, replaced bool) {
	c.recount()
	miss := c.rest
	for _, weight := range weights {
		miss = miss.Sub(weight)
	}
	for range 2 { // the first pass may leave a miss of either sign
		for i, item := range items {
			wanted := weights[i].Add(miss)
			weights[i] = c.clip(item, wanted)
			miss = wanted.Sub(weights[i])
		}
	}
	if len(items) > 0 && math.Abs(miss.Hi) <= wideNoise {
		return items, weights, false
	}
	for i, item := range items {
		c.leave(item, weights[i].Hi)
	}
	item := c.fill()
	return append(items[:0], item), append(weights[:0], c.clip(item, c.rest)), true
}

func (c *caps) clip(item int, weight dd.Float) dd.Float {
	if limit := dd.Of(c.limit[item]); limit.Less(weight) {
		return limit
	} else if !(weight.Hi > 0) {
		return dd.Float{}
	}
	return weight
}

// fill caps the best vertices, or frees the last, until one more can take the rest. It returns that.
func (c *caps) fill() (item int) {
	t := c.table
	if c.rest.Hi > 0 {
		if len(c.order) == 0 {
			for item, limit := range c.limit {
				if limit > 0 {
					c.order = append(c.order, item)
				}
			}
			objective := func(item int) float64 { return t.length[item]*t.length[item]/2 + t.linear[item] }
			slices.SortFunc(c.order, func(i, j int) int { return cmp.Or(cmp.Compare(objective(i), objective(j)), i-j) })
		}
		for _, item := range c.order {
			if c.has(item) {
				continue
			}
			if !dd.Of(c.limit[item]).Less(c.rest) {
				return item
			}
			c.hold(item)
		}
	}
	for {
		item = c.items[len(c.items)-1]
		if c.release(item); c.rest.Hi >= 0 || len(c.items) == 0 {
			return item
		}
	}
}

// least returns the least that the weighted dot products with x can sum to, given a floor under
// those of the items that are not capped, and the others' own to within slack for each unit of radius.
func (c *caps) least(floor float64, dots []float64, slack float64) float64 {
	sum, terms := c.total.Mul(dd.Of(floor)), math.Abs(floor)
	for _, item := range c.items {
		if low := dots[item] - slack*c.table.radius(item); low < floor {
			sum, terms = sum.Add(dd.Sum(low, -floor).Mul(dd.Of(c.limit[item]))), terms+c.limit[item]*(floor-low)
		}
	}
	return sum.Hi - float64(len(c.items)+1)*wideNoise*terms
}

// conclude completes the weights, and reports whether the support has only the caps' rounding.
func (c *caps) conclude(weightOf []dd.Float, support []int) (leftover bool) {
	for _, item := range support {
		weightOf[item] = c.clip(item, weightOf[item])
		weight := weightOf[item].Hi
		leftover = len(support) == 1 && weight > 0 && weight <= numeric.CapRounding && weight < c.limit[item] && weight*c.table.radius(item) <= 4*numeric.CapRounding*c.reach
	}
	for _, item := range c.items {
		weightOf[item] = dd.Of(c.limit[item])
		leftover = leftover && c.limit[item] > numeric.CapRounding
	}
	return leftover
}
