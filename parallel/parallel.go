// Package parallel shards the scan of package kernel over goroutines.
//
// Results are the same, to the bit, for any number of workers, and follow
// package kernel's contract on ties, NaN and sizes that do not fit.
package parallel

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/scan"
)

// A Scanner runs one scan at a time, and allocates nothing once warm. Small
// scans stay on the caller's goroutine. No goroutine outlives a scan, so there
// is nothing to close.
type Scanner struct{ products scan.Products }

// NewScanner returns a Scanner that uses at most the given number of
// goroutines, and never more than GOMAXPROCS. Zero means no other limit.
func NewScanner(workers int) *Scanner { return &Scanner{scan.Products{Limit: workers}} }

// ArgMin returns the row of a that has the least dot product with x, and that
// product.
func (s *Scanner) ArgMin(a blas64.General, x []float64) (row int, dot float64) {
	return s.products.ArgMin(a, x)
}

// Lowest fills rows with the rows of a that have the least dot products with x,
// lowest first, and dots with those products. It returns how many it found,
// which is len(rows) unless a has fewer rows to offer.
func (s *Scanner) Lowest(rows []int, dots []float64, a blas64.General, x []float64) int {
	if len(dots) != len(rows) {
		panic("parallel: rows and dots differ in length")
	}
	if len(rows) == 0 {
		return 0
	}
	best := s.products.Lowest(a, x, len(rows))
	found := len(best.Entries)
	for i := found - 1; i >= 0; i-- {
		e := best.Pop()
		rows[i], dots[i] = e.Row, e.Key
	}
	return found
}

// Dots sets dst[i] to the dot product of row i of a and x.
func (s *Scanner) Dots(dst []float64, a blas64.General, x []float64) {
	if len(dst) != a.Rows {
		panic("parallel: dst length differs from the number of rows")
	}
	s.products.Dots(dst, a, x)
}
