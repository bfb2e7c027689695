package solve

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/vec"
)

// The kinds of bad input. Package minnorm exports and documents them.
var (
	ErrEmpty      = errors.New("no vertices")
	ErrShape      = errors.New("sizes do not match")
	ErrNotFinite  = errors.New("not a finite number")
	ErrRange      = errors.New("out of range")
	ErrInfeasible = errors.New("the inequalities have no solution")
	ErrUnbounded  = errors.New("the inequalities are unbounded")
	ErrNotGram    = errors.New("not a Gram matrix")
	ErrBudget     = errors.New("over budget")
	ErrUnknownID  = errors.New("no such item in the bundle")
	ErrFull       = errors.New("the bundle is full")
)

// Conflict returns ErrInfeasible, naming the rows that cannot all hold.
func Conflict(rows []int) error {
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = strconv.Itoa(row)
	}
	if last := len(names) - 1; last > 0 {
		return fmt.Errorf("%w: rows %s and %s conflict", ErrInfeasible, strings.Join(names[:last], ", "), names[last])
	}
	return fmt.Errorf("%w: row %s is all zeros, and its limit is negative", ErrInfeasible, names[0])
}

// CheckShape returns an error unless a has rows and columns, and data for them.
func CheckShape(name string, a blas64.General) error {
	switch {
	case a.Rows == 0:
		return fmt.Errorf("%s: %w", name, ErrEmpty)
	case a.Rows < 0 || a.Cols <= 0:
		return fmt.Errorf("%s: %w: %d rows and %d columns", name, ErrShape, a.Rows, a.Cols)
	case a.Stride < a.Cols:
		return fmt.Errorf("%s: %w: stride %d is less than the %d columns", name, ErrShape, a.Stride, a.Cols)
	case len(a.Data) < a.Cols:
		return fmt.Errorf("%s: %w: the data ends in row 0, column %d", name, ErrShape, len(a.Data))
	}
	if whole := (len(a.Data)-a.Cols)/a.Stride + 1; whole < a.Rows {
		return fmt.Errorf("%s: %w: the data ends in row %d, column %d, of %d rows", name, ErrShape, whole, max(len(a.Data)-whole*a.Stride, 0), a.Rows)
	}
	return nil
}

// CheckMatrix is CheckShape and CheckFinite.
func CheckMatrix(name string, a blas64.General) error {
	if err := CheckShape(name, a); err != nil {
		return err
	}
	return CheckFinite(name, a)
}

// CheckFinite names the first NaN or infinity in a.
func CheckFinite(name string, a blas64.General) error {
	step := vec.ChunkRows(a.Cols)
	for from := 0; from < a.Rows; from += step {
		to := min(from+step, a.Rows)
		if !math.IsNaN(MaxAbs(Rows(a, from, to))) {
			continue
		}
		for i := from; i < to; i++ {
			if j := firstNotFinite(Row(a, i)); j >= 0 {
				return notFinite(name, i, j, Row(a, i)[j])
			}
		}
	}
	return nil
}

func notFinite(name string, row, col int, v float64) error {
	return fmt.Errorf("%s: row %d, column %d: %v is %w", name, row, col, v, ErrNotFinite)
}

// MaxAbs returns the largest magnitude in a, or NaN if it is not all finite.
func MaxAbs(a blas64.General) float64 {
	if a.Stride == a.Cols {
		return vec.MaxAbs(a.Data[:a.Rows*a.Cols])
	}
	largest := 0.0
	for i := range a.Rows {
		largest = max(largest, vec.MaxAbs(Row(a, i)))
	}
	return largest
}

// CheckVector returns an error unless x has n finite elements, which messages
// call by the word unit.
func CheckVector(name, unit string, x []float64, n int) error {
	if len(x) != n {
		return fmt.Errorf("%s: %w: %d values for %d %ss", name, ErrShape, len(x), n, unit)
	}
	if !math.IsNaN(vec.MaxAbs(x)) {
		return nil
	}
	j := firstNotFinite(x)
	return fmt.Errorf("%s: %s %d: %v is %w", name, unit, j, x[j], ErrNotFinite)
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func firstNotFinite(x []float64) int {
	for j, v := range x {
		if !Finite(v) {
			return j
		}
	}
	return -1
}

// Extent returns the largest difference in any coordinate between a vertex and
// the point, or names the first vertex for which that is not finite.
func Extent(vertices blas64.General, point []float64) (float64, error) {
	extent := 0.0
	for i := range vertices.Rows {
		for j, v := range Row(vertices, i) {
			switch d := math.Abs(v - point[j]); {
			case d <= extent:
			case Finite(d):
				extent = d
			case Finite(v):
				return 0, fmt.Errorf("vertices: row %d, column %d: the difference between %v and the point is %w", i, j, v, ErrRange)
			default:
				return 0, notFinite("vertices", i, j, v)
			}
		}
	}
	return extent, nil
}
