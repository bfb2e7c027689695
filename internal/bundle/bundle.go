// Package bundle has the engine's sources for items that come and go: the cuts of a [Bundle], with
// bounds on its step, and the [Set] in which other methods keep their vertices.
package bundle

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Bundle is a set of items that changes a little between solves. It keeps
// their whole Gram matrix, the support and the factorisations. Its callers
// check that vectors and costs are finite and of the right size.
type Bundle struct {
	// Refine asks for double-double answers even where float64 would do.
	Refine bool

	dim     int
	box     box
	slots   slots
	members []member // by ascending id
	nextID  int
	solves  int
	rayRows int     // how many members are rays
	priced  int     // the first so many members have their costs in the engine
	largest float64 // the greatest magnitude of a vertex

	// By slot.
	given     []float64 // the caller's vectors; the engine has them times costs.factor
	costs     costWeights
	magnitude []float64 // the largest element of given
	lastUsed  []int     // the last solve that gave it weight, or that it missed

	scratch  []float64
	weighted []member
	mean     vec.Wide
}

var errNoIDs = fmt.Errorf("%w: every id has been used", check.ErrFull)

type member struct{ id, slot int }

// New returns an empty bundle.
func New(dim, capacity int) *Bundle {
	b := &Bundle{dim: dim, members: make([]member, 0, capacity), magnitude: make([]float64, capacity), lastUsed: make([]int, capacity)}
	b.slots.reset(dim, false)
	b.slots.grow(capacity)
	b.slots.own.weights, b.slots.engine.Table().HasCosts = &b.costs, true
	b.slots.engine.Reserve(capacity)
	b.given, b.scratch = vec.Resize(nil, len(b.slots.own.rows)), make([]float64, capacity)
	b.costs.given, b.costs.factor = make([]float64, capacity), make([]float64, capacity)
	b.costs.vectors, b.costs.stride, b.costs.known = b.given, b.slots.own.stride, make([]dd.Float, capacity)
	b.mean.Resize(dim)
	b.box.reserve(dim, capacity)
	b.costs.scratch, b.costs.knownAt, b.weighted = vec.Resize(nil, dim), make([]uint64, capacity), make([]member, capacity+1)
	return b
}

// Len returns the number of items.
func (b *Bundle) Len() int { return len(b.members) }

func (b *Bundle) givenRow(slot int) []float64 {
	return b.given[slot*b.slots.own.stride:][:b.dim]
}

func (b *Bundle) isVertex(slot int) float64 { return b.slots.engine.Table().IsVertex[slot] }

// Add adds a vertex or a ray, and returns its id.
func (b *Bundle) Add(g []float64, cost float64, isRay bool) (int, error) {
	switch {
	case len(b.slots.vacant) == 0:
		return -1, fmt.Errorf("%w: its capacity is %d", check.ErrFull, len(b.members))
	case b.nextID == math.MaxInt:
		return -1, errNoIDs
	}
	slot := b.slots.claim(isRay)
	b.members = append(b.members, member{b.nextID, slot})
	b.nextID++
	copy(b.givenRow(slot), g)
	b.costs.given[slot], b.magnitude[slot], b.lastUsed[slot] = cost, vec.MaxAbs(g), b.solves
	if isRay {
		b.rayRows++
	} else {
		b.largest = max(b.largest, b.magnitude[slot])
	}
	if !isRay && b.magnitude[slot]*b.slots.engine.Table().Scale > numeric.LongestUnscaled {
		b.rescale()
	} else {
		b.store(slot)
	}
	return b.nextID - 1, nil
}

// store scales the vector in a slot and fills in its row and column of the
// Gram matrix.
func (b *Bundle) store(slot int) {
	t, own := b.slots.engine.Table(), &b.slots.own
	b.costs.factor[slot] = t.Scale
	if t.IsVertex[slot] == 0 {
		b.costs.factor[slot] = numeric.ScaleFor(b.magnitude[slot])
	}
	if !b.box.inUse {
		vec.Scale(own.row(slot), b.costs.factor[slot], b.givenRow(slot))
		t.Length[slot] = own.multiply(slot, t.Count)
		return
	}
	b.storeFree(slot)
}

func (b *Bundle) largestVertex() float64 {
	largest := 0.0
	for _, m := range b.members {
		if size := b.magnitude[m.slot] * b.isVertex(m.slot); size > largest {
			largest = size
		}
	}
	return largest
}

// rescale chooses the scale anew and rebuilds everything that depends on it.
func (b *Bundle) rescale() {
	e := &b.slots.engine
	e.Table().Scale, b.priced, b.box.current = numeric.ScaleFor(b.largest), 0, false
	clear(b.slots.own.rows)
	for _, m := range b.members {
		b.store(m.slot)
	}
	e.Empty()
}

// find returns the index of an id in members.
func (b *Bundle) find(id int) (int, error) {
	i, ok := slices.BinarySearchFunc(b.members, id, func(m member, id int) int { return cmp.Compare(m.id, id) })
	if !ok {
		return 0, fmt.Errorf("id %d: %w", id, check.ErrUnknownID)
	}
	return i, nil
}

// Remove removes an item.
func (b *Bundle) Remove(id int) error {
	i, err := b.find(id)
	if err != nil {
		return err
	}
	slot := b.members[i].slot
	b.box.current = b.box.current && !slices.Contains(b.box.terms.Items, slot)
	b.slots.release(slot)
	b.members = slices.Delete(b.members, i, i+1)
	b.rayRows -= 1 - int(b.isVertex(slot))
	if len(b.members) == 0 {
		b.slots.rewind() // so that the next run's first steps cost what a new bundle's do
	}
	if b.magnitude[slot] == b.largest {
		b.largest = b.largestVertex()
	}
	if b.costs.given[slot] == b.costs.least {
		b.priced = 0
	} else if i < b.priced {
		b.priced--
	}
	return nil
}

// Cost returns an item's cost.
func (b *Bundle) Cost(id int) (float64, error) {
	i, err := b.find(id)
	if err != nil {
		return 0, err
	}
	return b.costs.given[b.members[i].slot], nil
}

// SetCost changes an item's cost.
func (b *Bundle) SetCost(id int, cost float64) error {
	i, err := b.find(id)
	if err != nil {
		return err
	}
	slot := b.members[i].slot
	if cost < 0 && b.isVertex(slot) == 0 {
		return fmt.Errorf("id %d: a ray's cost of %v is %w", id, cost, check.ErrRange)
	}
	b.costs.given[slot], b.priced = cost, 0
	return nil
}

// Recenter adds change − g·step to the cost of each vertex g, and −y·step to
// that of each ray y, which stops at 0.
func (b *Bundle) Recenter(step []float64, change float64) error {
	costs := b.scratch[:b.slots.engine.Table().Count]
	vec.Dots(costs, b.given, b.slots.own.stride, step)
	for _, m := range b.members {
		costs[m.slot] = b.costs.given[m.slot] + (change*b.isVertex(m.slot) - costs[m.slot])
		if !numeric.Finite(costs[m.slot]) {
			return fmt.Errorf("id %d: the new cost is %w", m.id, check.ErrRange)
		}
		if b.isVertex(m.slot) == 0 {
			costs[m.slot] = max(costs[m.slot], 0)
		}
	}
	copy(b.costs.given, costs)
	b.priced = 0
	if b.box.inUse {
		b.box.recenter(step)
	}
	return nil
}

// Idle appends the ids that had no weight in the last solve, longest idle
// first. Items added since then are not idle.
func (b *Bundle) Idle(dst []int) []int {
	first := len(dst)
	for i, m := range b.members {
		if b.lastUsed[m.slot] < b.solves {
			dst = append(dst, i)
		}
	}
	idle := dst[first:]
	slices.SortStableFunc(idle, func(i, j int) int {
		return cmp.Compare(b.lastUsed[b.members[i].slot], b.lastUsed[b.members[j].slot])
	})
	for k, i := range idle {
		idle[k] = b.members[i].id
	}
	return dst
}

// Aggregate replaces the vertices that had weight in the last solve with their
// weighted mean, and returns its id.
func (b *Bundle) Aggregate() (int, error) {
	var total, cost dd.Float
	e := &b.slots.engine
	weights := e.Weights()[:e.Table().Count]
	folded := func(m member) bool { return weights[m.slot].Hi*b.isVertex(m.slot) > 0 }
	for _, m := range b.members {
		if folded(m) {
			total = total.Add(weights[m.slot])
		}
	}
	if total.Hi == 0 {
		return -1, fmt.Errorf("no item has weight from a solve: %w", check.ErrEmpty)
	}
	if b.nextID == math.MaxInt {
		return -1, errNoIDs
	}
	b.mean.Clear()
	for _, m := range slices.Backward(b.members) {
		if folded(m) {
			share := weights[m.slot].Div(total)
			b.mean.Add(share, vec.Wide{Hi: b.givenRow(m.slot), Lo: b.slots.own.origin})
			cost = cost.Add(share.Mul(dd.Of(b.costs.given[m.slot])))
			if err := b.Remove(m.id); err != nil {
				return -1, err
			}
		}
	}
	id, err := b.Add(b.mean.Hi, cost.Hi, false)
	if err == nil {
		weights[b.members[len(b.members)-1].slot] = dd.Of(1)
	}
	return id, err
}
