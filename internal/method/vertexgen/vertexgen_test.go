package vertexgen

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
)

// From the first vertex of this triangle, the lowest point of P₊ lies on the cut
// z·(1, −1) ≥ β.
func TestDeepCutsFollowTheBound(t *testing.T) {
	v := dense.Matrix([]float64{1, -1, 1, 3, 5, 0}, 2)
	for deep, want := range map[bool]float64{false: 0, true: 0.81} {
		job, err := hull.New(store.Of(v), []float64{0, 0}, hull.Options{Tolerance: 1e-14, Control: &solve.Control{Limit: 100}})
		if err != nil || job.Judge.Check() != solve.Running {
			t.Fatal(err)
		}
		job.Judge.Bound = 0.9
		m := start(job, deep)
		z := m.generate()
		m.keep(z)
		if math.Abs(floats.Dot(m.offset.Hi, dense.Row(v, 0))-want) > 1e-10 {
			t.Errorf("deep %v: generated %v, whose product with the first vertex should be %v", deep, m.offset.Hi, want)
		}
	}
}
