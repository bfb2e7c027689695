package vertexgen

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/solve"
)

// From the first vertex of this triangle, the lowest point of P₊ lies on the cut
// z·(1, −1) ≥ β.
func TestDeepCutsFollowTheBound(t *testing.T) {
	v := solve.Matrix([]float64{1, -1, 1, 3, 5, 0}, 2)
	for deep, want := range map[bool]float64{false: 0, true: 0.81} {
		h, err := hull.New(v, []float64{0, 0}, hull.Options{Tolerance: 1e-14, Control: &solve.Control{Limit: 100}})
		if err != nil || h.Check() != solve.Running {
			t.Fatal(err)
		}
		h.Bound = 0.9
		m := start(h, deep)
		z := m.generate()
		if m.keep(z); math.Abs(floats.Dot(z.offset.Hi, solve.Row(v, 0))-want) > 1e-10 {
			t.Errorf("deep %v: generated %v, whose product with the first vertex should be %v", deep, z.offset.Hi, want)
		}
	}
}
