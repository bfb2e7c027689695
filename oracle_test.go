package minnorm_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// A box of side 2 about the origin has 2^dim vertices.
type box struct {
	dim, calls int
	failAt     int
	fail       func(dst []float64) error
}

func (b *box) Dim() int { return b.dim }

func (b *box) Minimize(dst, c []float64) error {
	for j, v := range c {
		dst[j] = math.Copysign(1, -v)
	}
	b.calls++
	if b.calls == b.failAt {
		return b.fail(dst)
	}
	return nil
}

func clamped(point []float64) []float64 {
	return edit([][]float64{append([]float64(nil), point...)}, func(_, _ int, v float64) float64 { return min(max(v, -1), 1) })[0]
}

func TestOracle(t *testing.T) {
	for _, c := range []struct {
		method minnorm.Method
		point  []float64
		status minnorm.Status
	}{
		{minnorm.ActiveSet, cloud(workload.Rand(1), 1, 40)[0], minnorm.Optimal},
		{minnorm.ActiveSet, []float64{1e9, 0.3, -0.2, 2}, minnorm.Optimal},
		{minnorm.ActiveSet, []float64{1 + 1e-12, 0.3, -0.2}, minnorm.Optimal},
		{minnorm.Primal, []float64{3, -4, 5}, minnorm.Optimal},
		{minnorm.Primal, []float64{0.1, 0.3, -0.2}, minnorm.Inside},
	} {
		r := mustSolve(t, minnorm.Problem{Oracle: &box{dim: len(c.point)}, Point: c.point}, &minnorm.Settings{Method: c.method})
		rebuilt, want := make([]float64, len(c.point)), clamped(c.point)
		for i, w := range r.Weights {
			floats.AddScaled(rebuilt, w, dense.Row(r.Vertices, i))
		}
		if r.Status != c.status || floats.Distance(r.Point, want, 2) > 1e-14 || floats.Distance(rebuilt, want, 2) > 1e-14 || r.LowerBound > floats.Distance(want, c.point, 2) {
			t.Errorf("%v from %v: %+v", c.method, c.point, r)
		}
	}
}

func TestOracleFailuresEndTheSolve(t *testing.T) {
	broken := errors.New("broken")
	for failAt := 1; failAt < 7; failAt++ {
		for want, fail := range map[error]func([]float64) error{
			broken:               func([]float64) error { return broken },
			minnorm.ErrNotFinite: func(dst []float64) error { dst[1] = math.NaN(); return nil },
		} {
			for _, method := range []minnorm.Method{minnorm.ActiveSet, minnorm.Primal} {
				p := minnorm.Problem{Oracle: &box{dim: 5, failAt: failAt, fail: fail}, Point: []float64{2, 0.1, -0.5, 0.3, 0.9}}
				if _, err := minnorm.NewSolver(&minnorm.Settings{Method: method}).Solve(p); !errors.Is(err, want) {
					t.Errorf("%v, failing at call %d: got %v, want %v", method, failAt, err, want)
				}
			}
		}
	}
}

func TestInequalities(t *testing.T) {
	for seed := range trials(24) {
		// A box in rows of any scale, with repeats and rows that only touch it.
		rng := workload.Rand(seed)
		dim := 1 + rng.IntN(12)
		var a [][]float64
		var b []float64
		for i := range 5 * dim {
			row, scale := cloud(rng, 1, dim)[0], math.Ldexp(1, rng.IntN(80)-40)
			edit([][]float64{row}, func(_, j int, v float64) float64 {
				if i >= 3*dim {
					return math.Round(v) * scale
				} else if j == i%dim {
					return float64(1-i/dim%2*2) * scale
				}
				return 0
			})
			a, b = append(a, row), append(b, floats.Norm(row, 1))
		}
		o, err := minnorm.NewInequalities(matrix(a), b)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		point := cloud(rng, 1, dim)[0]
		if r := mustSolve(t, minnorm.Problem{Oracle: o, Point: point}, nil); !r.Status.Solved() || floats.Distance(r.Point, clamped(point), 2) > 1e-12 {
			t.Errorf("seed %d: %v, %v for %v", seed, r.Status, r.Point, point)
		}
	}
	for want, c := range map[error]struct {
		a [][]float64
		b []float64
	}{
		minnorm.ErrInfeasible: {[][]float64{{1, 1}, {-1, 0}, {0, -1}}, []float64{-1, 0, 0}},
		minnorm.ErrUnbounded:  {[][]float64{{1, -1}, {-1, 0}, {0, -1}}, []float64{1, 0, 0}},
		minnorm.ErrShape:      {[][]float64{{1, 1}}, nil},
	} {
		if _, err := minnorm.NewInequalities(matrix(c.a), c.b); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestDistanceMatchesTheListedDifferences(t *testing.T) {
	for seed := range trials(48) {
		rng := workload.Rand(seed)
		cols, far := 1+rng.IntN(4), float64(seed%2)*0x1p20
		onGrid := func(shift float64) [][]float64 {
			return edit(cloud(rng, 1+rng.IntN(8), cols), func(_, _ int, v float64) float64 { return math.Round(v*8)/8 + shift + far })
		}
		a, b := onGrid(0), onGrid(float64(seed%3))
		c := testCase{Point: make([]float64, cols)}
		for _, x := range a {
			for _, y := range b {
				c.Vertices = append(c.Vertices, floats.SubTo(make([]float64, cols), x, y))
			}
		}
		c.solveExactly()
		s, err := minnorm.Distance(matrix(a), matrix(b), nil)
		if err != nil {
			t.Fatal(err)
		}
		between := floats.SubTo(make([]float64, cols), s.A.Point, s.B.Point)
		if !s.Status.Solved() || (s.Status == minnorm.Inside) != (c.Want.Distance == 0) || math.Abs(s.Distance-c.Want.Distance) > 1e-14 ||
			!c.exact.Allows(s.LowerBound) || s.LowerBound < s.Distance-1e-12 || floats.Distance(between, c.Want.Offset, 2) > 1e-14+far*1e-15 {
			t.Errorf("seed %d: %+v, want %v", seed, s, c.Want.Offset)
		}
	}
}

func TestProjectOntoADifference(t *testing.T) {
	// Two unit intervals on different axes differ by the square [0, 1] × [−1, 0].
	o, err := minnorm.NewDifference(matrix([][]float64{{0, 0}, {1, 0}}), matrix([][]float64{{0, 0}, {0, 1}}), nil)
	if err != nil {
		t.Fatal(err)
	}
	if r := mustSolve(t, minnorm.Problem{Oracle: o, Point: []float64{0.25, -3}}, nil); r.Distance != 2 || !floats.Equal(r.Point, []float64{0.25, -1}) {
		t.Errorf("%+v", r)
	}
	if err := o.Minimize(make([]float64, 2), []float64{1}); !errors.Is(err, minnorm.ErrShape) {
		t.Error(err)
	}
}
