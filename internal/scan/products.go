package scan

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/vec"
	"github.com/minnorm/minnorm/kernel"
)

// Products scans rows for their dot products with a vector. Package parallel is its
// public face, and has the contracts.
type Products struct {
	// Limit is the most goroutines; 0 means GOMAXPROCS.
	Limit   int
	scanner Scanner
	job     productVisitor
}

// Workers returns the most goroutines that a scan has used.
func (s *Products) Workers() int { return max(len(s.job.workers), 1) }

// ArgMin returns the row that has the least dot product with x, and that product.
func (s *Products) ArgMin(a blas64.General, x []float64) (row int, dot float64) {
	if pool.Workers(s.Limit, a.Rows*a.Cols) == 1 {
		return kernel.ArgMin(a, x)
	}
	if best := s.run(a, x, 1, nil); len(best.Entries) > 0 {
		return best.Entries[0].Row, best.Entries[0].Key
	}
	return -1, math.Inf(1)
}

// Lowest returns the count rows that have the least dot products with x, until the
// next scan.
func (s *Products) Lowest(a blas64.General, x []float64, count int) *lowest.Set {
	return s.run(a, x, count, nil)
}

// Dots sets dst[i] to the dot product of row i and x.
func (s *Products) Dots(dst []float64, a blas64.General, x []float64) {
	if pool.Workers(s.Limit, a.Rows*a.Cols) > 1 {
		s.run(a, x, 1, dst)
		return
	}
	a = vec.Checked(a)
	vec.CheckVector(x, a.Cols)
	vec.Dots(dst, a.Data, a.Stride, x)
}

func (s *Products) run(a blas64.General, x []float64, keep int, dst []float64) *lowest.Set {
	// A bad shape must panic here, where the caller can recover.
	a = vec.Checked(a)
	vec.CheckVector(x, a.Cols)
	workers, job := pool.Workers(s.Limit, a.Rows*a.Cols), &s.job
	job.a, job.x, job.keep, job.dst = a, x, keep, dst
	for len(job.workers) < workers {
		job.workers = append(job.workers, new(worker))
	}
	for _, w := range job.workers[:workers] {
		w.best.Reset(keep)
	}
	shards := Split(a.Rows, ShardRows(a.Cols))
	s.scanner.Run(job, shards, 0, shards.Count, workers)
	job.a, job.x, job.dst = blas64.General{}, nil, nil
	best := &job.workers[0].best
	for _, w := range job.workers[1:workers] {
		best.Merge(&w.best)
	}
	return best
}

// A productVisitor takes the dot products of each shard.
type productVisitor struct {
	a       blas64.General
	x, dst  []float64
	keep    int
	workers []*worker
}

type worker struct {
	best lowest.Set
	dots [512]float64
}

func (s *productVisitor) Visit(index, first, end int) {
	w, a := s.workers[index], dense.Rows(s.a, first, end)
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
