package bundle

import (
	"math"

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

// changes are the coordinates that are being freed or held.
type changes struct {
	columns       []float64 // of the batch, by slot
	stride, count int
	signs         [changeBatch]float64
	square, peak  []float64 // by slot: the squared length, and its greatest since the row was computed
	stale         []bool
	total         int  // since the support's rows were computed
	rebuild       bool // the factor is to be built again
}

func (c *changes) reserve(capacity int) {
	c.stride = vec.Stride(capacity)
	c.columns, c.square, c.peak, c.stale = vec.Resize(nil, changeBatch*c.stride), make([]float64, capacity), make([]float64, capacity), make([]bool, capacity)
}

// freeAll gives the engine every coordinate, in order.
func (b *Bundle) freeAll() {
	x := &b.box
	for j := range x.order {
		x.order[j], x.column[j] = j, j
	}
	clear(x.side)
	clear(x.held)
	b.costs.held, b.slots.engine.Table().BoundTerms, b.slots.own.stale = nil, 0, x.changes.stale
	b.setFree(b.dim)
	b.rescale()
}

func (b *Bundle) setFree(free int) {
	t := b.slots.engine.Table()
	b.box.free, t.Dim, b.slots.own.dim = free, max(free, 1), max(free, 1)
	t.Terms = b.dim + b.box.changes.total
}

// storeFree is store, for the free coordinates.
func (b *Bundle) storeFree(slot int) {
	x, own := &b.box, &b.slots.own
	row, given, factor := own.rows[slot*own.stride:][:b.dim], b.givenRow(slot), b.costs.factor[slot]
	for k, j := range x.order[:x.free] {
		row[k] = given[j] * factor
	}
	clear(row[x.free:])
	b.refresh(slot)
}

// refresh computes an item's products again.
func (b *Bundle) refresh(slot int) {
	t, c := b.slots.engine.Table(), &b.box.changes
	t.Length[slot] = b.slots.own.multiply(slot, t.Count)
	c.square[slot], c.peak[slot] = t.GramRow(slot)[slot], t.GramRow(slot)[slot]
}

// takeSides puts each coordinate on its wanted side.
func (b *Bundle) takeSides() {
	x, c, e := &b.box, &b.box.changes, &b.slots.engine
	x.listed = x.listed[:0]
	for j, s := range x.wanted {
		if (s == inside) != (x.side[j] == inside) {
			x.listed = append(x.listed, j)
		}
		x.side[j] = s
	}
	if len(x.listed) == 0 {
		return
	}
	c.total += len(x.listed)
	c.rebuild = len(x.listed)*itemsPerChange > len(e.Support().Items) || c.total > mostChanges
	// Freeing comes first, so that the support stays independent for as long as it can.
	for _, freeing := range [...]bool{true, false} {
		for _, j := range x.listed {
			if (x.side[j] == inside) == freeing {
				b.change(j, freeing)
			}
		}
	}
	b.applyChanges()
	recompute := c.total > mostChanges
	if recompute {
		c.total = 0
	}
	b.setFree(x.free)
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

// change frees a coordinate or holds it, in the engine's rows and in the factor.
func (b *Bundle) change(j int, freeing bool) {
	x, c, own := &b.box, &b.box.changes, &b.slots.own
	sign, edge := 1.0, x.free
	if !freeing {
		sign, edge = -1, x.free-1
	}
	at, other := x.column[j], x.order[edge]
	x.order[at], x.order[edge], x.column[other], x.column[j] = other, j, at, edge
	x.free += int(sign)

	column := c.columns[c.count*c.stride:][:b.slots.engine.Table().Count]
	for slot := range column {
		row := own.rows[slot*own.stride:]
		if freeing {
			column[slot] = b.given[slot*own.stride+j] * b.costs.factor[slot]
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
	c, t := &b.box.changes, b.slots.engine.Table()
	var rows [changeBatch]int
	var weights [changeBatch]float64
	for _, item := range b.slots.engine.Support().Items {
		count := 0
		for k, sign := range c.signs[:c.count] {
			if v := c.columns[k*c.stride+item]; v != 0 {
				rows[count], weights[count], count = k, sign*v, count+1
			}
		}
		vec.Mix(t.GramRow(item), t.GramRow(item), c.columns, c.stride, rows[:count], weights[:])
	}
	c.count = 0
}

// setHeldCosts sets the costs for the held coordinates as they now are.
func (b *Bundle) setHeldCosts(t float64) {
	x, c, table := &b.box, &b.costs, b.slots.engine.Table()
	x.listed = x.listed[:0]
	fraction, exponent := math.Frexp(t)
	exponent = math.Ilogb(table.Scale) - exponent
	for j, s := range x.side {
		x.held[j] = 0
		if s != inside {
			if step, _ := x.bound(j, s); step != 0 {
				x.held[j], x.listed = math.Ldexp(step, exponent), append(x.listed, j)
			}
		}
	}
	c.held, table.BoundTerms = nil, 0
	if len(x.listed) > 0 {
		c.held, c.heldT = x.held, fraction
		b.dotWithHeld()
		total, largest := 0.0, 0.0
		for _, j := range x.listed {
			_, scaled := x.bound(j, x.side[j])
			total += math.Abs(scaled)
		}
		for _, m := range b.members {
			largest = max(largest, b.magnitude[m.slot]*c.factor[m.slot])
		}
		table.BoundTerms = total * largest
	}
	b.priced = 0
	b.setCosts(t)
}

// sparseHeld is the ratio of coordinates to held ones other than 0, from which picking those
// out is faster than reading whole rows.
const sparseHeld = 16

func (b *Bundle) dotWithHeld() {
	x := &b.box
	dots := x.heldDots[:b.slots.engine.Table().Count]
	if len(x.listed)*sparseHeld > b.dim {
		vec.Dots(dots, b.given, b.slots.own.stride, x.held)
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
