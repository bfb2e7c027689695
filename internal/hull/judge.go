package hull

import (
	"cmp"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// judge is a method's current point and what is known about it.
type judge struct {
	// Weights define the point. Methods change them, then call Form or Check.
	Weights Weights
	// X is the point less p, and Y the point less the centre, both scaled.
	X        vec.Wide
	Y        []float64
	Distance float64
	// Bound is the best rigorous lower bound on Distance so far.
	Bound float64
	// Lowest is the row that Check found to have the least dot product with X.
	Lowest int

	reach     float64  // the weighted mean of the Lengths
	estimate  float64  // the best bound traced
	reference vec.Wide // see confirm
	scratch   vec.Wide
}

// Mean sets dst to the point that some weights stand for, less p and scaled,
// from the caller's own vertices.
func (h *Hull) Mean(dst vec.Wide, w *Weights) {
	dst.Clear()
	for i, row := range w.Rows {
		h.offset(h.scratch, row)
		dst.Add(w.Share(i), h.scratch)
	}
}

// Form sets X, Y and Distance from the weights.
func (h *Hull) Form() {
	h.Mean(h.X, &h.Weights)
	h.Distance, h.reach = h.X.Norm().Hi, 0
	longest := 0.0
	for i, row := range h.Weights.Rows {
		longest = max(longest, h.Lengths[row])
		h.reach += h.Weights.Values[i].Hi / h.Weights.total.Hi * h.Lengths[row]
	}
	h.reach = max(h.reach, solve.LeastReach*longest)
	h.scratch.Diff(h.Point, h.center, h.Scale)
	h.scratch.Add(dd.Of(1), h.X)
	copy(h.Y, h.scratch.Hi)
}

// Check forms the point and scans the vertices. It returns Inside, Optimal if
// the gap and the point are within the tolerance, or else Running; or Canceled, if New was.
func (h *Hull) Check() solve.Status {
	h.Form()
	if h.IsInside() {
		return solve.Inside
	}
	if h.partial {
		return solve.Canceled
	}
	var dot float64
	if h.oracle == nil {
		h.Lowest, dot = h.ArgMin(h.X.Hi)
	} else {
		h.Lowest = h.ask(h.X)
		dot = vec.Dot(h.Row(h.Lowest), h.X.Hi)
	}
	h.raiseBound(h.X.Hi, dot)
	if gap := (vec.Dot(h.Y, h.X.Hi) - dot) / h.Distance; h.Err() == nil && gap <= h.Allowance(h.Lowest) && h.confirm(gap) {
		return solve.Optimal
	}
	return solve.Running
}

// Allowance returns how far a row may lie below the point's supporting plane
// in an optimal answer.
func (h *Hull) Allowance(row int) float64 { return h.Tolerance * (h.Lengths[row] + h.reach) }

// Certify raises Bound if the plane normal to x proves a better one.
func (h *Hull) Certify(x []float64) {
	_, dot := h.ArgMin(x)
	h.raiseBound(x, dot)
}

// raiseBound takes in the least dot product of a row with x.
func (h *Hull) raiseBound(x []float64, dot float64) {
	if length := vec.Norm(x); length > 0x1p-450 {
		slack := solve.DotError(len(x))
		h.Bound = max(h.Bound, (h.Height(x, dot)/length-slack*h.Radius())*(1-slack))
	}
}

// Height turns a row's dot product with x into its vertex's.
func (h *Hull) Height(x []float64, dot float64) float64 { return dot + vec.Dot(h.Shift, x) }

// Report traces an iteration, with an estimate of a bound that may be better
// than Bound.
func (h *Hull) Report(distance, estimate float64) {
	if h.Control.Trace != nil {
		h.estimate = max(h.estimate, estimate, h.Bound)
		h.Control.Report(distance, h.estimate, h.Scale*h.Unit)
	}
}

// Answer checks the point a last time and describes it. stopped is why the
// method ended, and stands unless the point is optimal.
func (h *Hull) Answer(stopped solve.Status) *solve.Answer {
	if stopped.Solved() {
		stopped = solve.Stalled // only the check may say so
	}
	a := &solve.Answer{Status: cmp.Or(h.Check(), stopped), Scale: h.Scale, Offset: h.X}
	a.Distance, a.LowerBound, a.Reach = h.Distance, min(h.Bound, h.Distance), h.reach+h.shiftLength
	for _, row := range slices.Sorted(slices.Values(h.Weights.Rows)) {
		if share := h.Weights.Share(h.Weights.position[row]); share.Hi > 0 {
			a.Add(row, share)
		}
	}
	if a.Status == solve.Inside {
		a.SetInside()
	}
	return a
}

// SetWeights replaces the point's weights.
func (h *Hull) SetWeights(rows []int, values []dd.Float) {
	h.Weights.Clear()
	for i, row := range rows {
		h.Weights.Add(row, values[i])
	}
}

// IsInside reports whether the point last formed is p, but for rounding.
func (h *Hull) IsInside() bool { return solve.IsInside(h.Distance, h.reach+h.shiftLength) }
