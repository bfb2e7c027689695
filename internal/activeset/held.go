package activeset

import (
	"github.com/minnorm/minnorm/internal/gramstore"
	"github.com/minnorm/minnorm/internal/vec"
)

// A heldGram is the Gram matrix of the support and its candidates alone, by row of the store and not by
// item. Each row ends with its item. The other items are priced by their dot products with x, which
// is one pass over them for a whole batch, where their Gram rows would be one for each candidate.
// Where a batch is one candidate, the owner fills whole rows instead.
type heldGram struct {
	store      gramstore.Store
	dim, width int
	whole      bool
	missing    []int
	vectors    []float64 // a tile of items, with the store's stride
	origin     []float64
}

// heldWidth is room for the products of a full support and two batches, and for a tile past them.
func heldWidth(t *table) int { return min(t.count, t.dim+2+2*t.batch) + vec.TileSide }

// reset empties the matrix, for a table that has its sizes.
func (h *heldGram) reset(t *table) {
	const side = vec.TileSide
	h.dim, h.width = t.dim, vec.Pad(heldWidth(t))
	if h.whole = !t.byRow; h.whole {
		h.width = vec.Panels(t.count) * vec.PanelRows
	}
	h.store.Reset(t.count, h.width+h.dim, 0)
	h.vectors, h.origin = vec.Resize(h.vectors, side*h.store.Stride), vec.Resize(h.origin, h.dim)
}

// suits reports whether the matrix has room for the solves on another table.
func (h *heldGram) suits(t *table) bool {
	return !h.whole && t.byRow && h.dim == t.dim && h.width >= heldWidth(t)
}

func (h *heldGram) vector(item int) []float64 { return h.store.Row(item)[h.width:][:h.dim] }

// claim gives items rows, and returns those whose vectors the caller must write before multiply.
func (h *heldGram) claim(items []int) (missing []int) {
	h.missing = h.missing[:0]
	h.store.Allow(len(items) + 1)
	for _, item := range items {
		if h.store.Claim(item) {
			h.missing = append(h.missing, item)
		}
	}
	return h.missing
}

func (h *heldGram) multiply() {
	const side = vec.TileSide
	g, rows := &h.store, h.store.Len()
	for rest := h.missing; len(rest) > 0; {
		if len(rest) == 1 || rows < side {
			vec.Dots(g.Row(rest[0])[:rows], g.Data[h.width:], g.Stride, h.vector(rest[0]))
			rest = rest[1:]
			continue
		}
		group := rest[:min(side, len(rest))]
		for i, item := range group {
			copy(h.vectors[i*g.Stride:], h.vector(item))
		}
		var tile [side * side]float64
		for first := 0; first < rows; first += side {
			from := min(first, rows-side)
			vec.DotTile(&tile, g.Data[from*g.Stride+h.width:], h.vectors, g.Stride, h.dim)
			for i, item := range group {
				*(*[side]float64)(g.Row(item)[from:]) = [side]float64(tile[i*side:])
			}
		}
		rest = rest[len(group):]
	}
	for _, item := range h.missing {
		g.Mirror(item, rows)
	}
}

// add adds a mixture to x.
func (h *heldGram) add(x []float64, m mixture) {
	vec.Mix(x, x, h.store.Data[h.width:], h.store.Stride, m.rows, m.weights)
}

// sum returns a mixture, until the next call.
func (h *heldGram) sum(m mixture) []float64 {
	x := h.vectors[:h.dim]
	vec.Mix(x, h.origin, h.store.Data[h.width:], h.store.Stride, m.rows, m.weights)
	return x
}
