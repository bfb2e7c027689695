package bundle

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// Answer returns the last solve's answer, with ids for rows.
func (s *Sum) Answer() *solve.Answer {
	if s.box.inUse {
		return &s.box.answer
	}
	return s.engine.Answer()
}

// Decreases appends what each component's model promised at the last step.
func (s *Sum) Decreases(dst []float64) []float64 { return append(dst, s.decreases...) }

// Solve leaves in s.Answer() the minimiser of (t/2)‖x‖² plus the costs, and returns their weighted sum.
func (s *Sum) Solve(t float64, control *solve.Control) (cost float64, err error) {
	if component := slices.Index(s.inGroup[1:], 0); component >= 0 {
		return 0, emptyComponent(component)
	}
	e := &s.engine
	s.ready()
	if s.box.inUse {
		cost = s.box.solve(t, control, false)
	} else {
		s.setCosts(t)
		e.Solve(control, engine.Goal{})
		e.CatchUp()
	}
	s.solves++
	cost += s.collect()
	s.promise(t)
	return cost, nil
}

func (s *Sum) ready() {
	t := s.engine.Table()
	t.HasRays, t.Batch = s.inGroup[0] > 0, firstBatch
	s.fitScale()
	s.findCheapest()
}

// firstBatch is the fewest candidates that a pricing finds.
const firstBatch = 8

// fitScale chooses the scale anew, if the vertices have left its range.
func (s *Sum) fitScale() {
	t, largest := s.engine.Table(), 0.0
	for slot, magnitude := range s.costs.magnitude {
		if size := magnitude * t.IsVertex[slot]; size > largest {
			largest = size
		}
	}
	if largest == 0 || numeric.InRange(largest*t.Scale) {
		return
	}
	t.Scale, s.box.current = numeric.ScaleFor(largest), false
	for slot := range t.Count {
		if s.source.slots[slot].references > 0 {
			s.scale(slot)
		}
	}
	s.engine.Empty()
}

// findCheapest gives each slot the cost of its cheapest member, and each component the least of all.
func (s *Sum) findCheapest() {
	given, least := s.costs.given, s.costs.least
	s.closeGaps()
	vec.Fill(given, math.Inf(1))
	for i := range s.members {
		if m := &s.members[i]; m.slot >= 0 && m.cost < given[m.slot] {
			given[m.slot], s.cheapest[m.slot] = m.cost, i
		}
	}
	vec.Fill(least, math.Inf(1))
	for slot, g := range s.source.group {
		if given[slot] < least[g] {
			least[g] = given[slot]
		}
	}
	least[0] = 0
}

func (s *Sum) setCosts(t float64) {
	e, table, c := &s.engine, s.engine.Table(), &s.costs
	unit, ordinary := c.setUnits(table, t)
	table.BoundTerms = 0
	if c.held != nil {
		s.source.Dots(s.scratch, c.held)
		for slot, magnitude := range c.magnitude {
			table.BoundTerms = max(table.BoundTerms, s.box.heldSum*magnitude*c.factor[slot])
		}
	}
	for slot, g := range s.source.group {
		if c.given[slot] > math.MaxFloat64 {
			continue
		}
		cost := (c.given[slot] - c.least[g]) * unit
		if c.held != nil {
			cost -= s.scratch[slot] / c.heldT
		}
		if !(ordinary && math.Abs(cost) <= numeric.MaxCost && g > 0) {
			cost = c.exact(slot).Hi
		}
		if cost != table.Linear[slot] && e.InSupport(slot) {
			e.CostsChanged()
		}
		table.Linear[slot], table.Cost[slot] = cost, cost
	}
}

// collect lists the support by id, and returns the weighted sum of its costs.
func (s *Sum) collect() (cost float64) {
	a, scale := s.Answer(), s.engine.Table().Scale
	a.ClearSupport()
	copy(s.weights, s.engine.Weights())
	vec.Fill(s.heaviest, -1)
	for i := range s.members {
		m := &s.members[i]
		if m.slot < 0 || s.weights[m.slot].Hi <= 0 || s.cheapest[m.slot] != i {
			continue
		}
		weight := s.weights[m.slot]
		if g := s.source.group[m.slot]; g == 0 {
			weight = weight.Scale(s.costs.factor[m.slot] / scale)
			a.AddRay(m.id, weight)
		} else {
			a.Add(m.id, weight)
			if best := s.heaviest[g-1]; best < 0 || weight.Hi > s.weights[best].Hi {
				s.heaviest[g-1] = m.slot
			}
		}
		m.lastUsed, s.weightedID[m.slot], cost = s.solves, m.id, cost+weight.Hi*m.cost
	}
	return cost
}

// promise sets the decreases. Each is α + t·g·x, for any cut that has weight.
func (s *Sum) promise(t float64) {
	a := s.Answer()
	s.source.Products(s.decreases, s.heaviest, a.Offset.Hi)
	for k, slot := range s.heaviest {
		s.decreases[k] = s.costs.given[slot] + s.decreases[k]/a.Scale*t/a.Scale
	}
}

// The rest of this file makes a Sum a box's model.

// SetBounds replaces the bounds on the step. Either slice may be nil.
func (s *Sum) SetBounds(lower, upper []float64) {
	if !s.box.set(s.source.dim, lower, upper) {
		return
	}
	s.source.isFree = s.source.isFree[:0]
	if s.box.inUse {
		s.source.isFree = vec.Resize(s.source.isFree, s.source.dim)
		vec.Fill(s.source.isFree, 1)
	}
	s.engine.Empty()
}

func (s *Sum) change(coordinates []int) {
	e, column := &s.engine, s.scratch
	rebuild := len(coordinates)*itemsPerChange > len(e.Support().Items)
	// Freeing comes first, so that the support stays independent for as long as it can.
	for _, sign := range [...]float64{1, -1} {
		for _, j := range coordinates {
			if (s.box.side[j] == inside) != (sign > 0) {
				continue
			}
			s.source.isFree[j] = max(sign, 0)
			if rebuild {
				continue
			}
			touched := false
			for _, slot := range e.Support().Items {
				column[slot] = s.source.at(slot, j) * s.source.ratio[slot]
				touched = touched || column[slot] != 0
			}
			rebuild = touched && !e.Reweigh(column, sign)
		}
	}
	e.CoordinatesChanged(rebuild)
}

func (s *Sum) sum(z []float64, m engine.Mixture) {
	clear(z)
	s.source.sum(z, m.Items, m.Weights)
	s.hasPattern = false
}

func (s *Sum) sumExactly(z vec.Wide, items []int, weights []dd.Float) {
	for _, slot := range items {
		_, values := s.source.whole(slot)
		s.source.addExactly(z, weights[slot], slot, values)
	}
	s.hasPattern = false
}

func (s *Sum) copyFree(z vec.Wide) {
	x := s.engine.Answer().Offset
	for j, isFree := range s.source.isFree {
		if isFree > 0 {
			z.Hi[j], z.Lo[j] = x.Hi[j], x.Lo[j]
		}
	}
}

func (s *Sum) supportHas(j int) bool {
	if s.hasPattern {
		return s.inSupport[j]
	}
	s.inSupport, s.hasPattern = vec.Sized(s.inSupport, s.source.dim), true
	clear(s.inSupport)
	for _, slot := range s.box.terms.Items {
		index, _ := s.source.entries(slot)
		for k, v := range s.source.storedValues(slot) {
			if len(index) > 0 {
				k = int(index[k])
			}
			s.inSupport[k] = s.inSupport[k] || v != 0
		}
	}
	return s.inSupport[j]
}
