// Package parallel shards the scan of package kernel over goroutines.
//
// Results are the same, to the bit, for any number of workers, and follow
// package kernel's contract on ties, NaN and sizes that do not fit.
package parallel

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/vec"
	"github.com/minnorm/minnorm/kernel"
)

// A Scanner runs one scan at a time, and allocates nothing once warm. Small
// scans stay on the caller's goroutine. No goroutine outlives a scan, so there
// is nothing to close.
type Scanner struct {
	limit int
	pool  pool.Pool
	scan  scan
}

// NewScanner returns a Scanner that uses at most the given number of
// goroutines, and never more than GOMAXPROCS. Zero means no other limit.
func NewScanner(workers int) *Scanner { return &Scanner{limit: workers} }

// ArgMin returns the row of a that has the least dot product with x, and that
// product.
func (s *Scanner) ArgMin(a blas64.General, x []float64) (row int, dot float64) {
	if pool.Workers(s.limit, a.Rows*a.Cols) == 1 {
		return kernel.ArgMin(a, x)
	}
	if best := s.run(a, x, 1, nil); len(best.Entries) > 0 {
		return best.Entries[0].Row, best.Entries[0].Key
	}
	return -1, math.Inf(1)
}

// Lowest fills rows with the rows of a that have the least dot products with x,
// lowest first, and dots with those products. It returns how many it found,
// which is len(rows) unless a has fewer rows to offer.
func (s *Scanner) Lowest(rows []int, dots []float64, a blas64.General, x []float64) int {
	if len(dots) != len(rows) {
		panic("parallel: rows and dots differ in length")
	}
	if len(rows) == 0 {
		return 0
	}
	best := s.run(a, x, len(rows), nil)
	found := len(best.Entries)
	for i := found - 1; i >= 0; i-- {
		e := best.Pop()
		rows[i], dots[i] = e.Row, e.Key
	}
	return found
}

// Dots sets dst[i] to the dot product of row i of a and x.
func (s *Scanner) Dots(dst []float64, a blas64.General, x []float64) {
	if len(dst) != a.Rows {
		panic("parallel: dst length differs from the number of rows")
	}
	s.run(a, x, 1, dst)
}

func (s *Scanner) run(a blas64.General, x []float64, keep int, dst []float64) *lowest.Set {
	// A bad shape must panic here, where the caller can recover.
	a = vec.Checked(a)
	vec.CheckVector(x, a.Cols)
	workers, job := pool.Workers(s.limit, a.Rows*a.Cols), &s.scan
	job.a, job.x, job.keep, job.dst, job.shardRows = a, x, keep, dst, pool.ShardRows(a.Cols)
	for len(job.workers) < workers {
		job.workers = append(job.workers, new(worker))
	}
	for _, w := range job.workers[:workers] {
		w.best.Reset(keep)
	}
	s.pool.Run(job, workers, 0, (a.Rows+job.shardRows-1)/job.shardRows)
	job.a, job.x, job.dst = blas64.General{}, nil, nil
	best := &job.workers[0].best
	for _, w := range job.workers[1:workers] {
		best.Merge(&w.best)
	}
	return best
}

// A scan is the job that the pool shares out.
type scan struct {
	a               blas64.General
	x, dst          []float64
	keep, shardRows int
	workers         []*worker
}

type worker struct {
	best lowest.Set
	dots [512]float64
}

func (s *scan) Do(index, shard int) {
	w, first, a := s.workers[index], shard*s.shardRows, s.a
	a.Rows, a.Data = min(s.shardRows, a.Rows-first), a.Data[first*a.Stride:]
	switch {
	case s.dst != nil:
		vec.Dots(s.dst[first:][:a.Rows], a.Data, a.Stride, s.x)
	case s.keep == 1:
		if row, dot := kernel.ArgMin(a, s.x); row >= 0 {
			w.best.Offer(lowest.Entry{Row: first + row, Key: dot})
		}
	default:
		for from := 0; from < a.Rows; from += len(w.dots) {
			dots, limit := w.dots[:min(len(w.dots), a.Rows-from)], w.best.Limit()
			vec.Dots(dots, a.Data[from*a.Stride:], a.Stride, s.x)
			for i, dot := range dots {
				if dot <= limit {
					w.best.Offer(lowest.Entry{Row: first + from + i, Key: dot})
				}
			}
		}
	}
}
