package dual

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// f is the dual function at z = −y.
func f(v blas64.General, y []float64) float64 {
	least := math.Inf(1)
	for i := range v.Rows {
		least = min(least, floats.Dot(dense.Row(v, i), y))
	}
	return floats.Dot(y, y)/2 - least
}

func TestEachStepMinimisesAlongItsLine(t *testing.T) {
	kinks := 0
	for seed := range 40 {
		v := workload.Slab(300, 2+seed%7, seed)
		job, err := hull.New(store.Of(v), make([]float64, v.Cols), hull.Options{Tolerance: 1e-14, Control: &solve.Control{Limit: 1000}})
		if err != nil || job.Judge.Check() != solve.Running {
			t.Fatal(err)
		}
		m := start(job)
		for status := solve.Running; status == solve.Running; {
			from := slices.Clone(m.y)
			status = m.step(false)
			if status != solve.Running || slices.Equal(from, m.y) {
				continue
			}
			way := floats.SubTo(make([]float64, v.Cols), m.point.X.Hi, from)
			for _, nudge := range []float64{-1e-4, 1e-4} {
				if there, nearby := f(v, m.y), f(v, floats.AddScaledTo(make([]float64, v.Cols), m.y, nudge, way)); nearby < there-1e-15 {
					t.Fatalf("seed %d: f is %v after a step, and %v beside it", seed, there, nearby)
				}
			}
			if floats.Distance(m.y, m.point.X.Hi, 2) > 1e-3*floats.Norm(way, 2) {
				kinks++
			}
		}
	}
	if kinks < 40 {
		t.Errorf("only %d steps stopped short of x", kinks)
	}
}

func TestSearchOnACircleTakesFewScans(t *testing.T) {
	const rows = 80000
	v, y, x := workload.Circle(rows), []float64{-1, 3}, []float64{2, 0.5}
	way := floats.SubTo(make([]float64, 2), x, y)
	e := envelope{scratch: make([]float64, rows), own: line{floats.Dot(x, y), floats.Dot(x, x)}, curvature: floats.Dot(way, way)}
	for i := range rows {
		e.atY, e.atX = append(e.atY, floats.Dot(dense.Row(v, i), y)), append(e.atX, floats.Dot(dense.Row(v, i), x))
	}
	// On the whole circle f is ½‖z‖² + ‖z‖, which is least where the line is nearest 0.
	want := -floats.Dot(y, way) / e.curvature
	if length, _, _ := e.minimise(new(solve.Control)); math.Abs(length-want) > 1e-4 || e.scans > 25 {
		t.Errorf("a step of %v in %d scans, want %v", length, e.scans, want)
	}
}
