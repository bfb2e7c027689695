package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/filter"
	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// After this many verifying sweeps have failed, no row leaves the working set,
// which makes the method finite whatever rounding does. After twice as many, each
// sweep also brings in twice as many rows as the last.
const patience = 6

// A list is a problem's vertices, or its rays, and their part of the working set.
type list struct {
	pass    pass
	pool    pool.Pool
	workers int

	shards  int // 0 if the rows are few enough to stay in the working set
	visited int

	rows  []int // of the working set, ascending
	data  []float64
	costs []float64
	// The next working set is the support and these three. kept is the lowest of
	// all the rows seen. old is the lowest of the last working set, without which
	// a sweep that finds many rows on one side would swing the plane too far.
	// drawn is a random sample of the rows below the plane. On a curve the lowest
	// are all neighbours, and it is the sample that makes the number below fall
	// geometrically, as in Clarkson's method.
	kept, old, drawn lowest.Set
}

func (l *list) open(all blas64.General, costs []float64, g gauge, f *filter.Filter, control *solve.Control, workers int) {
	l.workers, l.shards, l.visited = workers, 0, 0
	l.pass.open(all, costs, g, f, control)
	if Pays(all.Rows, all.Cols) {
		l.shards = l.pass.split()
	}
}

func (l *list) close() {
	l.pass.gauge.release()
	l.pass.open(blas64.General{}, nil, nil, nil, nil)
}

// sample starts the working set with the given rows and evenly spaced ones.
func (l *list) sample(start []int) {
	total := l.pass.all.Rows
	count := total
	if l.shards > 0 {
		count = candidates(l.pass.all.Cols)
	}
	l.rows = append(l.rows[:0], start...)
	for i := range count {
		l.rows = append(l.rows, int(int64(i)*int64(total-1)/int64(max(count-1, 1))))
	}
}

// renew makes the working set the support and the rows that the last sweep kept.
func (l *list) renew(support []int) {
	if l.shards == 0 {
		return
	}
	l.rows = append(l.rows[:0], support...)
	for _, set := range [...]*lowest.Set{&l.kept, &l.old, &l.drawn} {
		for _, e := range set.Entries {
			l.rows = append(l.rows, e.Row)
		}
	}
}

// copyRows copies the working set, and turns the given rows into its own.
func (l *list) copyRows(start []int) (blas64.General, []float64) {
	all := l.pass.all
	if all.Rows == 0 {
		return all, nil
	}
	slices.Sort(l.rows)
	l.rows = slices.Compact(l.rows)
	for i, row := range start {
		start[i], _ = slices.BinarySearch(l.rows, row)
	}
	l.data, l.costs = vec.Extend(l.data[:0], len(l.rows)*all.Cols), l.costs[:0]
	vec.Gather(l.data, all.Data, all.Stride, all.Cols, l.rows)
	if len(l.pass.costs) > 0 {
		for _, row := range l.rows {
			l.costs = append(l.costs, l.pass.costs[row])
		}
	}
	return solve.Matrix(l.data, all.Cols), l.costs
}

// toCallers turns rows of the working set into the caller's.
func (l *list) toCallers(rows []int) {
	for i, k := range rows {
		rows[i] = l.rows[k]
	}
}

// sweep visits shards in scattered order, and merges what the workers find. To
// verify it visits all of them, and otherwise goes on from the last sweep.
func (l *list) sweep(task task, halvings int, at level, support []int, setbacks int) findings {
	p, first, end := &l.pass, l.visited, l.shards>>halvings
	if task == verify {
		first = 0
	}
	if task == validate && p.filter != nil {
		end = first
	}
	l.visited = end

	size := candidates(p.all.Cols)
	remembered := size / 2 * min(1+setbacks, 4)
	if setbacks >= patience {
		remembered = len(l.rows)
	}
	for range setbacks - 2*patience {
		size += min(size, max(p.all.Rows-size, 0))
	}
	l.kept.Reset(size)
	l.old.Reset(remembered)
	l.drawn.Reset(size / 2)
	p.begin(task, at, l.rows, size)
	if task != validate {
		l.rank(support)
	}

	elements := (end - first) * p.shardRows * p.all.Cols
	if p.filter != nil {
		elements /= 2 // an eighth of the bytes, but more work for each
	}
	workers := p.hire(pool.Workers(l.workers, elements), l.kept.Limit())
	l.pool.Run(p, len(workers), first, end)
	p.end()

	found := findings{bound: math.Inf(1)}
	for _, w := range workers {
		l.kept.Merge(&w.kept)
		l.drawn.Merge(&w.drawn)
		found.merge(w.found)
	}
	return found
}

// rank surveys the working set under the new plane. That tells the workers which
// rows are copies, and starts them with a tight limit.
func (l *list) rank(support []int) {
	p, cols := &l.pass, l.pass.all.Cols
	w := p.hire(1, math.Inf(1))[0]
	p.originals.reset(solve.Matrix(l.data, cols), l.costs)
	for from := 0; from < len(l.rows); from += w.batchRows {
		rows := l.rows[from:min(from+w.batchRows, len(l.rows))]
		for i, key := range w.survey(l.data[from*cols:], cols, rows) {
			isOriginal := p.originals.add(from+i, key, w.batch.Lengths[i])
			switch entry := (lowest.Entry{Row: rows[i], Key: max(key, 0)}); {
			case len(support) > 0 && support[0] == from+i:
				support = support[1:]
			case isOriginal:
				l.kept.Offer(entry)
				l.old.Offer(entry)
			}
		}
	}
}
