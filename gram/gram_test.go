package gram

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

func mustNew(t testing.TB, v blas64.General, o Options) *Cache {
	c, err := New(t.Context(), v, o)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func syrk(v blas64.General) blas64.Symmetric {
	g := blas64.Symmetric{Uplo: blas.Upper, N: v.Rows, Stride: v.Rows, Data: make([]float64, v.Rows*v.Rows)}
	blas64.Syrk(blas.NoTrans, 1, v, 0, g)
	return g
}

func TestEveryModeMatchesSyrk(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	rng := workload.Rand(1)
	for _, shape := range [][2]int{{1, 1}, {5, 7}, {33, 3}, {96, 8}, {97, 17}, {199, 5}, {401, 90}} {
		// Integers make every product exact.
		v := workload.Fill(shape[0], shape[1]+1, func() float64 { return math.Round(9 * rng.NormFloat64()) })
		v.Cols--
		want := syrk(v)
		isa.Each(func(set isa.Set) {
			for _, o := range []Options{{Mode: Full}, {Mode: Off}, {Mode: Lazy, Budget: int64(3 * 8 * v.Rows)}} {
				c := mustNew(t, v, o)
				for _, i := range slices.Concat(rng.Perm(v.Rows), []int{0, v.Rows - 1, 0}) {
					for j, got := range c.Row(i) {
						if got != want.Data[min(i, j)*v.Rows+max(i, j)] {
							t.Fatalf("%v, %v, %v: entry %d, %d is %v", shape, set, o.Mode, i, j, got)
						}
					}
				}
				if o.Mode != Full && c.cache.Held() > 3 {
					t.Errorf("%v keeps %d rows", o.Mode, c.cache.Held())
				}
			}
		})
	}
}

func TestStepFollowsThePoint(t *testing.T) {
	v := workload.Gauss(50, 9, 1)
	c := mustNew(t, v, Options{})
	x, dots := slices.Clone(dense.Row(v, 0)), slices.Clone(c.Row(0))
	for i := range v.Rows {
		row, dot := c.Step(dots, i, 0.25)
		floats.Scale(0.75, x)
		floats.AddScaled(x, 0.25, dense.Row(v, i))
		if row != floats.MinIdx(dots) || math.Abs(dot-floats.Dot(x, dense.Row(v, row))) > 1e-12 {
			t.Fatalf("step %d gives row %d, dot %v", i, row, dot)
		}
	}
}

func TestBudget(t *testing.T) {
	v := workload.Gauss(100000, 4, 1) // the full matrix would take 80 GB
	for _, o := range []Options{{Mode: Full}, {Mode: Lazy, Budget: 799999}} {
		if _, err := New(t.Context(), v, o); !errors.Is(err, ErrBudget) {
			t.Errorf("%+v: %v", o, err)
		}
	}
	for _, c := range []struct {
		rows   int
		budget int64
		want   Mode
	}{{100000, 0, Lazy}, {100000, 1 << 20, Off}, {10, 0, Full}, {10, 800, Lazy}} {
		if got := mustNew(t, dense.Rows(v, 0, c.rows), Options{Budget: c.budget}).Mode(); got != c.want {
			t.Errorf("%+v: chose %v", c, got)
		}
	}
}

func BenchmarkBuild(b *testing.B) {
	v := workload.Gauss(2000, 256, 1)
	b.Run("gram", func(b *testing.B) {
		for b.Loop() {
			mustNew(b, v, Options{Mode: Full, Workers: 1})
		}
	})
	b.Run("blas64.Syrk", func(b *testing.B) {
		for b.Loop() {
			syrk(v)
		}
	})
}
