package oracle

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/gram"
	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Difference is the polytope of the points a − b, for a and b in two hulls.
type Difference struct {
	a, b      *hull.Hull
	direction []float64
}

// NewDifference checks the vertices of the two hulls.
func NewDifference(a, b blas64.General, workers int) (*Difference, error) {
	var hulls [2]*hull.Hull
	for i, vertices := range [...]blas64.General{a, b} {
		name := [...]string{"first hull", "second hull"}[i]
		err := solve.CheckMatrix(name, vertices)
		if err != nil {
			return nil, err
		}
		// Each is scanned about a vertex of its own, so that its distance from
		// the origin costs no digits.
		if hulls[i], err = hull.New(vertices, solve.Row(vertices, 0), hull.Options{Control: new(solve.Control), Gram: gram.Options{Workers: workers}}); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	if a.Cols != b.Cols {
		return nil, fmt.Errorf("second hull: %w: %d columns, where the first has %d", solve.ErrShape, b.Cols, a.Cols)
	}
	return &Difference{a: hulls[0], b: hulls[1], direction: make([]float64, a.Cols)}, nil
}

// Dim returns the number of coordinates.
func (d *Difference) Dim() int { return len(d.direction) }

// Minimize writes a vertex that minimises c·v.
func (d *Difference) Minimize(dst, c []float64) error {
	_, _, err := d.Pair(dst, c)
	return err
}

// Pair is Minimize, and returns the rows whose difference it wrote.
func (d *Difference) Pair(dst, c []float64) (i, j int, err error) {
	if err := checkQuery(dst, c, d.Dim()); err != nil {
		return 0, 0, err
	}
	vec.Scale(d.direction, solve.ScaleFor(vec.MaxAbs(c)), c)
	i, _ = d.a.ArgMin(d.direction)
	vec.Scale(d.direction, -1, d.direction)
	j, _ = d.b.ArgMin(d.direction)
	copy(dst, solve.Row(d.a.Vertices, i))
	vec.Blend(dst, 1, solve.Row(d.b.Vertices, j), -1)
	if math.IsNaN(vec.MaxAbs(dst)) {
		return 0, 0, fmt.Errorf("row %d of the first hull less row %d of the second is %w", i, j, solve.ErrRange)
	}
	return i, j, nil
}

// Doubt bounds how far above the true minimum, along a unit vector, rounding
// may leave a vertex from Minimize.
func (d *Difference) Doubt() float64 {
	return 2 * solve.DotError(d.Dim()) * (d.a.Size/d.a.Scale + d.b.Size/d.b.Scale)
}

func checkQuery(dst, c []float64, dim int) error {
	if len(dst) != dim {
		return fmt.Errorf("dst: %w: %d values for %d columns", solve.ErrShape, len(dst), dim)
	}
	return solve.CheckVector("direction", "column", c, dim)
}
