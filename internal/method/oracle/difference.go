package oracle

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/gramstore"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Difference is the polytope of the points a − b, for a and b in two hulls.
type Difference struct {
	a, b      *hull.Polytope
	direction vec.Wide
	lows      []float64
}

var hullNames = [...]string{"first hull", "second hull"}

// CheckHulls checks the vertices of two hulls.
func CheckHulls(a, b blas64.General) error {
	if err := cmp.Or(store.Check(hullNames[0], a), store.Check(hullNames[1], b)); err != nil || a.Cols == b.Cols {
		return err
	}
	return fmt.Errorf("second hull: %w: %d columns, where the first has %d", check.ErrShape, b.Cols, a.Cols)
}

// NewDifference checks the vertices of the two hulls, which it keeps.
func NewDifference(a, b blas64.General, workers int) (*Difference, error) {
	err := CheckHulls(a, b)
	if err != nil {
		return nil, err
	}
	var hulls [2]*hull.Polytope
	for i, vertices := range [...]blas64.General{a, b} {
		// Each is scanned about a vertex of its own, so that its distance from
		// the origin costs no digits.
		o := hull.Options{Control: new(solve.Control), Gram: gramstore.Options{Workers: workers}}
		hulls[i], err = hull.NewPolytope(store.Of(vertices), dense.Row(vertices, 0), o)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", hullNames[i], err)
		}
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
	scale := numeric.ScaleFor(vec.MaxAbs(c.Hi))
	i, j = d.lowest(d.a, scale, c), d.lowest(d.b, -scale, c)
	dst.Diff(d.a.Vertices.Row(nil, i), d.b.Vertices.Row(nil, j), 1)
	if math.IsNaN(vec.MaxAbs(dst.Hi)) {
		return 0, 0, fmt.Errorf("row %d of the first hull less row %d of the second is %w", i, j, check.ErrRange)
	}
	return i, j, nil
}

// lowest returns the row of a hull that is lowest along scale·c.
func (d *Difference) lowest(h *hull.Polytope, scale float64, c vec.Wide) int {
	vec.Scale(d.direction.Hi, scale, c.Hi)
	if c.Lo == nil {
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
func size(h *hull.Polytope) float64 {
	if !numeric.InRange(h.Size) {
		return 0
	}
	return h.Size / h.Frame.Scale
}

func checkQuery(dst, c []float64, dim int) error {
	if len(dst) != dim {
		return fmt.Errorf("dst: %w: %d values for %d columns", check.ErrShape, len(dst), dim)
	}
	return check.Vector("direction", "column", c, dim)
}
