package main

import (
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/chart"
	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/internal/testkit/workload"
	"github.com/minnorm/minnorm/internal/vec"
	"github.com/minnorm/minnorm/kernel"
	"github.com/minnorm/minnorm/parallel"
)

const (
	scanTurn = 300 * time.Microsecond
	gibibyte = 1 << 27 // in float64s
)

func scanSuite(r *run) {
	data := workload.Fill(gibibyte, 1, workload.Rand(1).Float64).Data
	scanInCache(r, data)
	scanFromMemory(r, data)
	scanBySize(r, data)
	scanBesideGC(r, data)
}

// A scanCase is one matrix, and the ways to find its lowest row.
type scanCase struct {
	*run
	a       blas64.General
	x, dots []float64
	want    int
}

func newScanCase(r *run, data []float64, cols int) *scanCase {
	c := &scanCase{run: r, a: dense.Matrix(data[:len(data)/cols*cols], cols), x: workload.Fill(1, cols, workload.Rand(cols).NormFloat64).Data}
	c.dots = make([]float64, c.a.Rows)
	c.want = c.byGonum()
	return c
}

func (c *scanCase) byGonum() int {
	blas64.Gemv(blas.NoTrans, 1, c.a, blas64.Vector{N: len(c.x), Inc: 1, Data: c.x}, 0, blas64.Vector{N: len(c.dots), Inc: 1, Data: c.dots})
	return floats.MinIdx(c.dots)
}

func (c *scanCase) rival(name string, scan func() int) rival {
	return timed(scanTurn, func() {
		if row := scan(); row != c.want {
			c.check(false, "%s on %d×%d: row %d, not %d", name, c.a.Rows, c.a.Cols, row, c.want)
		}
	})
}

func (c *scanCase) rows() rival {
	return c.rival("row-major", func() int { row, _ := kernel.ArgMin(c.a, c.x); return row })
}

func (c *scanCase) sharded(s *parallel.Scanner) rival {
	return c.rival("sharded", func() int { row, _ := s.ArgMin(c.a, c.x); return row })
}

// packed takes turns on a few copies, since where the system puts a copy decides
// how much of it a cache can hold.
func (c *scanCase) packed() rival {
	var copies []rival
	for len(copies) == 0 || len(copies) < 7 && len(c.a.Data) <= 1<<17 {
		p := kernel.Pack(c.a)
		copies = append(copies, c.rival("packed", func() int { row, _ := p.ArgMin(c.x); return row }))
	}
	turn := 0
	return func() float64 { turn++; return copies[turn%len(copies)]() }
}

func (c *scanCase) read(threads int) rival { return read(scanTurn, c.a.Data, threads) }

// peers returns gonum, and OpenBLAS if it is built in.
func (c *scanCase) peers() []rival {
	peers := []rival{c.rival("gonum", c.byGonum)}
	if c.OpenBLAS != "" {
		peers = append(peers, c.rival("OpenBLAS", func() int { return openBLAS.argMin(c.a, c.x, c.dots) }))
	}
	return peers
}

func (c *scanCase) addRates(to *row, times []float64, names ...string) {
	for i, t := range times {
		to.add(names[i], rate(len(c.a.Data), t))
	}
}

func scanInCache(r *run, data []float64) {
	numbers := isa.L2() / 2 / 8
	aligned := vec.Resize(nil, numbers)
	copy(aligned, data)
	widths := []int{3, 4, 7, 10, 12, 17, 32, 63, 128, 257, 1023, 1024}
	s := r.sheet("Scan of " + size(numbers) + " on one thread, in GB/s")
	for _, cols := range widths {
		c, row := newScanCase(r, aligned, cols), s.row("width %d", cols)
		t := race(21, append([]rival{c.read(1), c.packed(), c.rows()}, c.peers()...)...)
		c.addRates(row, t, "read", "packed", "row-major", "gonum", "OpenBLAS")
		row.add("packed/read", t[0]/t[1]).atLeast(0.8)
		if lead := row.add("packed/peer", slices.Min(t[3:])/t[1]); cols <= 12 {
			lead.atLeast(3)
		} else {
			lead.atLeast(1.7)
		}
		row.add("rows/gonum", t[3]/t[2]).atLeast(1.1)
		if len(t) > 4 {
			row.add("rows/OpenBLAS", t[4]/t[2]).atLeast(1)
		}
	}
	s = r.sheet("The same on the other back ends, in GB/s")
	for _, set := range isa.Supported[1:] {
		for _, cols := range []int{3, 10, 63, 1024} {
			c, row := newScanCase(r, aligned, cols), s.row("%v, width %d", set, cols)
			t := race(21, on(set, c.read(1)), on(set, c.packed()), on(set, c.rows()))
			c.addRates(row, t, "read", "packed", "row-major")
			if set == isa.AVX2 {
				row.add("packed/read", t[0]/t[1]).atLeast(0.7)
			}
		}
	}
}

func scanFromMemory(r *run, data []float64) {
	s := r.sheet("Scan of " + size(len(data)/2) + " on one thread, in GB/s")
	for _, cols := range []int{8, 10, 32, 128, 1024} {
		c, row := newScanCase(r, data[:len(data)/2], cols), s.row("width %d", cols)
		t := race(5, append([]rival{c.read(1), c.rows()}, c.peers()...)...)
		c.addRates(row, t, "read", "row-major", "gonum", "OpenBLAS")
		row.add("rows/read", t[0]/t[1]).atLeast(0.8)
	}
}

// readEach has every thread read data of its own for a while, which measures
// the caches without the cost of waking threads.
func readEach(data []float64, numbers, threads int) rival {
	repeats := max(1<<25/numbers, 1)
	return func() float64 {
		return seconds(func() {
			var wg sync.WaitGroup
			for i := range threads {
				wg.Go(func() {
					for range repeats {
						vec.Sum(data[i*numbers%(len(data)-numbers+1):][:numbers])
					}
				})
			}
			wg.Wait()
		}) / float64(repeats*threads)
	}
}

func scanBySize(r *run, data []float64) {
	const cols = 32
	s, scanner := r.sheet("Scan by size at width 32, in GB/s"), parallel.NewScanner(0)
	names := []string{"read", "packed", "row-major", "gonum", "read, all threads"}
	series := make([]chart.Series, 4)
	for _, numbers := range []int{1 << 11, 1 << 12, 1 << 14, 1 << 16, 1 << 18, 1 << 19, 1 << 20, 1 << 21, 1 << 22, 1 << 24, 1 << 26} {
		c, row := newScanCase(r, data[:numbers], cols), s.row("%s", size(numbers))
		all, turns := readEach(data, numbers, r.Threads), 21
		if numbers >= 1<<24 {
			all, turns = c.read(r.Threads), 7
		}
		t := race(turns, c.read(1), c.packed(), c.rows(), c.peers()[0], all)
		c.addRates(row, t, names...)
		// These two race alone, so that each finds the caches as the other does.
		pair := race(turns, c.rows(), c.sharded(scanner))
		c.addRates(row, pair[1:], "sharded")
		row.add("sharded/one", pair[0]/pair[1]).atLeast(0.95)
		if numbers == 1<<26 {
			row.add("sharded/read", t[4]/pair[1]).atLeast(0.85)
		}
		for i := range series {
			series[i].Name, series[i].Points = names[i], append(series[i].Points, plotter.XY{X: 8 * float64(numbers) / 1e6, Y: rate(numbers, t[i])})
		}
	}
	series[0].Name, series[0].Dashed = "plain read (the limit)", true
	r.plot("scan.svg", chart.Lines{Title: "Dot and argmin at width 32, one thread", X: "data, MB", Y: "GB/s", Series: series, LinearY: true})
}

// scanBesideGC collects garbage while another goroutine scans.
func scanBesideGC(r *run, data []float64) {
	const collections = 40
	row, a := r.sheet("Garbage collection beside a scan of 1 GiB, in ms").row("%d collections", collections), dense.Matrix(data, 32)
	pauses := func() *metrics.Float64Histogram {
		sample := []metrics.Sample{{Name: "/sched/pauses/stopping/gc:seconds"}}
		metrics.Read(sample)
		return sample[0].Value.Float64Histogram()
	}
	collect := func() float64 { return seconds(runtime.GC) }
	idle := race(collections, collect)[0]
	var stop atomic.Bool
	var wg sync.WaitGroup
	before := pauses()
	wg.Go(func() {
		for !stop.Load() {
			kernel.ArgMin(a, data[:32])
		}
	})
	busy := race(collections, collect)[0]
	stop.Store(true)
	wg.Wait()
	longest := 0.0
	for i, count := range pauses().Counts {
		if count > before.Counts[i] {
			longest = before.Buckets[i+1]
		}
	}
	row.add("median alone", 1e3*idle)
	row.add("median beside the scan", 1e3*busy)
	row.add("longest wait to stop the scan", 1e3*longest).atMost(1)
}
