package hull

import (
	"cmp"
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/listed"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// leeway is how many tolerances of the radius an optimal point may be from the answer.
	leeway = 16
	// gapError is the rounding of a gap, relative to the polytope's size.
	gapError = 0x1p-48
)

// A Judge says how good an iterate is.
type Judge struct {
	// Bound is the best rigorous lower bound on the scaled distance so far.
	Bound float64
	// Lowest is the row that Check found to have the least dot product with X.
	Lowest int
	// Unit is any further scale between the vertices and the lengths to be traced.
	Unit float64

	polytope  *Polytope
	point     *Iterate
	tolerance float64
	control   *solve.Control
	estimate  float64  // the best bound traced
	reference vec.Wide // see confirm
}

// Check forms the point and scans the vertices. It returns Inside, Optimal if the gap and
// the point are within the tolerance, or else Running; or Canceled, if NewPolytope was.
func (j *Judge) Check() solve.Status {
	p, it := j.polytope, j.point
	it.Form()
	switch {
	case it.IsInside():
		return solve.Inside
	case p.partial:
		return solve.Canceled
	}
	var dot float64
	j.Lowest, dot = j.Certify(it.X)
	if gap := (vec.Dot(it.Y, it.X.Hi) - dot) / it.Distance; p.Err() == nil && gap <= j.Allowance(j.Lowest) && j.confirm(gap) {
		return solve.Optimal
	}
	return solve.Running
}

// Allowance returns how far a row may lie below the point's supporting plane
// in an optimal answer.
func (j *Judge) Allowance(row int) float64 {
	return j.tolerance * (j.polytope.Lengths[row] + j.point.meanLength)
}

// Certify returns the row that is lowest along x, and its dot product. It raises Bound if
// the plane normal to x proves a better one. Only an oracle uses the low half of x.
func (j *Judge) Certify(x vec.Wide) (row int, dot float64) {
	p := j.polytope
	if p.oracle == nil {
		row, dot = p.ArgMin(x.Hi)
	} else {
		row = p.ExactArgMin(x)
		dot = vec.Dot(p.Row(row), x.Hi)
	}
	if length := vec.Norm(x.Hi); length > vec.LeastLength && p.Err() == nil {
		rounding := numeric.DotError(len(x.Hi))
		j.Bound = max(j.Bound, (p.Height(x.Hi, dot)/length-rounding*p.Radius())*(1-rounding))
	}
	return row, dot
}

// Report traces an iteration, with an estimate of a bound that may be better than Bound.
func (j *Judge) Report(distance, estimate float64) {
	if j.control.Trace != nil {
		j.estimate = max(j.estimate, estimate, j.Bound)
		j.control.Report(distance, j.estimate, j.polytope.Frame.Scale*j.Unit)
	}
}

// Answer checks the point a last time and describes it. stopped is why the
// method ended, and stands unless the point is optimal.
func (j *Judge) Answer(stopped solve.Status) *solve.Answer {
	if stopped.Solved() {
		stopped = solve.Stalled // only the check may say so
	}
	it := j.point
	a := &solve.Answer{Status: cmp.Or(j.Check(), stopped), Scale: j.polytope.Frame.Scale, Offset: it.X}
	a.Distance, a.LowerBound = it.Distance, min(j.Bound, it.Distance)
	for _, row := range slices.Sorted(slices.Values(it.Weights.Rows)) {
		if share := it.Weights.Share(it.Weights.position[row]); share.Hi > 0 {
			a.Add(row, share)
		}
	}
	if a.Status == solve.Inside {
		a.SetInside()
	}
	return a
}

// confirm reports whether a point whose gap is within the tolerance is also near
// the answer.
//
// The gap alone puts it within √(2·distance·gap), and beside vertices that all
// but coincide it can be that far: 1e-7 for a gap of 1e-14. So it is held against
// an exact projection onto the vertices that are nearly tied. That only ever
// withholds the word optimal. The methods never see it, and keep their own point.
func (j *Judge) confirm(gap float64) bool {
	p := j.polytope
	if p.oracle != nil {
		return true // there is no list to find the ties in
	}
	if j.reference.Hi == nil && !j.findReference(gap) {
		return false
	}
	p.scratch.Copy(j.point.X)
	p.scratch.Add(dd.Of(-1), j.reference)
	return vec.Norm(p.scratch.Hi) <= leeway*j.tolerance*p.Radius()
}

func (j *Judge) findReference(gap float64) bool {
	p, it, cols := j.polytope, j.point, j.polytope.Rows.Cols
	// Moving x by miss changes no difference of dot products by more than this.
	miss := math.Sqrt(2 * it.Distance * (max(gap, 0) + gapError*p.Size))
	highest := vec.Dot(it.Y, it.X.Hi) + 2*(p.Size+it.Distance)*miss
	tied := []int{j.Lowest}
	for row, dot := range p.scratchDots(it.X.Hi) {
		if dot <= highest {
			tied = append(tied, row)
		}
	}
	data := make([]float64, len(tied)*cols)
	p.Vertices.Gather(data, tied)
	solver, nested := listed.Solver{Refine: true}, j.control.Nested(cols)
	if solver.Solve(&solve.Problem{Vertices: store.Packed(data, cols), Point: p.Frame.Point}, &nested) != nil || j.control.Canceled() {
		return false
	}
	var w Weights
	for i, k := range solver.Answer().Support {
		w.Add(tied[k], solver.Answer().Weights[i])
	}
	j.reference.Resize(cols)
	p.Mean(j.reference, &w)
	return true
}
