package activeset

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Bundle is a set of items that changes a little between solves. It keeps
// their whole Gram matrix, the support and the factorisations. Its callers
// check that vectors and costs are finite and of the right size.
type Bundle struct {
	engine
	members []member // by ascending id
	free    []int    // unused slots, the next at the end
	nextID  int
	solves  int
	rayRows int // how many members are rays

	// By slot. The engine's items are slots.
	given, scaled []float64 // rows of rowStride elements
	rowStride     int
	costs         []float64
	magnitude     []float64 // the largest element of given
	factor        []float64 // scaled/given
	lastUsed      []int     // the last solve that gave it weight, or that it missed

	t, leastCost float64
	origin       []float64
	scratch      []float64
	mean         vec.Wide
}

var errNoIDs = fmt.Errorf("%w: every id has been used", solve.ErrFull)

type member struct{ id, slot int }

// NewBundle returns an empty bundle.
func NewBundle(dim, capacity int) *Bundle {
	b := &Bundle{rowStride: vec.Pad(dim), members: make([]member, 0, capacity)}
	b.source, b.dim, b.scale, b.batch, b.hasCosts = b, dim, 1, 1, true
	b.resize(capacity)
	b.stride = vec.Stride(capacity)
	b.gram = vec.Resize(nil, capacity*b.stride)
	b.given, b.scaled = vec.Resize(nil, capacity*b.rowStride), vec.Resize(nil, capacity*b.rowStride)
	b.costs, b.magnitude, b.factor = make([]float64, capacity), make([]float64, capacity), make([]float64, capacity)
	b.lastUsed = make([]int, capacity)
	b.origin, b.scratch = make([]float64, dim), make([]float64, capacity)
	for slot := range capacity {
		b.rowOf[slot], b.linear[slot] = slot, math.Inf(1)
		b.free = append(b.free, capacity-1-slot)
	}
	b.reserve()
	b.mean.Resize(dim)
	b.fast.reset(&b.table, capacity)
	b.count = 0 // the slots ever used, so that spare capacity costs no time
	return b
}

// Len returns the number of items.
func (b *Bundle) Len() int { return len(b.members) }

func (b *Bundle) row(rows []float64, slot int) []float64 { return rows[slot*b.rowStride:][:b.dim] }

// Add adds a vertex or a ray, and returns its id.
func (b *Bundle) Add(g []float64, cost float64, isRay bool) (int, error) {
	switch {
	case len(b.free) == 0:
		return -1, fmt.Errorf("%w: its capacity is %d", solve.ErrFull, len(b.members))
	case b.nextID == math.MaxInt:
		return -1, errNoIDs
	}
	slot := b.free[len(b.free)-1]
	b.free, b.count = b.free[:len(b.free)-1], max(b.count, slot+1)
	b.members = append(b.members, member{b.nextID, slot})
	b.nextID++
	copy(b.row(b.given, slot), g)
	b.costs[slot], b.magnitude[slot], b.lastUsed[slot], b.isVertex[slot] = cost, vec.MaxAbs(g), b.solves, 1
	if isRay {
		b.isVertex[slot] = 0
		b.rayRows++
	}
	if !isRay && b.magnitude[slot]*b.scale > 0x1p60 {
		b.rescale()
	} else {
		b.store(slot)
	}
	return b.nextID - 1, nil
}

// store scales the vector in a slot and fills in its row and column of the
// Gram matrix.
func (b *Bundle) store(slot int) {
	b.factor[slot] = b.scale
	if b.isVertex[slot] == 0 {
		b.factor[slot] = solve.ScaleFor(b.magnitude[slot])
	}
	vector, products := b.row(b.scaled, slot), b.gramRow(slot)
	vec.Scale(vector, b.factor[slot], b.row(b.given, slot))
	vec.Dots(products, b.scaled, b.rowStride, b.scaled[slot*b.rowStride:][:b.rowStride])
	for other, product := range products {
		b.gram[other*b.stride+slot] = product
	}
	b.length[slot] = math.Sqrt(products[slot])
}

func (b *Bundle) largestVertex() float64 {
	largest := 0.0
	for _, m := range b.members {
		if size := b.magnitude[m.slot] * b.isVertex[m.slot]; size > largest {
			largest = size
		}
	}
	return largest
}

// rescale chooses the scale anew and rebuilds everything that depends on it.
func (b *Bundle) rescale() {
	b.scale = solve.ScaleFor(b.largestVertex())
	clear(b.scaled)
	for _, m := range b.members {
		b.store(m.slot)
	}
	b.fast.empty()
	b.precise.reset()
}

// find returns the index of an id in members.
func (b *Bundle) find(id int) (int, error) {
	i, ok := slices.BinarySearchFunc(b.members, id, func(m member, id int) int { return cmp.Compare(m.id, id) })
	if !ok {
		return 0, fmt.Errorf("id %d: %w", id, solve.ErrUnknownID)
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
	b.fast.evict(slot)
	b.precise.forget(slot)
	b.members, b.free = slices.Delete(b.members, i, i+1), append(b.free, slot)
	b.linear[slot], b.weightOf[:b.count][slot] = math.Inf(1), dd.Float{}
	b.rayRows -= 1 - int(b.isVertex[slot])
	return nil
}

// Cost returns an item's cost.
func (b *Bundle) Cost(id int) (float64, error) {
	i, err := b.find(id)
	if err != nil {
		return 0, err
	}
	return b.costs[b.members[i].slot], nil
}

// SetCost changes an item's cost.
func (b *Bundle) SetCost(id int, cost float64) error {
	i, err := b.find(id)
	if err != nil {
		return err
	}
	slot := b.members[i].slot
	if cost < 0 && b.isVertex[slot] == 0 {
		return fmt.Errorf("id %d: a ray's cost of %v is %w", id, cost, solve.ErrRange)
	}
	b.costs[slot] = cost
	return nil
}

// Recenter adds change − g·step to the cost of each vertex g, and −y·step to
// that of each ray y, which stops at 0.
func (b *Bundle) Recenter(step []float64, change float64) error {
	costs := b.scratch[:b.count]
	vec.Dots(costs, b.given, b.rowStride, step)
	for _, m := range b.members {
		costs[m.slot] = b.costs[m.slot] + (change*b.isVertex[m.slot] - costs[m.slot])
		if !solve.Finite(costs[m.slot]) {
			return fmt.Errorf("id %d: the new cost is %w", m.id, solve.ErrRange)
		}
		if b.isVertex[m.slot] == 0 {
			costs[m.slot] = max(costs[m.slot], 0)
		}
	}
	copy(b.costs, costs)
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
	weights := b.weightOf[:b.count]
	folded := func(m member) bool { return weights[m.slot].Hi*b.isVertex[m.slot] > 0 }
	for _, m := range b.members {
		if folded(m) {
			total = total.Add(weights[m.slot])
		}
	}
	if total.Hi == 0 {
		return -1, fmt.Errorf("no item has weight from a solve: %w", solve.ErrEmpty)
	}
	if b.nextID == math.MaxInt {
		return -1, errNoIDs
	}
	b.mean.Clear()
	for _, m := range slices.Backward(b.members) {
		if folded(m) {
			share := weights[m.slot].Div(total)
			b.mean.Add(share, vec.Wide{Hi: b.row(b.given, m.slot), Lo: b.origin})
			cost = cost.Add(share.Mul(dd.Of(b.costs[m.slot])))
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
