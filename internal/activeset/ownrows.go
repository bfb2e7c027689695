package activeset

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/gramstore"
	"github.com/minnorm/minnorm/internal/vec"
)

// ownRows is the source for items that come and go one at a time. Each has a slot, with
// its own copy of the item and its row of the whole Gram matrix.
type ownRows struct {
	dim, stride int // dim may shrink; the rows are 0 beyond it
	gram        gramstore.Store
	stale       []bool    // by slot: its Gram row is out of date. Nil if none has ever been.
	rows        []float64 // as the frame sees the items
	// With wide set, highs and lows hold the items without rounding. Otherwise rows does.
	wide        bool
	highs, lows []float64
	toCenter    vec.Wide // empty if the centre is p
	isVertex    []float64
	// The costs come from weights if that is set, and otherwise are listed.
	costs   []dd.Float
	weights *costWeights

	origin  []float64
	scratch vec.Wide
}

func (o *ownRows) reset(dim int, wide bool) {
	o.dim, o.stride, o.wide, o.toCenter = dim, vec.Pad(dim), wide, vec.Wide{}
	o.rows, o.highs, o.lows, o.origin = o.rows[:0], o.highs[:0], o.lows[:0], vec.Resize(o.origin, dim)
	o.scratch.Resize(dim)
}

// grow makes room for capacity slots, of which some are in use.
func (o *ownRows) grow(capacity, used int) {
	o.gram.Grow(capacity, used)
	o.rows = vec.Extend(o.rows, capacity*o.stride)
	clear(o.rows[used*o.stride:])
	if o.wide {
		o.highs, o.lows = vec.Extend(o.highs, len(o.rows)), vec.Extend(o.lows, len(o.rows))
		o.costs = slices.Grow(o.costs[:used], capacity-used)[:capacity]
	}
}

func (o *ownRows) row(slot int) []float64 { return o.rows[slot*o.stride:][:o.dim] }

func (o *ownRows) wideRow(slot int) vec.Wide {
	return vec.Wide{Hi: o.highs[slot*o.stride:][:o.dim], Lo: o.lows[slot*o.stride:][:o.dim]}
}

// multiply fills in a slot's row and column of the Gram matrix, and returns its length.
func (o *ownRows) multiply(slot, count int) float64 {
	products := o.gram.Row(slot)[:count]
	vec.Dots(products, o.rows, o.stride, o.rows[slot*o.stride:][:vec.Pad(o.dim)])
	if o.stale != nil {
		o.stale[slot] = false
	}
	o.gram.Mirror(slot, count)
	return math.Sqrt(products[slot])
}

func (o *ownRows) loadRows(slots []int) {
	for _, slot := range slots {
		if o.stale != nil && o.stale[slot] {
			o.multiply(slot, len(o.isVertex))
		}
	}
}

func (o *ownRows) price(dst, start []float64, m mixture) {
	vec.Mix(dst, start, o.gram.Data, o.gram.Stride, m.rows, m.weights)
}

func (o *ownRows) form(x vec.Wide, m mixture) float64 {
	clear(x.Lo)
	if vec.Mix(x.Hi, o.origin, o.rows, o.stride, m.items, m.weights); o.toCenter.Hi != nil {
		x.Add(dd.Of(1), o.toCenter)
	}
	return vec.Norm(x.Hi)
}

func (o *ownRows) formExactly(x vec.Wide, m mixture, bound float64) float64 {
	if o.wide {
		return sumExactly(x, o, m, o.scratch)
	}
	vec.MixExact(x, o.rows, o.stride, m.items, m.weights, bound)
	return vec.Norm(x.Hi)
}

func (o *ownRows) move(x []float64, m mixture) float64 {
	vec.Mix(x, x, o.rows, o.stride, m.items, m.weights)
	return vec.Norm(x)
}

func (o *ownRows) dots(dst, x []float64) {
	if vec.Dots(dst, o.rows, o.stride, x); o.toCenter.Hi != nil {
		vec.Blend(dst, 1, o.isVertex, vec.Dot(o.toCenter.Hi, x))
	}
}

func (o *ownRows) exact(_ vec.Wide, slot int) vec.Wide {
	if o.wide {
		return o.wideRow(slot)
	}
	return vec.Wide{Hi: o.row(slot), Lo: o.origin[:o.dim]}
}

func (o *ownRows) exactCost(slot int) dd.Float {
	if o.weights != nil {
		return o.weights.exact(slot)
	}
	return o.costs[slot]
}

// slots is an engine on ownRows, and which of its slots are free.
type slots struct {
	engine   engine
	own      ownRows
	capacity int
	free     []int // the next at the end
}

func (s *slots) reset(dim int, wide bool) {
	t := &s.engine.table
	s.own.reset(dim, wide)
	t.reset(&s.own, &s.own.gram, dim)
	t.count, s.capacity, s.free = 0, 0, s.free[:0]
	s.engine.fast.support.reset(t, 0)
	s.engine.precise.reset()
}

// grow adds free slots. The table counts only those ever used, so that spare capacity
// costs no time.
func (s *slots) grow(capacity int) {
	t, used := &s.engine.table, s.capacity
	s.own.grow(capacity, used)
	t.resize(capacity)
	t.resize(used)
	s.engine.fast.support.grow(capacity)
	for slot := capacity - 1; slot >= used; slot-- {
		s.free = append(s.free, slot)
	}
	s.capacity = capacity
}

// claim takes a free slot, for the caller to fill.
func (s *slots) claim(isRay bool) int {
	t, slot := &s.engine.table, s.free[len(s.free)-1]
	if s.free = s.free[:len(s.free)-1]; slot >= t.count {
		t.resize(slot + 1)
	}
	if t.isVertex[slot] = 1; isRay {
		t.isVertex[slot] = 0
	}
	s.own.isVertex = t.isVertex
	return slot
}

// release frees a slot, handing any weight that it has to the rest of the support.
func (s *slots) release(slot int) {
	e := &s.engine
	e.fast.support.evict(slot)
	e.precise.forget(slot)
	e.table.linear[slot], s.free = math.Inf(1), append(s.free, slot)
	if slot < cap(e.weightOf) {
		e.weightOf[:slot+1][slot] = dd.Float{}
	}
}

// rewind forgets that any slot was used. All must be free.
func (s *slots) rewind() {
	t := &s.engine.table
	for slot := range t.count {
		s.free[s.capacity-1-slot] = slot
	}
	t.resize(0)
}

// ready gives an empty support its first vertex.
func (s *slots) ready() {
	if support := &s.engine.fast.support; len(support.items) == 0 {
		support.begin()
	}
}
