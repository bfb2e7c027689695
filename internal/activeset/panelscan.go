package activeset

import (
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/scan"
	"github.com/minnorm/minnorm/internal/vec"
)

// A panelScanner takes dot products with panels, on several goroutines if they are many.
type panelScanner struct {
	limit               int
	scanner             scan.Scanner
	products, panels, x []float64
}

func (s *panelScanner) dots(dst, panels, x []float64) {
	workers := pool.Workers(s.limit, 2*len(panels)) // two cores also have twice the cache
	if workers == 1 {
		vec.PanelDots(dst, panels, x)
		return
	}
	s.products, s.panels, s.x = dst, panels, x
	shards := scan.Split(len(dst), vec.ChunkRows(len(x)))
	s.scanner.Run(s, shards, 0, shards.Count, workers)
}

// Visit handles some whole panels.
func (s *panelScanner) Visit(_, first, end int) {
	vec.PanelDots(s.products[first:end], s.panels[first*len(s.x):], s.x)
}
