// Package scan is the sharded scan: it splits rows into shards, and shows them to a
// visitor on several goroutines. The shards do not depend on the number of workers,
// so a visitor whose findings merge in any order gets the same result from any.
package scan

import (
	"math"

	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/vec"
)

// ShardRows returns how many rows of the given number of float64s make a shard: a
// whole number of panels for each stream, filling about half the second-level cache.
func ShardRows(words int) int {
	const unit, largestCache = vec.Streams * vec.PanelRows, 2 << 20
	return max(min(isa.L2(), largestCache)/2/8/max(words, 1)/unit, 1) * unit
}

// Shards are rows in runs of one size, and the order in which those take turns.
type Shards struct {
	Rows, Size, Count int
	skip              int // from one shard to the next, or 0 if they go in order
}

// Split returns shards that go in order.
func Split(rows, size int) Shards {
	return Shards{Rows: rows, Size: size, Count: (rows + size - 1) / size}
}

// Scatter returns shards of which any first few are spread evenly over the rows. The
// first and the last come first, since sorted data has its best rows at one end.
func Scatter(rows, size int) Shards {
	s := Split(rows, size)
	for s.skip = int(float64(s.Count) / math.Phi); gcd(s.skip, s.Count) != 1; {
		s.skip++
	}
	return s
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// At returns the rows of the shard whose turn it is.
func (s Shards) At(turn int) (first, end int) {
	shard := turn
	if last := s.Count - 1; s.skip > 0 {
		shard = int(int64(turn) * int64(s.skip) % int64(s.Count))
		switch {
		case turn == 1:
			shard = last
		case shard == last:
			shard = s.skip % s.Count
		}
	}
	return shard * s.Size, min((shard+1)*s.Size, s.Rows)
}

// A Visitor is shown shards.
type Visitor interface {
	// Visit handles the rows from first up to end. Calls with the same worker number
	// never overlap.
	Visit(worker, first, end int)
}

// A Scanner runs one scan at a time, and allocates nothing once warm. The zero value
// is ready, and must not be copied once used.
type Scanner struct {
	pool pool.Pool
	job  job
}

type job struct {
	visitor Visitor
	shards  Shards
}

func (j *job) Do(worker, turn int) {
	first, end := j.shards.At(turn)
	j.visitor.Visit(worker, first, end)
}

// Run shows a visitor the shards whose turns are from first up to end.
func (s *Scanner) Run(v Visitor, shards Shards, first, end, workers int) {
	s.job = job{v, shards}
	s.pool.Run(&s.job, workers, first, end)
	s.job.visitor = nil
}

// A Func is a Visitor for callers that may allocate.
type Func func(worker, first, end int)

// Visit calls f.
func (f Func) Visit(worker, first, end int) { f(worker, first, end) }
