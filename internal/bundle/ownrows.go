package bundle

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/engine"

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

func (o *ownRows) Load(slots []int) {
	for _, slot := range slots {
		if o.stale != nil && o.stale[slot] {
			o.multiply(slot, len(o.isVertex))
		}
	}
}

func (o *ownRows) Price(dst, start []float64, m engine.Mixture) {
	vec.Mix(dst, start, o.gram.Data, o.gram.Stride, m.Rows, m.Weights)
}

func (o *ownRows) Form(x vec.Wide, m engine.Mixture) float64 {
	clear(x.Lo)
	vec.Mix(x.Hi, o.origin, o.rows, o.stride, m.Items, m.Weights)
	if o.toCenter.Hi != nil {
		x.Add(dd.Of(1), o.toCenter)
	}
	return vec.Norm(x.Hi)
}

func (o *ownRows) FormExactly(x vec.Wide, m engine.Mixture, bound float64) float64 {
	if o.wide {
		return engine.SumExactly(x, o, m, o.scratch)
	}
	vec.MixExact(x, o.rows, o.stride, m.Items, m.Weights, bound)
	return vec.Norm(x.Hi)
}

func (o *ownRows) Move(x []float64, m engine.Mixture) float64 {
	vec.Mix(x, x, o.rows, o.stride, m.Items, m.Weights)
	return vec.Norm(x)
}

func (o *ownRows) Dots(dst, x []float64) {
	vec.Dots(dst, o.rows, o.stride, x)
	if o.toCenter.Hi != nil {
		vec.Blend(dst, 1, o.isVertex, vec.Dot(o.toCenter.Hi, x))
	}
}

func (o *ownRows) Exact(_ vec.Wide, slot int) vec.Wide {
	if o.wide {
		return o.wideRow(slot)
	}
	return vec.Wide{Hi: o.row(slot), Lo: o.origin[:o.dim]}
}

func (o *ownRows) ExactCost(slot int) dd.Float {
	if o.weights != nil {
		return o.weights.exact(slot)
	}
	return o.costs[slot]
}

// slots is an engine on ownRows, and which of its slots are vacant.
type slots struct {
	engine   engine.Engine
	own      ownRows
	capacity int
	vacant   []int // the next at the end
}

func (s *slots) reset(dim int, wide bool) {
	t := s.engine.Table()
	s.own.reset(dim, wide)
	t.Reset(dim)
	t.Source, t.Exact, t.Gram = &s.own, &s.own, &s.own.gram
	t.Count, s.capacity, s.vacant = 0, 0, s.vacant[:0]
	s.engine.Reset(0)
}

// grow adds vacant slots. The table counts only those ever used, so that spare capacity
// costs no time.
func (s *slots) grow(capacity int) {
	t, used := s.engine.Table(), s.capacity
	s.own.grow(capacity, used)
	t.Resize(capacity)
	t.Resize(used)
	s.engine.Grow(capacity)
	for slot := capacity - 1; slot >= used; slot-- {
		s.vacant = append(s.vacant, slot)
	}
	s.capacity = capacity
}

// claim takes a vacant slot, for the caller to fill.
func (s *slots) claim(isRay bool) int {
	t, slot := s.engine.Table(), s.vacant[len(s.vacant)-1]
	s.vacant = s.vacant[:len(s.vacant)-1]
	if slot >= t.Count {
		t.Resize(slot + 1)
	}
	t.IsVertex[slot] = 1
	if isRay {
		t.IsVertex[slot] = 0
	}
	s.own.isVertex = t.IsVertex
	return slot
}

// release empties a slot, handing any weight that it has to the rest of the support.
func (s *slots) release(slot int) {
	s.engine.Evict(slot)
	s.engine.Table().Linear[slot], s.vacant = math.Inf(1), append(s.vacant, slot)
}

// rewind forgets that any slot was used. All must be vacant.
func (s *slots) rewind() {
	t := s.engine.Table()
	for slot := range t.Count {
		s.vacant[s.capacity-1-slot] = slot
	}
	t.Resize(0)
}
