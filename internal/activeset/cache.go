package activeset

import (
	"slices"

	"github.com/minnorm/minnorm/internal/vec"
)

// A gramCache computes the rows of a Solver's Gram matrix as items enter, and
// keeps a few more than the support needs. Each row ends with its item.
type gramCache struct {
	width, capacity int
	owners          []int // the item in each row
	next            int   // where the search for a row to reuse goes on
	missing         []int
	vectors         []float64 // a batch of items
	products        []float64 // and their rows
}

// batchFor returns how many rows to compute in one pass over the panels. Several
// cost little more than one once the panels no longer fit the nearest cache.
func batchFor(elements int) int {
	switch {
	case elements <= 1<<11:
		return 1
	case elements <= 1<<18:
		return vec.TileRows
	}
	return 2 * vec.TileRows
}

func (c *gramCache) reset(s *Solver) {
	c.width, c.owners, c.next = vec.Panels(s.count)*vec.PanelRows, c.owners[:0], 0
	s.batch, s.stride = batchFor(s.count*s.dim), vec.Stride(c.width+s.dim)
	c.capacity = min(s.count, 2*(s.dim+s.batch+1))
	c.vectors, c.products = vec.Resize(c.vectors, s.batch*s.dim), vec.Resize(c.products, s.batch*c.width)
	s.gram = s.gram[:0]
	vec.Fill(s.rowOf, -1)
}

// claim finds a row for an item, sparing the support and the items wanted.
func (c *gramCache) claim(s *Solver, item int, wanted []int) {
	if len(c.owners) < c.capacity {
		s.rowOf[item], c.owners = len(c.owners), append(c.owners, item)
		s.gram = vec.Extend(s.gram, len(c.owners)*s.stride)
		return
	}
	for {
		row := c.next
		c.next = (row + 1) % c.capacity
		if owner := c.owners[row]; s.fast.position[owner] < 0 && !slices.Contains(wanted, owner) {
			s.rowOf[owner], s.rowOf[item], c.owners[row] = -1, row, item
			return
		}
	}
}

func (s *Solver) loadRows(items []int) {
	c := &s.cache
	c.missing = c.missing[:0]
	for _, item := range items {
		if s.rowOf[item] < 0 {
			c.claim(s, item, items)
			c.missing = append(c.missing, item)
			s.centered(s.gram[s.rowOf[item]*s.stride+c.width:][:s.dim], item)
		}
	}
	if len(c.missing) <= 1 {
		for _, item := range c.missing {
			row := s.gram[s.rowOf[item]*s.stride:]
			vec.PanelDots(row[:c.width], s.panels, row[c.width:][:s.dim])
		}
		return
	}
	for i, item := range c.missing {
		copy(c.vectors[i*s.dim:], s.gram[s.rowOf[item]*s.stride+c.width:][:s.dim])
	}
	step := vec.ChunkRows(s.dim)
	for from := 0; from < c.width; from += step {
		for i := 0; i < len(c.missing); i += vec.TileRows {
			vec.PanelTile(c.products[i*c.width+from:], c.width, s.panels[from*s.dim:], min(step, c.width-from)/vec.PanelRows, c.vectors[i*s.dim:], s.dim, s.dim)
		}
	}
	for i, item := range c.missing {
		copy(s.gramRow(item), c.products[i*c.width:])
	}
}
