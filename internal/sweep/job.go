package sweep

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/minnorm/minnorm/internal/filter"
	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A task is what a sweep is for. Each also checks that the rows it reads are
// finite.
type task uint8

const (
	gather   task = iota // keep the lowest rows
	verify               // and judge every row that may be below the plane
	validate             // nothing more
)

// maxPlanes is how many planes a byte can tell apart. Later ones take turns in
// the last place, and leave no notes.
const maxPlanes = 256

// A job is one sweep, as the pool sees it.
type job struct {
	*Driver
	task              task
	shards, shardRows int
	skip              int // from one shard visited to the next
	failed            atomic.Bool
	workers           []*worker

	level   level
	planes  []plane // the current one last
	current *plane
	// Rows at or below this cosine are judged when verifying.
	suspect float64

	// By panel of rows: its least cosine, and the plane that was under.
	cosines []float32
	planeOf []uint8
	noting  bool
}

func (j *job) prepare(d *Driver) {
	v := d.problem.Vertices
	j.Driver, j.shardRows, j.planes = d, pool.ShardRows(v.Cols), j.planes[:0]
	j.cosines, j.planeOf = j.cosines[:0], j.planeOf[:0]
	j.failed.Store(false)
	if d.Filter != nil {
		j.shardRows = filter.BlockRows
	} else {
		j.cosines, j.planeOf = vec.Sized(j.cosines, vec.Panels(v.Rows)), vec.Sized(j.planeOf, vec.Panels(v.Rows))
		clear(j.cosines) // no turn is as small as 0
		clear(j.planeOf)
	}
	j.shards = (v.Rows + j.shardRows - 1) / j.shardRows
	// Steps of the golden ratio spread any prefix evenly over the data.
	for j.skip = int(float64(j.shards) / math.Phi); gcd(j.skip, j.shards) != 1; {
		j.skip++
	}
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// shardAt returns the shard that is visited at a turn. The first and last come
// first, since sorted data has its best rows at one end.
func (j *job) shardAt(turn int) int {
	last := j.shards - 1
	shard := int(int64(turn) * int64(j.skip) % int64(j.shards))
	switch {
	case turn == 1:
		return last
	case shard == last:
		return j.skip % j.shards
	}
	return shard
}

// begin places the plane for a sweep, and ranks the working set under it so
// that the workers start with a tight limit.
func (j *job) begin(task task) {
	j.task = task
	j.kept.Reset(candidates(j.problem.Vertices.Cols))
	j.old.Reset(candidates(j.problem.Vertices.Cols) / 2 * min(1+j.setbacks, 4))
	if task == validate {
		return
	}
	a, w := j.Answer(), j.hire(1)[0]
	heaviest := 0
	for i, weight := range a.Weights {
		if a.Weights[heaviest].Less(weight) {
			heaviest = i
		}
	}
	j.level.set(j.problem, a, j.rows[a.Support[heaviest]], w.scratch)
	if len(j.planes) < maxPlanes {
		j.planes = slices.Grow(j.planes, 1)[:len(j.planes)+1]
	}
	j.current, j.noting = &j.planes[len(j.planes)-1], len(j.cosines) > 0 && len(j.planes) < maxPlanes
	j.level.place(j.current, w.scratch)
	j.suspect = j.level.slack
	if !(j.level.lift > 0) && len(j.problem.Costs) == 0 {
		j.suspect = math.Inf(1) // the data is too coarse to hold the plane
	}
	if task == verify {
		for i := range j.planes {
			j.level.compare(&j.planes[i], j.current, w.scratch)
		}
	}

	working, support := j.working.Vertices, a.Support
	for from := 0; from < working.Rows; from += w.batchRows {
		rows := j.rows[from:min(from+w.batchRows, working.Rows)]
		for i, cosine := range w.survey(working.Data[from*working.Stride:], working.Stride, len(rows), func(i int) int { return rows[i] }) {
			if len(support) > 0 && support[0] == from+i {
				support = support[1:]
			} else {
				j.kept.Offer(lowest.Entry{Row: rows[i], Key: max(cosine, 0)})
				j.old.Offer(lowest.Entry{Row: rows[i], Key: max(cosine, 0)})
			}
		}
	}
}

// hire readies some workers for a sweep.
func (j *job) hire(count int) []*worker {
	for len(j.workers) < count {
		j.workers = append(j.workers, &worker{job: j})
	}
	for _, w := range j.workers[:count] {
		w.reset()
	}
	return j.workers[:count]
}

func (j *job) Do(index, turn int) {
	if j.failed.Load() || j.control.Canceled() {
		return
	}
	w, shard, v := j.workers[index], j.shardAt(turn), j.problem.Vertices
	first, end := shard*j.shardRows, min((shard+1)*j.shardRows, v.Rows)
	switch {
	case j.task == validate:
		if math.IsNaN(solve.MaxAbs(solve.Rows(v, first, end))) {
			j.failed.Store(true)
		}
	case j.Filter != nil:
		if !w.visitSifted(shard) {
			w.visit(first, end)
		}
	case j.task == verify:
		j.revisit(w, first, end)
	default:
		w.visit(first, end)
	}
}

// revisit visits the panels that the plane may have turned into.
func (j *job) revisit(w *worker, first, end int) {
	suspect := func(row int) bool {
		panel := row / vec.PanelRows
		return !(float64(j.cosines[panel]) > j.planes[j.planeOf[panel]].turn)
	}
	rows := 0
	for row := first; row < end; row += vec.PanelRows {
		if suspect(row) {
			rows += vec.PanelRows
		}
	}
	if 2*rows > end-first {
		w.visit(first, end) // scattered panels take twice as long to read
		return
	}
	for row := first; rows > 0; row += vec.PanelRows {
		if suspect(row) {
			w.visit(row, min(row+vec.PanelRows, end))
			rows -= vec.PanelRows
		}
	}
}

// note records the least cosine of the panel that begins at a row.
func (j *job) note(row int, least float64) {
	if panel := row / vec.PanelRows; j.noting {
		j.cosines[panel], j.planeOf[panel] = float32(least), uint8(len(j.planes)-1)
	}
}
