package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// Shape returns an error unless a has rows and columns, and data for them.
func Shape(name string, a blas64.General) error {
	return Sizes(name, a.Rows, a.Cols, a.Stride, len(a.Data))
}

// Sizes is Shape for a matrix of any element type, with so many elements of data.
func Sizes(name string, rows, cols, stride, elements int) error {
	switch {
	case rows == 0:
		return fmt.Errorf("%s: %w", name, ErrEmpty)
	case rows < 0 || cols <= 0:
		return fmt.Errorf("%s: %w: %d rows and %d columns", name, ErrShape, rows, cols)
	case stride < cols:
		return fmt.Errorf("%s: %w: stride %d is less than the %d columns", name, ErrShape, stride, cols)
	case elements < cols:
		return fmt.Errorf("%s: %w: the data ends in row 0, column %d", name, ErrShape, elements)
	}
	if whole := (elements-cols)/stride + 1; whole < rows {
		return fmt.Errorf("%s: %w: the data ends in row %d, column %d, of %d rows", name, ErrShape, whole, max(elements-whole*stride, 0), rows)
	}
	return nil
}

// NotFinite returns the error for a NaN or an infinity in a matrix.
func NotFinite(name string, row, col int, v float64) error {
	return fmt.Errorf("%s: row %d, column %d: %v is %w", name, row, col, v, ErrNotFinite)
}

// Vector returns an error unless x has n finite elements, which messages call by
// the word unit.
func Vector(name, unit string, x []float64, n int) error {
	if len(x) != n {
		return fmt.Errorf("%s: %w: %d values for %d %ss", name, ErrShape, len(x), n, unit)
	}
	if !math.IsNaN(vec.MaxAbs(x)) {
		return nil
	}
	j := slices.IndexFunc(x, func(v float64) bool { return !numeric.Finite(v) })
	return fmt.Errorf("%s: %s %d: %v is %w", name, unit, j, x[j], ErrNotFinite)
}

// Size returns an error unless v is finite and not negative.
func Size(name string, v float64) error {
	switch {
	case !numeric.Finite(v):
		return fmt.Errorf("%s: %v is %w", name, v, ErrNotFinite)
	case v < 0:
		return fmt.Errorf("%s: %v is %w: it must not be negative", name, v, ErrRange)
	}
	return nil
}

// NotNegative is Vector, for elements that must not be negative.
func NotNegative(name, unit string, x []float64, n int) error {
	err := Vector(name, unit, x, n)
	if i := slices.IndexFunc(x, func(v float64) bool { return v < 0 }); err == nil && i >= 0 {
		err = Size(fmt.Sprintf("%s: %s %d", name, unit, i), x[i])
	}
	return err
}
