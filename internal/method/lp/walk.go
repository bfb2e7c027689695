package lp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// Tolerances of a Walk, each relative to the terms of what it is compared with.
const (
	// leastRate is the rate at which a row may rise along an edge by rounding alone.
	leastRate = 0x1p-88
	// leastSlack is the slack of a row that holds with equality.
	leastSlack = 0x1p-96
	// combinationError is the rounding of the cost as a combination of tight rows.
	combinationError = 0x1p-96
	// recessionError is how far a row may rise along a direction that proves the
	// system unbounded.
	recessionError = 0x1p-80
	// refreshPivots is how many pivots pass between factorisations.
	refreshPivots = 1 << 10
)

// edgeNoises are the sizes of rounding that an edge of length 1 may hold, from a
// well-conditioned basis to an ill-conditioned one.
var edgeNoises = [...]float64{0, 0x1p-90, 0x1p-60}

// A Walk is the primal simplex method on {x : A·x ≤ b} in double-double, for
// systems too ill-conditioned for a Program. It goes from vertex to vertex, and
// keeps a QR factorisation of the tight rows.
type Walk struct {
	// X is the current point.
	X vec.Wide
	// Edge is the direction last followed. After Unbounded, no row rises along it.
	Edge vec.Wide

	a       blas64.General
	b       []float64
	lengths []float64

	qr            factor.QR
	tight         []int
	passed        []bool // by row: it is tight, or depends on those that are
	pivots, idle  int
	slacks, rates []float64
	zeros         []float64
	scratch       vec.Wide
}

// NewWalk starts at a solution of the system, which it keeps.
func NewWalk(a blas64.General, b []float64, start vec.Wide) *Walk {
	w := &Walk{a: a, b: b, passed: make([]bool, a.Rows), zeros: make([]float64, a.Cols)}
	w.lengths, w.slacks, w.rates = make([]float64, a.Rows), make([]float64, a.Rows), make([]float64, a.Rows)
	for i := range a.Rows {
		w.lengths[i] = vec.Norm(dense.Row(a, i))
	}
	for _, v := range []*vec.Wide{&w.X, &w.Edge, &w.scratch} {
		v.Resize(a.Cols)
	}
	w.X.Copy(start)
	w.qr.Reset(a.Cols)
	return w
}

func (w *Walk) row(i int) vec.Wide { return vec.Wide{Hi: dense.Row(w.a, i), Lo: w.zeros} }

// Minimize goes to a vertex that minimises c·x. It returns Optimal, Unbounded
// with a direction that it has checked, or Stopped.
func (w *Walk) Minimize(c vec.Wide) Status {
	if w.pivots >= refreshPivots {
		w.refresh()
	}
	w.idle = 0
	for range 1000 + 100*(w.a.Rows+w.a.Cols) {
		if !w.aimAgainst(c, leastRate*vec.Norm(c.Hi)) && !w.release(c) && !w.aimAtVertex() {
			return Optimal
		}
		if !w.follow() {
			if w.recedes() {
				return Unbounded
			}
			break
		}
	}
	return Stopped
}

// aimAgainst sets Edge to the steepest descent of c·x that keeps the tight rows
// tight, and reports whether its slope is more than noise.
func (w *Walk) aimAgainst(c vec.Wide, noise float64) bool {
	rest := w.qr.Project(c)
	length := vec.Norm(rest.Hi)
	if len(w.tight) == w.a.Cols || !(length > noise) {
		return false
	}
	w.Edge.Clear()
	w.Edge.Add(dd.Of(-1/length), rest)
	return true
}

// aimAtVertex aims along a face on which the cost is constant, unless that face is
// a vertex.
func (w *Walk) aimAtVertex() bool {
	for j := 0; j < w.a.Cols && len(w.tight) < w.a.Cols; j++ {
		w.scratch.Clear()
		w.scratch.Hi[j] = 1
		if rest := w.qr.Project(w.scratch).Hi; 2*float64(w.a.Cols)*vec.Dot(rest, rest) > 1 {
			return w.aimAgainst(w.scratch, 0)
		}
	}
	return false
}

// release lets go of a tight row whose multiplier for c, which was just projected,
// has the wrong sign, and aims along the edge that leaves it. It reports false if no
// such edge descends by more than rounding.
func (w *Walk) release(c vec.Wide) bool {
	multipliers, total := w.scratch.Slice(0, len(w.tight)), 0.0
	w.qr.Coefficients(multipliers)
	var wrong []lowest.Entry
	for i, row := range w.tight {
		y := multipliers.Hi[i] * w.lengths[row]
		total += math.Abs(y)
		if y > 0 {
			wrong = append(wrong, lowest.Entry{Row: row, Key: y})
		}
	}
	slices.SortFunc(wrong, func(a, b lowest.Entry) int {
		if w.idle > patience {
			return a.Row - b.Row
		}
		return cmp.Compare(b.Key, a.Key)
	})
	noise := leastRate*vec.Norm(c.Hi) + combinationError*total
	for _, e := range wrong {
		if e.Key <= noise {
			continue
		}
		i := slices.Index(w.tight, e.Row)
		w.qr.Remove(i)
		w.tight = slices.Delete(w.tight, i, i+1)
		if w.aimAgainst(c, noise) {
			return true
		}
		if w.qr.Append(w.row(e.Row)) {
			w.tight = append(w.tight, e.Row)
		}
	}
	return false
}

// follow goes along Edge until a row is tight, and reports whether one ever is.
func (w *Walk) follow() bool {
	vec.Dots(w.slacks, w.a.Data, w.a.Stride, w.X.Hi)
	vec.Blend(w.slacks, -1, w.b, 1)
	vec.Dots(w.rates, w.a.Data, w.a.Stride, w.Edge.Hi)
	clear(w.passed)
	for _, row := range w.tight {
		w.passed[row] = true
	}
	for {
		// A row that rises only by its own rounding depends on the tight ones.
		row, step := w.firstBlocker(numeric.Cancellation)
		if row < 0 {
			row, step = w.firstBlocker(leastRate)
		}
		if row < 0 {
			return false
		}
		w.passed[row] = true
		if w.qr.Append(w.row(row)) {
			w.X.Add(step, w.Edge)
			w.tight, w.pivots, w.idle = append(w.tight, row), w.pivots+1, w.idle+1
			if step.Hi > 0 {
				w.idle = 0
			}
			return true
		}
	}
}

// firstBlocker is the ratio test, on rows that rise by more than least of their length. Float64 rules out most rows. Of those that tie
// it takes the fastest, for a stable basis, or under Bland's rule the first.
func (w *Walk) firstBlocker(least float64) (blocker int, step dd.Float) {
	slack, size, longest := 2*numeric.DotError(w.a.Cols), vec.Norm(w.X.Hi), math.Inf(1)
	doubts := func(i int) (ofSlack, ofRate float64) {
		return slack * (w.lengths[i]*size + math.Abs(w.b[i])), slack * w.lengths[i]
	}
	for i, rate := range w.rates {
		if ofSlack, ofRate := doubts(i); rate > 2*ofRate && !w.passed[i] {
			longest = min(longest, (max(w.slacks[i], 0)+ofSlack)/(rate-ofRate))
		}
	}
	blocker, fastest := -1, 0.0
	for i, rate := range w.rates {
		if ofSlack, ofRate := doubts(i); w.passed[i] || rate <= -ofRate || w.slacks[i]-ofSlack > longest*(rate+ofRate) {
			continue
		}
		rise := w.row(i).Dot(w.Edge)
		if rise.Hi <= least*w.lengths[i] {
			continue
		}
		var ratio dd.Float
		if room := dd.Of(w.b[i]).Sub(w.row(i).Dot(w.X)); room.Hi > leastSlack*w.lengths[i]*size {
			ratio = room.Div(rise)
		}
		if speed := rise.Hi / w.lengths[i]; blocker < 0 || ratio.Less(step) || ratio == step && speed > fastest && w.idle <= patience {
			blocker, step, fastest = i, ratio, speed
		}
	}
	return blocker, step
}

// recedes checks that no row rises along Edge, term by term. Components that
// should be 0 may hold rounding, so it tries Edge without them.
func (w *Walk) recedes() bool {
	for _, noise := range edgeNoises {
		for j, v := range w.Edge.Hi {
			if math.Abs(v) <= noise {
				w.Edge.Set(j, dd.Float{})
			}
		}
		rises := false
		for i := 0; i < w.a.Rows && !rises; i++ {
			terms := 0.0
			for j, v := range dense.Row(w.a, i) {
				terms += math.Abs(v * w.Edge.Hi[j])
			}
			rises = w.row(i).Dot(w.Edge).Hi > recessionError*terms
		}
		if !rises {
			return true
		}
	}
	return false
}

// refresh factorises the tight rows afresh, and puts X back on them.
func (w *Walk) refresh() {
	w.qr.Reset(w.a.Cols)
	w.tight, w.pivots = slices.DeleteFunc(w.tight, func(row int) bool { return !w.qr.Append(w.row(row)) }), 0
	miss := w.scratch.Slice(0, len(w.tight))
	for i, row := range w.tight {
		miss.Set(i, dd.Residual(w.b[row], dense.Row(w.a, row), w.X.Hi).Sub(dd.Of(vec.Dot(dense.Row(w.a, row), w.X.Lo))))
	}
	w.qr.SolveTransposed(miss)
	for i := range w.tight {
		w.X.Add(miss.At(i), w.qr.Q(i))
	}
}
