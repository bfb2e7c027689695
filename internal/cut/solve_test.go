package cut

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/solve"
)

// The triangle is at distance 1, so any β up to 1 is valid.
func TestDeepCutsFollowTheBound(t *testing.T) {
	v := solve.Matrix([]float64{1, -1, 1, 3, 5, 0}, 2)
	for deep, want := range map[bool]float64{false: 0, true: 0.81} {
		h, err := hull.New(v, []float64{0, 0}, hull.Options{Tolerance: 1e-14, Control: &solve.Control{Limit: 100}})
		if err != nil {
			t.Fatal(err)
		}
		h.Bound = 0.9
		least := math.Inf(1)
		if _, err := Before(func(given *hull.Hull) (solve.Status, error) {
			for i := 0; i < given.Vertices.Rows && given != h; i++ {
				z := floats.SubTo(make([]float64, 2), solve.Row(given.Vertices, i), given.Point)
				for row := range v.Rows {
					least = min(least, floats.Dot(z, solve.Row(v, row)))
				}
			}
			return solve.Stalled, nil
		}, h, 100, deep); err != nil || math.Abs(least-want) > 1e-10 {
			t.Errorf("deep %v: the least z·v over the cut polytope is %v, want %v; %v", deep, least, want, err)
		}
	}
}
