package cut

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
)

// The triangle is at distance 1, so any β up to 1 is valid.
func TestDeepCutsFollowTheBound(t *testing.T) {
	v := dense.Matrix([]float64{1, -1, 1, 3, 5, 0}, 2)
	for deep, want := range map[bool]float64{false: 0, true: 0.81} {
		job, err := hull.New(store.Of(v), []float64{0, 0}, hull.Options{Tolerance: 1e-14, Control: &solve.Control{Limit: 100}})
		if err != nil {
			t.Fatal(err)
		}
		job.Judge.Bound = 0.9
		least := math.Inf(1)
		if _, err := Before(func(given *hull.Job) (solve.Status, error) {
			for i := 0; i < given.Polytope.Vertices.Rows && given != job; i++ {
				z := floats.SubTo(make([]float64, 2), given.Polytope.Vertices.Row(nil, i), given.Polytope.Frame.Point)
				for row := range v.Rows {
					least = min(least, floats.Dot(z, dense.Row(v, row)))
				}
			}
			return solve.Stalled, nil
		}, job, 100, deep); err != nil || math.Abs(least-want) > 1e-10 {
			t.Errorf("deep %v: the least z·v over the cut polytope is %v, want %v; %v", deep, least, want, err)
		}
	}
}
