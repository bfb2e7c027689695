package listed

import (
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/scan"
	"github.com/minnorm/minnorm/internal/vec"
)

// A dotScanner takes every item's dot product with x, on several goroutines if they are many.
type dotScanner struct {
	limit              int
	scanner            scan.Scanner
	byRows             bool
	products, items, x []float64
}

func (s *dotScanner) panelDots(dst, panels, x []float64) { s.run(dst, panels, x, false) }

// rowDots takes rows with no space between them.
func (s *dotScanner) rowDots(dst, rows, x []float64) { s.run(dst, rows, x, true) }

func (s *dotScanner) run(dst, items, x []float64, byRows bool) {
	workers := pool.Workers(s.limit, 2*len(items)) // two cores also have twice the cache
	if workers == 1 && !byRows {
		vec.PanelDots(dst, items, x)
		return
	}
	// Rows always go by shards, since a product's rounding may depend on which others it is taken with.
	s.products, s.items, s.x, s.byRows = dst, items, x, byRows
	shards := scan.Split(len(dst), vec.ChunkRows(len(x)))
	s.scanner.Run(s, shards, 0, shards.Count, workers)
}

// Visit handles one shard.
func (s *dotScanner) Visit(_, first, end int) {
	if items := s.items[first*len(s.x):]; s.byRows {
		vec.Dots(s.products[first:end], items, len(s.x), s.x)
	} else {
		vec.PanelDots(s.products[first:end], items, s.x)
	}
}
