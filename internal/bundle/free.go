package bundle

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/vec"
)

// The engine's copy of a bundle's items holds only their free coordinates. Freeing one or
// holding it changes the Gram matrix by a rank-one term. That is applied to the support's
// rows and to its factor. Any other row is computed again if its item enters.

const (
	// changeBatch is how many coordinates are applied to the Gram rows in one pass.
	changeBatch = 16
	// shrunk is the share of its peak under which an item's squared length, and with it its
	// products, hold too much of the rounding of the coordinates that have gone.
	shrunk = 1.0 / 16
	// itemsPerChange is the ratio of items to changes under which building is the cheaper.
	itemsPerChange = 3
	// mostChanges is how many changes the support's Gram rows take before they are computed again.
	mostChanges = 1 << 10
)

// freeColumns says where the engine has the free coordinates, and holds those that are being freed or held.
type freeColumns struct {
	// The engine's column k is coordinate order[k]. The first free of them are the free ones.
	order, column []int
	free          int
	heldDots      []float64 // by slot: the item's dot product with held

	batch         []float64 // of columns, by slot
	stride, count int
	signs         [changeBatch]float64
	square, peak  []float64 // by slot: the squared length, and its greatest since the row was computed
	stale         []bool
	total         int  // changes since the support's rows were computed
	rebuild       bool // the factor is to be built again
}

func (c *freeColumns) reserve(dim, capacity int) {
	c.order, c.column, c.stride = vec.Grown(c.order, dim), vec.Grown(c.column, dim), vec.Stride(capacity)
	c.batch, c.heldDots = vec.Resize(c.batch, changeBatch*c.stride), vec.Resize(c.heldDots, capacity)
	c.square, c.peak, c.stale = vec.Extend(c.square, capacity), vec.Extend(c.peak, capacity), vec.Grown(c.stale, capacity)
}

// SetBounds replaces the bounds on the step. Either slice may be nil.
func (b *Bundle) SetBounds(lower, upper []float64) {
	if !b.box.set(b.dim, lower, upper) {
		return
	}
	c := &b.columns
	c.reserve(b.dim, b.slots.capacity)
	for j := range c.order {
		c.order[j], c.column[j] = j, j
	}
	b.slots.engine.Table().BoundTerms, b.slots.own.stale, c.free = 0, c.stale, b.dim
	b.setDim()
	b.rescale()
}

func (b *Bundle) setDim() {
	t, c := b.slots.engine.Table(), &b.columns
	t.Dim, b.slots.own.dim, t.Terms = max(c.free, 1), max(c.free, 1), t.DotTerms+c.total
}

// storeFree is store, for the free coordinates.
func (b *Bundle) storeFree(slot int) {
	x := &b.columns
	row, given, factor := b.slots.own.rows.row(slot)[:b.dim], b.givenRow(slot), b.costs.factor[slot]
	for k, j := range x.order[:x.free] {
		row[k] = given[j] * factor
	}
	clear(row[x.free:])
	b.refresh(slot)
}

// refresh computes an item's products again.
func (b *Bundle) refresh(slot int) {
	t, c := b.slots.engine.Table(), &b.columns
	t.Length[slot] = b.slots.own.multiply(slot, t.Count)
	c.square[slot], c.peak[slot] = t.GramRow(slot)[slot], t.GramRow(slot)[slot]
}

func (b *Bundle) change(coordinates []int) {
	x, c, e := &b.box, &b.columns, &b.slots.engine
	c.total += len(coordinates)
	c.rebuild = len(coordinates)*itemsPerChange > len(e.Support().Items) || c.total > mostChanges
	// Freeing comes first, so that the support stays independent for as long as it can.
	for _, freeing := range [...]bool{true, false} {
		for _, j := range coordinates {
			if (x.side[j] == inside) == freeing {
				b.changeOne(j, freeing)
			}
		}
	}
	b.applyChanges()
	recompute := c.total > mostChanges
	if recompute {
		c.total = 0
	}
	b.setDim()
	for _, m := range b.members {
		inSupport := e.InSupport(m.slot)
		c.stale[m.slot] = !inSupport
		if c.square[m.slot] < shrunk*c.peak[m.slot] || inSupport && recompute {
			b.refresh(m.slot)
			c.rebuild = c.rebuild || inSupport
		}
		e.Table().Length[m.slot] = math.Sqrt(c.square[m.slot])
	}
	e.CoordinatesChanged(c.rebuild)
}

// changeOne frees a coordinate or holds it, in the engine's rows and in the factor.
func (b *Bundle) changeOne(j int, freeing bool) {
	c, own := &b.columns, &b.slots.own
	sign, edge := 1.0, c.free
	if !freeing {
		sign, edge = -1, c.free-1
	}
	at, other := c.column[j], c.order[edge]
	c.order[at], c.order[edge], c.column[other], c.column[j] = other, j, at, edge
	c.free += int(sign)

	column := c.batch[c.count*c.stride:][:b.slots.engine.Table().Count]
	for slot := range column {
		row := own.rows.row(slot)
		if freeing {
			column[slot] = b.given.row(slot)[j] * b.costs.factor[slot]
			row[edge] = column[slot]
		} else {
			column[slot] = row[at]
			row[at], row[edge] = row[edge], 0
		}
		c.square[slot] += sign * column[slot] * column[slot]
		if c.square[slot] > c.peak[slot] {
			c.peak[slot] = c.square[slot]
		}
	}
	c.rebuild = c.rebuild || !b.slots.engine.Reweigh(column, sign)
	c.signs[c.count] = sign
	c.count++
	if c.count == changeBatch {
		b.applyChanges()
	}
}

// applyChanges adds the batch's rank-one terms to the support's Gram rows.
func (b *Bundle) applyChanges() {
	c, t := &b.columns, b.slots.engine.Table()
	var rows [changeBatch]int
	var weights [changeBatch]float64
	for _, item := range b.slots.engine.Support().Items {
		count := 0
		for k, sign := range c.signs[:c.count] {
			if v := c.batch[k*c.stride+item]; v != 0 {
				rows[count], weights[count], count = k, sign*v, count+1
			}
		}
		vec.Mix(t.GramRow(item), t.GramRow(item), c.batch, c.stride, rows[:count], weights[:])
	}
	c.count = 0
}

// sparseHeld is the ratio of coordinates to held ones other than 0, from which picking those
// out is faster than reading whole rows.
const sparseHeld = 16

// dotWithHeld sets heldDots, and the size of their terms.
func (b *Bundle) dotWithHeld() {
	x, t := &b.box, b.slots.engine.Table()
	t.BoundTerms = 0
	if b.costs.held == nil {
		return
	}
	for _, m := range b.members {
		t.BoundTerms = max(t.BoundTerms, x.heldSum*b.costs.magnitude[m.slot]*b.costs.factor[m.slot])
	}
	dots := b.columns.heldDots[:t.Count]
	if len(x.listed)*sparseHeld > b.dim {
		b.given.dots(dots, x.held)
		return
	}
	for slot := range dots {
		row, dot := b.givenRow(slot), 0.0
		for _, j := range x.listed {
			dot += row[j] * x.held[j]
		}
		dots[slot] = dot
	}
}

// scaledRow returns an item in every coordinate, until the next call.
func (b *Bundle) scaledRow(slot int) []float64 {
	b.row = vec.Resize(b.row, b.dim)
	vec.Scale(b.row, b.costs.factor[slot], b.givenRow(slot))
	return b.row
}

func (b *Bundle) heldResidual(slot int, held []float64) dd.Float {
	return dd.Residual(0, b.scaledRow(slot), held)
}

func (b *Bundle) sum(z []float64, m engine.Mixture) {
	weights := b.scratch[:len(m.Items)]
	for i, slot := range m.Items {
		weights[i] = m.Weights[i] * b.costs.factor[slot]
	}
	b.given.mix(z, b.slots.own.origin, m.Items, weights)
}

func (b *Bundle) sumExactly(z vec.Wide, items []int, weights []dd.Float) {
	for _, slot := range items {
		z.Add(weights[slot], vec.Wide{Hi: b.scaledRow(slot), Lo: b.slots.own.origin})
	}
}

func (b *Bundle) copyFree(z vec.Wide) {
	x := b.slots.engine.Answer().Offset
	for k, j := range b.columns.order[:b.columns.free] {
		z.Hi[j], z.Lo[j] = x.Hi[k], x.Lo[k]
	}
}

func (b *Bundle) supportHas(j int) bool {
	for _, slot := range b.box.terms.Items {
		if b.givenRow(slot)[j] != 0 {
			return true
		}
	}
	return false
}
