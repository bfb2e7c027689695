package listed

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/bundle"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/testkit/workload"
	"github.com/minnorm/minnorm/internal/vec"
)

func solveListed(t *testing.T, s *Solver, p solve.Problem) (*solve.Answer, int) {
	t.Helper()
	control := solve.Control{Limit: 10000}
	if err := s.Solve(&p, &control); err != nil {
		t.Fatal(err)
	}
	return s.Answer(), control.Iterations
}

// Each tier must be the one that answers the problems it is for, or a slower one is
// hiding its faults.
func TestEachTierHasItsProblems(t *testing.T) {
	for want, v := range map[int]blas64.General{
		1: workload.Gauss(60, 20, 1),
		2: workload.Simplex(10, 1e-8),
		3: workload.Shares(300, 12, 1),
		4: dense.Matrix([]float64{-1, 0, 1e-9, 1, 0, 1e-9, 0, 1e-12, 1e-9 - 1e-21, 0, -1e-12, 1e-9 - 1e-21}, 3),
	} {
		if a, _ := solveListed(t, new(Solver), solve.Problem{Vertices: store.Of(v), Point: slices.Repeat([]float64{1e-13}, v.Cols)}); a.Status != solve.Optimal || a.Tier != want {
			t.Errorf("status %v in tier %d, want tier %d", a.Status, a.Tier, want)
		}
	}
}

func TestSecondTierAgreesWithRefinement(t *testing.T) {
	seconds := 0
	for seed := range 300 {
		rng := workload.Rand(seed)
		v := workload.Slab(10+rng.IntN(100), 3+rng.IntN(40), seed)
		p := solve.Problem{Vertices: store.Of(v), Point: make([]float64, v.Cols)}
		far, _ := solveListed(t, new(Solver), p)
		floats.AddScaled(p.Point, 1-math.Pow(10, -12*rng.Float64()), far.Offset.Hi)
		got, _ := solveListed(t, new(Solver), p)
		want, _ := solveListed(t, &Solver{Refine: true}, p)
		if miss := floats.Distance(got.Offset.Hi, want.Offset.Hi, 2); miss > numeric.Accuracy*want.Distance {
			t.Errorf("seed %d: tier %d is off by %.1e of the distance", seed, got.Tier, miss/want.Distance)
		}
		if got.Tier == 2 {
			seconds++
		}
	}
	if seconds < 150 {
		t.Errorf("the second tier answered only %d times", seconds)
	}
}

func TestResumeKeepsTheFactor(t *testing.T) {
	const cols = 30
	all, point := workload.Slab(400, cols, 1), make([]float64, cols)
	var s Solver
	a, _ := solveListed(t, &s, solve.Problem{Vertices: store.Of(dense.Rows(all, 0, 200)), Point: point})
	var stayed []int
	for row := range 200 {
		if row%2 == 0 || slices.Contains(a.Support, row) {
			stayed = append(stayed, row)
		}
	}
	data := make([]float64, len(stayed)*cols)
	vec.BlockOf(all.Data, cols).Gather(data, cols, stayed, 0)
	next := solve.Problem{Vertices: store.Packed(append(data, all.Data[200*cols:]...), cols), Point: point}
	if !s.carryOver(&next, stayed, nil, new(solve.Control)) {
		t.Fatal("nothing was carried over")
	}
	s.runPacked(&solve.Control{Limit: 1000})
	if want, _ := solveListed(t, new(Solver), next); !slices.Equal(a.Support, want.Support) || floats.Distance(a.Offset.Hi, want.Offset.Hi, 2) > 1e-14 {
		t.Errorf("resumed at %v, want %v", a.Support, want.Support)
	}
}

func TestSetGrowsAndShrinks(t *testing.T) {
	const cols = 50
	v, point := workload.Slab(300, cols, 1), make([]float64, cols)
	var set bundle.Set
	set.Reset(cols, &store.Frame{Scale: 1})
	control := solve.Control{Limit: 1000}
	for changed := true; changed; {
		last := set.Answer().Distance
		for row := range v.Rows {
			if !set.Holds(row) {
				set.Add(row, vec.Wide{Hi: dense.Row(v, row), Lo: point})
				set.Estimate(&control)
				set.DropIdle()
			}
		}
		set.Solve(&control)
		changed = set.Answer().Distance != last
	}
	got := set.Answer()
	got.Sort()
	if want, _ := solveListed(t, new(Solver), solve.Problem{Vertices: store.Of(v), Point: point}); !slices.Equal(got.Support, want.Support) {
		t.Errorf("the set ends at %v, want %v", got.Support, want.Support)
	}
}
