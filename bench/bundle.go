package main

import (
	"runtime"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// A window slides a bundle over a stream of gradients, each followed by its cost.
type window struct {
	stream blas64.General
	size   int
	bundle *minnorm.Bundle
	last   *minnorm.Result
}

func newWindow(size, dim, steps int) *window {
	rng := workload.Rand(1)
	w := &window{stream: workload.Fill(steps, dim+1, rng.NormFloat64), size: size}
	for i := range steps {
		dense.Row(w.stream, i)[dim] = rng.Float64()
	}
	return w
}

// warmUp returns the first step that is timed.
func (w *window) warmUp() int {
	w.bundle = must(minnorm.NewBundle(w.stream.Cols-1, w.size, nil))
	for i := range 2 * w.size {
		w.step(i)
	}
	return 2 * w.size
}

func (w *window) step(i int) {
	if i >= w.size {
		try(w.bundle.Remove(i - w.size))
	}
	item := dense.Row(w.stream, i)
	must(w.bundle.Add(item[:len(item)-1], item[len(item)-1]))
	w.last = must(w.bundle.Solve(1))
}

func (w *window) turn() float64 {
	first := w.warmUp()
	return seconds(func() {
		for i := first; i < w.stream.Rows; i++ {
			w.step(i)
		}
	}) / float64(w.stream.Rows-first)
}

// latencies times each step, and counts allocations. A step's time is its median
// over three identical passes, which leaves out the system's interruptions.
func (w *window) latencies(r *run) (times []float64, allocations uint64) {
	var passes [3][]float64
	for p := range passes {
		first := w.warmUp()
		passes[p] = make([]float64, w.stream.Rows-first)
		before, _ := mallocs()
		for i := range passes[p] {
			passes[p][i] = seconds(func() { w.step(first + i) })
			if w.last.Status != minnorm.Optimal {
				r.check(false, "window %d ended as %v", w.size, w.last.Status)
			}
		}
		after, _ := mallocs()
		allocations += after - before
	}
	for i := range passes[0] {
		times = append(times, percentile([]float64{passes[0][i], passes[1][i], passes[2][i]}, 50))
	}
	return times, allocations
}

// cold solves the last window from nothing.
func (w *window) cold() []float64 {
	p := minnorm.Problem{Vertices: dense.Rows(w.stream, w.stream.Rows-w.size, w.stream.Rows)}
	p.Vertices.Cols--
	for i := range w.size {
		p.Linear = append(p.Linear, p.Vertices.Data[i*p.Vertices.Stride+p.Vertices.Cols])
	}
	return must(minnorm.NewSolver(nil).Solve(p)).Point
}

func mallocs() (count, bytes uint64) {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return m.Mallocs, m.TotalAlloc
}

func bundleSuite(r *run) {
	s := r.sheet("A step of a bundle, in µs")
	for _, c := range []struct {
		size, dim, steps int
		lead             float64
	}{{20, 10, 20000, 1}, {50, 100, 6000, 1.5}, {100, 1000, 2000, 1.5}} {
		row, w := s.row("window %d×%d", c.size, c.dim), newWindow(c.size, c.dim, c.steps)
		t := &task{kind: "window", rows: c.size, cols: c.dim, count: c.steps, data: w.stream.Data, want: w.cold()}
		r.racePeers(row, w.turn, t, 9, 0, c.lead)
		r.check(floats.Distance(w.last.Point, t.want, 2) < 1e-12, "minnorm on %s", row.Name)

		times, allocations := w.latencies(r)
		p50, p99 := percentile(times, 50), percentile(times, 99)
		row.add("p50", p50/microsecond)
		row.add("p99", p99/microsecond)
		row.add("p99/p50", p99/p50).atMost(5)
		row.add("allocations", float64(allocations)).atMost(0)
	}
}
