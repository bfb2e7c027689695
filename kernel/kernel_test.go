package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/internal/testkit/guard"
)

// scans are the two layouts behind one signature.
var scans = map[string]func(blas64.General, []float64) (int, float64){
	"rows":   ArgMin,
	"packed": func(a blas64.General, x []float64) (int, float64) { return Pack(a).ArgMin(x) },
}

// matrix fills a matrix from draw, with NaN between its rows.
func matrix(rows, cols, gap int, draw func() float64) blas64.General {
	a := blas64.General{Rows: rows, Cols: cols, Stride: cols + gap}
	a.Data = make([]float64, max(rows*a.Stride-gap, 0))
	for i := range a.Data {
		a.Data[i] = math.NaN()
		if i%a.Stride < cols {
			a.Data[i] = draw()
		}
	}
	return a
}

func plainArgMin(a blas64.General, x []float64) (row int, dot float64) {
	row, dot = -1, math.Inf(1)
	for i := range a.Rows {
		d := 0.0
		for j, v := range x {
			d += a.Data[i*a.Stride+j] * v
		}
		if d < dot || d == dot && row < 0 {
			row, dot = i, d
		}
	}
	return row, dot
}

// Small integers make every sum exact and ties common, so all back ends must
// agree to the bit.
func TestEveryShapeOnEveryBackend(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	data, vector := guard.New(t, 8*70*73), guard.New(t, 8*70)
	specials := []float64{math.NaN(), math.Inf(1), math.Inf(-1)}
	small := func() float64 { return float64(rng.IntN(3) - 1) }
	for cols := 1; cols <= 70; cols++ {
		for rows := range 71 {
			for variant := range 4 {
				a, x := matrix(rows, cols, rng.IntN(2)*3, small), matrix(1, cols, 0, small).Data
				for n := variant / 2 * rng.IntN(2*rows+1); n > 0; n-- {
					a.Data[rng.IntN(len(a.Data))] = specials[rng.IntN(len(specials))]
				}
				a.Data, x = guard.Place(data, a.Data, variant%2 == 0), guard.Place(vector, x, variant%2 == 0)
				checkScans(t, a, x)
			}
		}
	}
}

func checkScans(t *testing.T, a blas64.General, x []float64) {
	t.Helper()
	wantRow, wantDot := plainArgMin(a, x)
	isa.Each(func(set isa.Set) {
		for name, scan := range scans {
			if row, dot := scan(a, x); row != wantRow || dot != wantDot {
				t.Fatalf("%v %s %d×%d: got row %d, dot %v; want %d, %v", set, name, a.Rows, a.Cols, row, dot, wantRow, wantDot)
			}
		}
	})
}

func TestUniformMatrices(t *testing.T) {
	for _, v := range []float64{math.Inf(1), math.Inf(-1), math.NaN(), 0} {
		checkScans(t, matrix(67, 3, 0, func() float64 { return v }), []float64{1, 1, 1})
	}
	checkScans(t, blas64.General{Rows: 40}, nil)
}

func TestLongScansCrossChunks(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	draw := func() float64 { return float64(rng.IntN(41) - 20) }
	for _, shape := range [][2]int{{150001, 1}, {50003, 3}, {99, 4099}} {
		checkScans(t, matrix(shape[0], shape[1], 1, draw), matrix(1, shape[1], 0, draw).Data)
	}
}

func TestDotDoesNotDependOnPosition(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	const rows = 43
	isa.Each(func(set isa.Set) {
		for name, scan := range scans {
			for cols := 1; cols <= 70; cols++ {
				x, winner := matrix(1, cols, 0, rng.Float64).Data, matrix(1, cols, 0, rng.NormFloat64)
				_, want := scan(winner, x)
				for position := range rows {
					a := matrix(rows, cols, 0, func() float64 { return 100 })
					copy(a.Data[position*cols:], winner.Data)
					if row, dot := scan(a, x); row != position || dot != want {
						t.Fatalf("%v %s width %d: got row %d, dot %v; want %d, %v", set, name, cols, row, dot, position, want)
					}
				}
			}
		}
	})
}

func TestBadShapesPanic(t *testing.T) {
	for _, a := range []blas64.General{
		{Rows: -1, Cols: 2, Stride: 2},
		{Rows: 2, Cols: 2, Stride: 1, Data: make([]float64, 4)},
		{Rows: 8, Cols: 2, Stride: 2, Data: make([]float64, 15)},
		{Rows: 9, Cols: 2, Stride: math.MaxInt/4 + 1, Data: make([]float64, 18)},
		{Rows: 1, Cols: 3, Stride: 3, Data: make([]float64, 3)},
	} {
		for name, scan := range scans {
			func() {
				defer func() {
					if recover() == nil {
						t.Errorf("%s accepted %+v", name, a)
					}
				}()
				scan(a, []float64{1, 2})
			}()
		}
	}
}

func TestScansDoNotAllocate(t *testing.T) {
	a, x := matrix(101, 5, 0, rand.Float64), make([]float64, 5)
	p := Pack(a)
	if n := testing.AllocsPerRun(10, func() { ArgMin(a, x); p.ArgMin(x) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkArgMin(b *testing.B) {
	for _, cols := range []int{3, 10, 32, 128, 1024} {
		a, x := matrix(1<<16/cols, cols, 0, rand.NormFloat64), matrix(1, cols, 0, rand.NormFloat64).Data
		p := Pack(a)
		isa.Each(func(set isa.Set) {
			run := func(layout string, scan func()) {
				b.Run(fmt.Sprintf("%v/%s/%d", set, layout, cols), func(b *testing.B) {
					b.SetBytes(int64(8 * len(a.Data)))
					for b.Loop() {
						scan()
					}
				})
			}
			run("rows", func() { ArgMin(a, x) })
			run("packed", func() { p.ArgMin(x) })
		})
	}
}
