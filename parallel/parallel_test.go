package parallel

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
	"github.com/minnorm/minnorm/kernel"
)

func TestScansMatchOneThread(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(16))
	rng := workload.Rand(1)
	for _, shape := range [][2]int{{5, 3}, {700001, 3}, {70001, 33}} {
		// Each row stands many times, so ties cross the shards.
		a, x := workload.Fill(shape[0], shape[1], rng.NormFloat64), workload.Fill(1, shape[1], rng.NormFloat64).Data
		for i := 9973; i < a.Rows; i++ {
			copy(dense.Row(a, i), dense.Row(a, i%9973))
		}
		a.Data[0] = math.NaN()
		var order []int
		all := make([]float64, a.Rows)
		for i := range a.Rows {
			if row, dot := kernel.ArgMin(dense.Rows(a, i, i+1), x); row == 0 {
				order, all[i] = append(order, i), dot
			}
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(all[i], all[j]) })
		for _, workers := range []int{1, 2, 3, 16} {
			s, rows, dots := NewScanner(workers), make([]int, 100), make([]float64, a.Rows+100)
			if row, dot := s.ArgMin(a, x); row != order[0] || dot != all[row] {
				t.Errorf("%v, %d workers: ArgMin gives row %d, want %d", shape, workers, row, order[0])
			}
			if n := s.Lowest(rows, dots[:100], a, x); !slices.Equal(rows[:n], order[:min(100, len(order))]) || dots[n-1] != all[rows[n-1]] {
				t.Errorf("%v, %d workers: Lowest gives %v", shape, workers, rows[:n])
			}
			s.Dots(dots[:a.Rows], a, x)
			if !slices.Equal(dots[1:a.Rows], all[1:]) {
				t.Errorf("%v, %d workers: Dots differs", shape, workers)
			}
		}
	}
}

func TestScansLeaveNothingBehind(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	a, x, s := workload.Gauss(1<<18, 8, 1), make([]float64, 8), NewScanner(0)
	goroutines, count := runtime.NumGoroutine(), 100
	if testing.Short() {
		count = 10
	}
	// testing.AllocsPerRun would set GOMAXPROCS to 1. The runtime allocates a few
	// goroutines before it has enough to reuse.
	scans := func() uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for range count {
			s.ArgMin(a, x)
		}
		runtime.ReadMemStats(&after)
		return after.Mallocs - before.Mallocs
	}
	least := scans()
	for attempt := 0; attempt < 30 && least > 0; attempt++ {
		least = scans()
	}
	if least > 0 || s.products.Workers() != 2 {
		t.Errorf("%d allocations in %d scans on %d workers", least, count, s.products.Workers())
	}
	for deadline := time.Now().Add(5 * time.Second); runtime.NumGoroutine() > goroutines; runtime.Gosched() {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines are left", runtime.NumGoroutine()-goroutines)
		}
	}
}

func TestWorkerLimits(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	for _, c := range []struct{ rows, limit, want int }{{1000, 0, 1}, {1 << 19, 0, 3}, {1 << 19, 2, 2}, {1 << 19, 16, 3}} {
		s := NewScanner(c.limit)
		s.Dots(make([]float64, c.rows), workload.Fill(c.rows, 8, func() float64 { return 0 }), make([]float64, 8))
		if s.products.Workers() != c.want {
			t.Errorf("%+v: %d workers", c, s.products.Workers())
		}
	}
}
