package bundle

import (
	"cmp"
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Sum is the items of several components, each of which is a group of the engine's. Members of one
// component that have the same vector share a slot, whose cost is the least of theirs.
type Sum struct {
	engine engine.Engine
	source cutSource
	costs  costWeights
	box    box

	members []sumMember // by ascending id, with gaps
	count   int         // without them
	nextID  int
	solves  int
	inGroup []int // how many members each has

	// By slot: the member, by its place, that has the slot's cost; and the id that had its weight.
	cheapest, weightedID []int
	weights              []dd.Float // in the last solve
	scratch              []float64

	heaviest   []int // by component: a slot
	decreases  []float64
	sparse     Sparse
	mean       vec.Wide
	folded     []int
	inSupport  []bool // by coordinate, once hasPattern is set
	hasPattern bool
}

type sumMember struct {
	id, slot int // the slot is −1 in a gap
	cost     float64
	lastUsed int // the last solve that gave it weight, or that it missed
}

// NewSum returns an empty sum.
func NewSum(dim, components, workers int) *Sum {
	s := &Sum{inGroup: make([]int, components+1), heaviest: make([]int, components), decreases: make([]float64, components)}
	s.source.reset(dim, workers)
	s.source.costs, s.costs.vectors, s.costs.least = &s.costs, &s.source, make([]float64, components+1)
	s.box.model, s.box.engine, s.box.costs = s, &s.engine, &s.costs
	t := s.engine.Table()
	t.Reset(dim)
	t.Direct, t.Exact, t.Sparse, t.HasCosts = &s.source, &s.source, &s.source, true
	t.Budgets = slices.Repeat([]dd.Float{dd.Of(1)}, components+1)
	t.Budgets[0] = dd.Float{}
	s.engine.Reset(0)
	return s
}

// Len returns the number of items.
func (s *Sum) Len() int { return s.count }

// Add adds a vertex to a component, or a ray.
func (s *Sum) Add(component int, g []float64, cost float64) (int, error) {
	return s.add(component, g, &s.sparse, cost)
}

// AddSparse is Add for a sparse vector.
func (s *Sum) AddSparse(component int, g *Sparse, cost float64) (int, error) {
	return s.add(component, nil, g, cost)
}

func (s *Sum) add(component int, dense []float64, sparse *Sparse, cost float64) (int, error) {
	if s.nextID == math.MaxInt {
		return -1, errNoIDs
	}
	slot, isNew := s.source.cuts.add(int32(component+1), dense, sparse)
	s.fitTable()
	if isNew {
		s.costs.magnitude[slot] = vec.MaxAbs(s.source.storedValues(slot)) / s.source.slots[slot].own
		s.engine.Table().IsVertex[slot] = float64(min(component+1, 1))
		s.scale(slot)
	}
	if len(s.members) == cap(s.members) {
		s.closeGaps()
	}
	s.members = append(s.members, sumMember{s.nextID, slot, cost, s.solves})
	s.count, s.inGroup[component+1], s.nextID = s.count+1, s.inGroup[component+1]+1, s.nextID+1
	return s.nextID - 1, nil
}

// fitTable gives every slot an item.
func (s *Sum) fitTable() {
	t, slots := s.engine.Table(), len(s.source.slots)
	t.Group, s.costs.group = s.source.group, s.source.group
	if had := t.Count; slots > had {
		t.Resize(slots)
		vec.Fill(t.Linear[had:], math.Inf(1))
		s.costs.grow(slots)
		s.engine.Grow(slots)
		s.source.ratio, s.scratch = vec.Extend(s.source.ratio, slots), vec.Extend(s.scratch, slots)
		s.cheapest, s.weightedID = vec.Grown(s.cheapest, slots), vec.Grown(s.weightedID, slots)
		s.weights = vec.Grown(s.weights, slots)
	}
}

// scale puts a slot in the table's units.
func (s *Sum) scale(slot int) {
	t, factor := s.engine.Table(), s.engine.Table().Scale
	if t.IsVertex[slot] == 0 {
		factor = numeric.ScaleFor(s.costs.magnitude[slot])
	}
	s.costs.factor[slot], s.source.ratio[slot] = factor, factor/s.source.slots[slot].own
	t.Length[slot] = vec.Norm(s.source.storedValues(slot)) * s.source.ratio[slot]
}

func (s *Sum) closeGaps() {
	if 4*s.count <= 3*len(s.members) {
		s.members = slices.DeleteFunc(s.members, func(m sumMember) bool { return m.slot < 0 })
	}
}

func (s *Sum) find(id int) (*sumMember, error) {
	i, ok := slices.BinarySearchFunc(s.members, id, func(m sumMember, id int) int { return cmp.Compare(m.id, id) })
	if !ok || s.members[i].slot < 0 {
		return nil, unknownID(id)
	}
	return &s.members[i], nil
}

// Remove removes an item.
func (s *Sum) Remove(id int) error {
	m, err := s.find(id)
	if err == nil {
		s.remove(m)
	}
	return err
}

func (s *Sum) remove(m *sumMember) {
	t, slot := s.engine.Table(), m.slot
	m.slot, s.count = -1, s.count-1
	s.inGroup[t.Group[slot]]--
	if s.source.slots[slot].references == 1 {
		weights := s.engine.Weights()
		s.box.current = s.box.current && (slot >= len(weights) || weights[slot].Hi == 0)
		s.engine.Evict(slot)
		s.weights[slot] = dd.Float{}
		t.Linear[slot], t.Length[slot], s.source.ratio[slot], s.costs.magnitude[slot] = math.Inf(1), 0, 0, 0
	}
	s.source.release(slot)
}

// Cost returns an item's cost.
func (s *Sum) Cost(id int) (float64, error) {
	m, err := s.find(id)
	if err != nil {
		return 0, err
	}
	return m.cost, nil
}

// SetCost changes an item's cost.
func (s *Sum) SetCost(id int, cost float64) error {
	m, err := s.find(id)
	if err != nil {
		return err
	} else if cost < 0 && s.source.group[m.slot] == 0 {
		return negativeRayCost(id, cost)
	}
	m.cost = cost
	return nil
}

// Recenter adds its component's change, less g·step, to the cost of each vertex g. A ray y loses y·step,
// and stops at 0.
func (s *Sum) Recenter(step, changes []float64) error {
	rises := s.scratch
	s.source.storedDots(rises, step)
	for slot, g := range s.source.group {
		rises[slot] /= -s.source.slots[slot].own
		if g > 0 {
			rises[slot] += changes[g-1]
		}
	}
	for _, m := range s.members {
		if m.slot >= 0 && !numeric.Finite(m.cost+rises[m.slot]) {
			return costOutOfRange(m.id)
		}
	}
	for i := range s.members {
		if m := &s.members[i]; m.slot >= 0 {
			m.cost += rises[m.slot]
			if s.source.group[m.slot] == 0 {
				m.cost = max(m.cost, 0)
			}
		}
	}
	if s.box.inUse {
		s.box.recenter(step)
	}
	return nil
}

// Idle appends the ids that had no weight in the last solve, longest idle first. Items added since then
// are not idle. It is a counting sort, unless some have been idle for more solves than there are slots.
func (s *Sum) Idle(dst []int) []int {
	first, longest := len(dst), 0
	for i, m := range s.members {
		if m.slot >= 0 && m.lastUsed < s.solves {
			dst, longest = append(dst, i), max(longest, s.solves-m.lastUsed)
		}
	}
	idle, starts := dst[first:], s.cheapest
	if longest >= len(starts) {
		slices.SortFunc(idle, func(i, j int) int { return cmp.Or(s.members[i].lastUsed-s.members[j].lastUsed, i-j) })
		for k, i := range idle {
			idle[k] = s.members[i].id
		}
		return dst
	}
	oldest := s.solves - longest
	clear(starts[:longest+1])
	for _, i := range idle {
		starts[s.members[i].lastUsed-oldest+1]++
	}
	for age := range longest {
		starts[age+1] += starts[age]
	}
	for _, m := range s.members {
		if m.slot >= 0 && m.lastUsed < s.solves {
			idle[starts[m.lastUsed-oldest]] = m.id
			starts[m.lastUsed-oldest]++
		}
	}
	return dst
}
