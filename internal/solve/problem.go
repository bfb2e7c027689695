// Package solve holds what every method shares: the problem, the answer, the
// rules for stopping, and the errors for bad input.
package solve

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Problem has sizes that fit together, and finite Costs, Limits and Point. The
// vertices and rays are checked by the first pass that reads them.
type Problem struct {
	Vertices, Rays blas64.General
	// Lows is empty, or holds the low halves of double-double vertices.
	Lows  blas64.General
	Costs []float64 // empty, or one for each vertex
	Point []float64 // never nil
	Start Start

	// Limits, if there are any, make this the dual of projecting Point onto
	// {x : Rays·x ≤ Limits}. The one vertex is then Point, ray j costs its slack
	// there, and the answer's Offset is p − x = Σ wⱼaⱼ.
	Limits []float64
}

// Offset sets dst to (vertex − p)·scale.
func (p *Problem) Offset(dst vec.Wide, row int, scale float64) {
	dst.Diff(Row(p.Vertices, row), p.Point, scale)
	if p.Lows.Rows > 0 {
		for j, low := range Row(p.Lows, row) {
			dst.Set(j, dst.At(j).Add(dd.Of(low*scale)))
		}
	}
}

// CheckValues names the first vertex or ray that is not finite, or whose
// difference from the point is not.
func (p *Problem) CheckValues() error {
	if _, err := Extent(p.Vertices, p.Point); err != nil {
		return err
	}
	if len(p.Limits) > 0 {
		return CheckFinite("inequalities", p.Rays)
	}
	return CheckFinite("rays", p.Rays)
}

// A Start is a guess at the answer. Its rows are in range, and its weights
// positive and finite.
type Start struct {
	Support, RaySupport []int
	Weights, RayWeights []float64
}

// Clear empties the guess and keeps its memory.
func (s *Start) Clear() {
	s.Support, s.Weights = s.Support[:0], s.Weights[:0]
	s.RaySupport, s.RayWeights = s.RaySupport[:0], s.RayWeights[:0]
}

// Set copies another guess.
func (s *Start) Set(other *Start) {
	s.Support, s.Weights = append(s.Support[:0], other.Support...), append(s.Weights[:0], other.Weights...)
	s.RaySupport, s.RayWeights = append(s.RaySupport[:0], other.RaySupport...), append(s.RayWeights[:0], other.RayWeights...)
}

// Add puts a vertex in the guess.
func (s *Start) Add(row int, weight float64) {
	s.Support, s.Weights = append(s.Support, row), append(s.Weights, weight)
}

// AddRay puts a ray in the guess.
func (s *Start) AddRay(row int, weight float64) {
	s.RaySupport, s.RayWeights = append(s.RaySupport, row), append(s.RayWeights, weight)
}

// An Answer is a point of the polyhedron. Its lengths are the caller's times
// Scale, a power of two that keeps their squares in range.
type Answer struct {
	Status              Status
	Support, RaySupport []int // ascending
	Weights, RayWeights []dd.Float

	Scale                float64
	Offset               vec.Wide // x − p
	Distance, LowerBound float64
	// Reach is the weighted mean distance from p to the vertices of the
	// support: the size against which Offset is rounded.
	Reach float64

	// RaysCancel is set if some rays were taken to cancel, because their sum is
	// only their own rounding.
	RaysCancel bool
	// WeightsMiss is set if the rays' weights are so large that, rounded to
	// float64, they no longer give the point.
	WeightsMiss bool
}

// ClearSupport empties the support and keeps its memory.
func (a *Answer) ClearSupport() {
	a.Support, a.Weights = a.Support[:0], a.Weights[:0]
	a.RaySupport, a.RayWeights = a.RaySupport[:0], a.RayWeights[:0]
}

// Add puts a vertex in the support.
func (a *Answer) Add(row int, weight dd.Float) {
	a.Support, a.Weights = append(a.Support, row), append(a.Weights, weight)
}

// AddRay puts a ray in the support.
func (a *Answer) AddRay(row int, weight dd.Float) {
	a.RaySupport, a.RayWeights = append(a.RaySupport, row), append(a.RayWeights, weight)
}

// SetInside records that p is in the hull.
func (a *Answer) SetInside() {
	a.Status, a.Distance, a.LowerBound = Inside, 0, 0
	a.Offset.Clear()
}

// LeastReach is a floor under the reach, relative to the longest item of the
// support. Without it, weights that tend to 0 beside a vertex at p would never
// count as rounding.
const LeastReach = 0x1p-40

// IsInside reports whether a scaled distance is only the rounding of vertices
// at the given reach, or so small that its square would underflow.
func IsInside(distance, reach float64) bool { return distance <= max(0x1p-52*reach, 0x1p-440) }

// Row returns row i of a.
func Row(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }

// Rows returns the rows of a from one index up to another, which is greater.
func Rows(a blas64.General, from, to int) blas64.General {
	return blas64.General{Rows: to - from, Cols: a.Cols, Stride: a.Stride, Data: a.Data[from*a.Stride:]}
}

// Matrix views data as rows of the given width.
func Matrix(data []float64, cols int) blas64.General {
	return blas64.General{Rows: len(data) / cols, Cols: cols, Stride: cols, Data: data}
}

// MaxScale is the largest result of ScaleFor.
const MaxScale = 0x1p1000

// ScaleFor returns a power of two that brings size near 1, or 1 for a size of 0.
func ScaleFor(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, min(max(-exponent, -1000), 1000))
}

// InRange reports whether lengths up to this one can go unscaled.
func InRange(length float64) bool { return 0x1p-60 <= length && length <= 0x1p60 }

// DotError bounds the error of a float64 dot product of n terms, relative to
// the product of the lengths. It leaves room for rounding the operands and the
// result.
func DotError(n int) float64 { return float64(n+16) * 0x1p-53 }

// MaxCost stands for any scaled cost that is too high ever to be paid.
const MaxCost = 0x1p200

// ScaledCost returns (cost − base)·scale², exactly unless it passes ±MaxCost.
func ScaledCost(cost, base, scale float64) dd.Float {
	c := dd.Sum(cost/2, -base/2).Scale(scale).Scale(2 * scale) // halves cannot overflow
	if !(math.Abs(c.Hi) <= MaxCost) {
		return dd.Of(math.Copysign(MaxCost, c.Hi))
	}
	return c
}

// Slack returns limit − row·point, with an error of about 2⁻¹⁰⁴ of the result plus
// SlackError of the terms. A result that passes MaxCost is MaxCost.
func Slack(limit float64, row, point []float64) dd.Float {
	if limit > MaxCost {
		return dd.Of(MaxCost)
	}
	return dd.Residual(limit, row, point)
}

// SlackError bounds the part of Slack's error that is relative to its terms.
const SlackError = 0x1p-140

// UnscaleDown returns a scaled lower bound in the caller's units, rounding
// toward 0 where that is inexact.
func UnscaleDown(bound, scale float64) float64 {
	v := max(bound, 0) / scale
	if v*scale > bound && v > 0 {
		return math.Nextafter(v, 0)
	}
	return v
}
