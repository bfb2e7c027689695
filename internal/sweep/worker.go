package sweep

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/filter"
	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A worker is one goroutine's part in a sweep.
type worker struct {
	job     *job
	kept    lowest.Set
	bound   float64
	cheaper bool

	batch     vec.Batch
	batchRows int // the most rows in order to survey at once
	gathered  []float64
	scratch   vec.Wide
	sifter    filter.Sifter
}

func (w *worker) reset() {
	cols := w.job.problem.Vertices.Cols
	w.kept.Reset(candidates(cols))
	w.bound, w.cheaper, w.batchRows = math.Inf(1), false, min(len(w.batch.Cosines), vec.ChunkRows(cols))
	w.scratch.Resize(cols)
	if w.job.Filter != nil {
		w.gathered = vec.Resize(w.gathered, w.batchRows*cols)
	}
}

// survey returns the cosines under the current plane of count rows in order,
// which row names.
func (w *worker) survey(data []float64, stride, count int, row func(i int) int) []float64 {
	j, cosines := w.job, w.batch.Cosines[:count]
	vec.Survey(cosines, w.batch.Lengths[:], data, stride, j.current.center, j.level.answer.Scale, j.current.normal)
	w.addCosts(count, row)
	return cosines
}

// addCosts counts the costs of the rows just surveyed as height.
func (w *worker) addCosts(count int, row func(i int) int) {
	l := &w.job.level
	if len(l.problem.Costs) == 0 {
		return
	}
	for i, cosine := range w.batch.Cosines[:count] {
		if !math.IsInf(cosine, -1) {
			extra := l.extraCost(row(i)).Hi / l.unit
			rise := extra + l.lift - l.slack*(math.Abs(extra)+math.Abs(l.lift))
			w.batch.Cosines[i] = max(cosine+rise/w.batch.Lengths[i], -math.MaxFloat64)
		}
	}
}

// limit returns the cosine above which a row is of no interest.
func (w *worker) limit() float64 {
	limit := min(w.kept.Limit(), w.job.kept.Limit())
	if w.job.task == verify {
		return max(limit, w.job.suspect)
	}
	return limit
}

// visit reads the rows from first, which begins a panel, up to end. It reads
// most of them as streams, and notes the least cosine of each panel.
func (w *worker) visit(first, end int) {
	j, v := w.job, w.job.problem.Vertices
	run := (end - first) / len(w.batch.Cosines) * vec.PanelRows
	var minima [vec.Streams]float64
	limit := w.limit()
	for top := first; top < first+run; top += vec.PanelRows {
		row := func(i int) int { return top + i%vec.Streams*run + i/vec.Streams }
		w.batch.Survey(v.Data[top*v.Stride:], v.Stride, run, j.current.center, j.level.answer.Scale, j.current.normal)
		w.addCosts(len(w.batch.Cosines), row)
		w.batch.Minima(&minima)
		for s, least := range minima {
			if j.note(top+s*run, least); least > limit {
				continue
			}
			for i := s; i < len(w.batch.Cosines); i += vec.Streams {
				if w.batch.Cosines[i] <= limit {
					w.examine(row(i), w.batch.Cosines[i], w.batch.Lengths[i])
				}
			}
			limit = w.limit()
		}
	}
	for first += vec.Streams * run; first < end; first += vec.PanelRows {
		j.note(first, w.visitRows(v.Data[first*v.Stride:], v.Stride, min(vec.PanelRows, end-first), func(i int) int { return first + i }))
	}
}

// visitRows reads a few rows in order, and returns their least cosine.
func (w *worker) visitRows(data []float64, stride, count int, row func(i int) int) float64 {
	limit, least := w.limit(), math.Inf(1)
	for i, cosine := range w.survey(data, stride, count, row) {
		least = min(least, cosine)
		if cosine <= limit {
			w.examine(row(i), cosine, w.batch.Lengths[i])
		}
	}
	return least
}

// visitSifted reads only the rows of a block that pass the filter. It reports
// false if the filter cannot help.
func (w *worker) visitSifted(block int) bool {
	j, v := w.job, w.job.problem.Vertices
	if math.IsInf(j.suspect, 1) {
		return false
	}
	survivors, ok := w.sifter.Sift(j.Filter, block, j.current.center, j.current.normal, j.level.answer.Scale)
	for from := 0; from < len(survivors); from += w.batchRows {
		rows := survivors[from:min(from+w.batchRows, len(survivors))]
		vec.Gather(w.gathered, v.Data, v.Stride, v.Cols, rows)
		w.visitRows(w.gathered, v.Cols, len(rows), func(i int) int { return rows[i] })
	}
	return ok
}

// examine looks closely at a low row. When verifying, those that would improve
// the answer get negative keys and the rest do not.
func (w *worker) examine(row int, cosine, length float64) {
	j, l := w.job, &w.job.level
	if _, working := slices.BinarySearch(j.rows, row); working {
		return
	}
	if math.IsInf(cosine, -1) && w.excused(row) {
		return
	}
	key := cosine
	if j.task == verify && cosine <= j.suspect {
		var cheaper bool
		var bound float64
		if depth := -cosine * length; l.plain() && cosine < -0x1p-20 && depth > 4*l.lift+0x1p-60*l.answer.Reach && solve.Finite(depth+j.suspect) {
			cheaper, bound = true, (l.dot.Hi/l.unit)*(1-l.slack)-depth-2*l.slack*length
		} else {
			cheaper, bound = l.judge(row, w.scratch)
		}
		w.cheaper, w.bound = w.cheaper || cheaper, min(w.bound, bound)
		if key = max(cosine, 0); cheaper {
			key = min(cosine, 0) - 1
		}
	}
	w.kept.Offer(lowest.Entry{Row: row, Key: key})
}

// excused deals with a row whose length is not finite at the current scale. It
// reports true if the row is bad input, or is merely far above the plane.
func (w *worker) excused(row int) bool {
	j, v := w.job, solve.Row(w.job.problem.Vertices, row)
	if math.IsNaN(vec.MaxAbs(v)) {
		j.failed.Store(true)
		return true
	}
	half := w.scratch.Hi
	copy(half, v)
	vec.Blend(half, 0.5, j.current.center, -0.5)
	vec.Scale(half, solve.ScaleFor(vec.MaxAbs(half)), half)
	return len(j.problem.Costs) == 0 && vec.Dot(half, j.current.normal) > j.suspect*vec.Norm(half)
}
