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
	direction vec.Wide
	lows      []float64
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
	d := &Difference{a: hulls[0], b: hulls[1], lows: make([]float64, a.Cols)}
	d.direction.Resize(a.Cols)
	return d, nil
}

// Dim returns the number of coordinates.
func (d *Difference) Dim() int { return len(d.lows) }

// Minimize writes a vertex that minimises c·v.
func (d *Difference) Minimize(dst, c []float64) error {
	if err := checkQuery(dst, c, d.Dim()); err != nil {
		return err
	}
	_, _, err := d.Pair(vec.Wide{Hi: dst, Lo: d.lows}, vec.Wide{Hi: c})
	return err
}

// Pair is a hull.Oracle, and returns the rows whose difference it wrote.
func (d *Difference) Pair(dst, c vec.Wide) (i, j int, err error) {
	scale := solve.ScaleFor(vec.MaxAbs(c.Hi))
	i, j = d.lowest(d.a, scale, c), d.lowest(d.b, -scale, c)
	if dst.Diff(solve.Row(d.a.Vertices, i), solve.Row(d.b.Vertices, j), 1); math.IsNaN(vec.MaxAbs(dst.Hi)) {
		return 0, 0, fmt.Errorf("row %d of the first hull less row %d of the second is %w", i, j, solve.ErrRange)
	}
	return i, j, nil
}

// lowest returns the row of a hull that is lowest along scale·c.
func (d *Difference) lowest(h *hull.Hull, scale float64, c vec.Wide) int {
	if vec.Scale(d.direction.Hi, scale, c.Hi); c.Lo == nil {
		row, _ := h.ArgMin(d.direction.Hi)
		return row
	}
	vec.Scale(d.direction.Lo, scale, c.Lo)
	return h.ExactArgMin(d.direction)
}

func (d *Difference) doubt() float64 {
	return 4 * vec.WideError(d.Dim()) * (size(d.a) + size(d.b))
}

// size returns a hull's size in the caller's units. That of a single point is out
// of range however it is scaled.
func size(h *hull.Hull) float64 {
	if !solve.InRange(h.Size) {
		return 0
	}
	return h.Size / h.Scale
}

func checkQuery(dst, c []float64, dim int) error {
	if len(dst) != dim {
		return fmt.Errorf("dst: %w: %d values for %d columns", solve.ErrShape, len(dst), dim)
	}
	return solve.CheckVector("direction", "column", c, dim)
}
