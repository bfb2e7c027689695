package sweep

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/filter"
	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// batchRows is the most rows surveyed at once, so that their results stay in
// the nearest cache.
const batchRows = 512

// A worker is one goroutine's part in a sweep.
type worker struct {
	job     *job
	kept    lowest.Set
	bound   float64
	cheaper bool

	batch            int
	cosines, lengths [batchRows]float64
	minima           [batchRows / vec.PanelRows]float64
	gathered         []float64
	scratch          vec.Wide
	sifter           filter.Sifter
}

func (w *worker) reset() {
	cols := w.job.problem.Vertices.Cols
	w.kept.Reset(candidates(cols))
	w.bound, w.cheaper, w.batch = math.Inf(1), false, min(batchRows, vec.ChunkRows(cols))
	w.scratch.Resize(cols)
	if w.job.Filter != nil {
		w.gathered = vec.Resize(w.gathered, w.batch*cols)
	}
}

// survey returns the cosines of some rows under the current plane, with their
// costs counted as height. The rows are those listed, or else a run from first.
func (w *worker) survey(data []float64, stride, count, first int, listed []int) []float64 {
	j, l, cosines := w.job, &w.job.level, w.cosines[:count]
	vec.Survey(cosines, w.lengths[:], data, stride, j.current.center, l.answer.Scale, j.current.normal)
	if len(j.problem.Costs) == 0 {
		return cosines
	}
	for i, cosine := range cosines {
		row := first + i
		if listed != nil {
			row = listed[i]
		}
		if !math.IsInf(cosine, -1) {
			extra := l.extraCost(row).Hi / l.unit
			rise := extra + l.lift - l.slack*(math.Abs(extra)+math.Abs(l.lift))
			cosines[i] = max(cosine+rise/w.lengths[i], -math.MaxFloat64)
		}
	}
	return cosines
}

// limit returns the cosine above which a row is of no interest.
func (w *worker) limit() float64 {
	limit := min(w.kept.Limit(), w.job.kept.Limit())
	if w.job.task == verify {
		return max(limit, w.job.suspect)
	}
	return limit
}

// visit reads the rows from first, which begins a panel, up to end.
func (w *worker) visit(first, end int) {
	j, v := w.job, w.job.problem.Vertices
	for ; first < end; first += w.batch {
		cosines := w.survey(v.Data[first*v.Stride:], v.Stride, min(w.batch, end-first), first, nil)
		minima := w.minima[:vec.Panels(len(cosines))]
		vec.Fill(w.cosines[len(cosines):len(minima)*vec.PanelRows], math.Inf(1))
		vec.PanelMinima(minima, w.cosines[:])
		if j.noting {
			notes, planes := j.cosines[first/vec.PanelRows:][:len(minima)], j.planeOf[first/vec.PanelRows:][:len(minima)]
			for p, least := range minima {
				notes[p], planes[p] = float32(least), uint8(len(j.planes)-1)
			}
		}
		limit := w.limit()
		for p, least := range minima {
			if least > limit {
				continue
			}
			for i := p * vec.PanelRows; i < min((p+1)*vec.PanelRows, len(cosines)); i++ {
				if cosines[i] <= limit {
					w.examine(first+i, cosines[i], w.lengths[i])
				}
			}
			limit = w.limit()
		}
	}
}

// visitSifted reads only the rows of a block that pass the filter. It reports
// false if the filter cannot help.
func (w *worker) visitSifted(block int) bool {
	j, v := w.job, w.job.problem.Vertices
	if math.IsInf(j.suspect, 1) {
		return false
	}
	survivors, ok := w.sifter.Sift(j.Filter, block, j.current.center, j.current.normal, j.level.answer.Scale)
	for from := 0; from < len(survivors); from += w.batch {
		rows, limit := survivors[from:min(from+w.batch, len(survivors))], w.limit()
		vec.Gather(w.gathered, v.Data, v.Stride, v.Cols, rows)
		for i, cosine := range w.survey(w.gathered, v.Cols, len(rows), 0, rows) {
			if cosine <= limit {
				w.examine(rows[i], cosine, w.lengths[i])
			}
		}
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
	vec.Blend(half, solve.ScaleFor(vec.MaxAbs(half)), half, 0)
	return len(j.problem.Costs) == 0 && vec.Dot(half, j.current.normal) > j.suspect*vec.Norm(half)
}
