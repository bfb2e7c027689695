package bundle

import (
	"math"

	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
)

// Answer returns the last solve's answer, with ids for rows.
func (b *Bundle) Answer() *solve.Answer {
	if b.box.inUse {
		return &b.box.answer
	}
	return b.slots.engine.Answer()
}

// Solve leaves in b.Answer() the minimiser of (t/2)‖x‖² plus the costs, and returns the
// weighted sum of the costs.
func (b *Bundle) Solve(t float64, control *solve.Control) (cost float64, err error) {
	e := &b.slots.engine
	if len(b.members) == b.rayRows {
		return 0, emptyComponent(0)
	}
	if b.largest > 0 && !numeric.InRange(b.largest*e.Table().Scale) {
		b.rescale()
	}
	e.Table().HasRays = b.rayRows > 0
	if b.box.inUse {
		cost = b.box.solve(t, control, b.Refine)
	} else {
		b.setCosts(t)
		e.Solve(control, engine.Goal{Refine: b.Refine})
		e.CatchUp()
	}
	b.solves++
	cost += b.collect()
	distance := b.Answer().Distance / b.Answer().Scale
	b.decrease = t*distance*distance + cost
	return cost, nil
}

// Decreases appends what the model promised at the last step.
func (b *Bundle) Decreases(dst []float64) []float64 { return append(dst, b.decrease) }

// collect lists the support by id, and returns the weighted sum of its costs.
func (b *Bundle) collect() (cost float64) {
	e, a := &b.slots.engine, b.Answer()
	a.ClearSupport()
	weighted, weightOf, count := b.weighted, e.Weights(), 0
	for _, m := range b.members { // without a branch, which would often be mispredicted
		weighted[count] = m
		if int64(math.Float64bits(weightOf[m.slot].Hi)) > 0 {
			count++
		}
	}
	ids, weights, lastUsed, given := a.Support, a.Weights, b.lastUsed, b.costs.given
	for _, m := range weighted[:count] {
		weight := weightOf[m.slot]
		if b.rayRows == 0 || e.Table().IsVertex[m.slot] == 1 {
			ids, weights = append(ids, m.id), append(weights, weight)
		} else {
			weight = weight.Scale(b.costs.factor[m.slot] / e.Table().Scale)
			a.AddRay(m.id, weight)
		}
		lastUsed[m.slot] = b.solves
		cost += weight.Hi * given[m.slot]
	}
	a.Support, a.Weights = ids, weights
	return cost
}

// setCosts puts the costs in the engine's units, and notes whether that has
// moved the minimiser over the support.
func (b *Bundle) setCosts(weight float64) {
	e, t, c := &b.slots.engine, b.slots.engine.Table(), &b.costs
	if b.box.inUse {
		b.priced = 0
		b.dotWithHeld()
	}
	least := c.least[1]
	if b.priced == 0 || weight != c.t {
		least, b.priced = math.Inf(1), 0
	}
	for _, m := range b.members[b.priced:] {
		if c.given[m.slot] < least && t.IsVertex[m.slot] == 1 {
			least = c.given[m.slot]
		}
	}
	unpriced := b.members[b.priced:]
	if least != c.least[1] {
		unpriced = b.members
	}
	b.priced = len(b.members)
	c.least[1] = least
	unit, ordinary := c.setUnits(t, weight)
	heldUnit := t.Scale / c.heldT
	for _, m := range unpriced {
		cost := (c.given[m.slot] - least) * unit
		if c.held != nil {
			cost -= b.columns.heldDots[m.slot] * heldUnit
		}
		if !(ordinary && math.Abs(cost) <= numeric.MaxCost && t.IsVertex[m.slot] == 1) {
			cost = c.exact(m.slot).Hi
		}
		if cost != t.Linear[m.slot] && e.InSupport(m.slot) {
			e.CostsChanged()
		}
		t.Linear[m.slot], t.Cost[m.slot] = cost, cost
	}
}
