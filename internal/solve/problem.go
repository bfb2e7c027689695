// Package solve holds what every method shares: the problem, the answer and the
// rules for stopping.
package solve

import (
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Problem has sizes that fit together, and finite Costs, Limits and Point. The
// vertices and rays are checked by the first pass that reads them.
type Problem struct {
	Vertices, Rays store.Store
	Costs          []float64 // empty, or one for each vertex
	Point          []float64 // nil, for the origin, only where a solver says so
	Start          Start

	// Limits, if there are any, make this the dual of projecting Point onto
	// {x : Rays·x ≤ Limits}. The one vertex is then Point, ray j costs its slack
	// there, and the answer's Offset is p − x = Σ wⱼaⱼ.
	Limits []float64
}

// CheckValues names the first vertex or ray that is not finite, or whose
// difference from the point is not.
func (p *Problem) CheckValues() error {
	if _, err := p.Vertices.Extent(p.Point); err != nil {
		return err
	}
	if len(p.Limits) > 0 {
		return p.Rays.CheckFinite("inequalities")
	}
	return p.Rays.CheckFinite("rays")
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
	Tier                int   // of the active-set method, from 1 to 4, in which the solve ended
	Support, RaySupport []int // ascending
	Weights, RayWeights []dd.Float

	Scale                float64
	Offset               vec.Wide // x − p; Lo may be empty
	Distance, LowerBound float64
	// Reach is the size against which Offset is rounded, in an answer that was
	// refined in double-double.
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

// Sort puts the support in ascending order.
func (a *Answer) Sort() {
	sortByRow(a.Support, a.Weights)
	sortByRow(a.RaySupport, a.RayWeights)
}

// sortByRow is an insertion sort, which allocates nothing.
func sortByRow(rows []int, weights []dd.Float) {
	for i, row := range rows {
		weight := weights[i]
		place, _ := slices.BinarySearch(rows[:i], row)
		copy(rows[place+1:], rows[place:i])
		copy(weights[place+1:], weights[place:i])
		rows[place], weights[place] = row, weight
	}
}

// SetInside records that p is in the hull.
func (a *Answer) SetInside() {
	a.Status, a.Distance, a.LowerBound = Inside, 0, 0
	a.Offset.Clear()
}
