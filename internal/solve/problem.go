// Package solve holds what every method shares: the problem, the answer and the
// rules for stopping.
package solve

import (
	"math"
	"slices"
	"sort"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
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

	// These go with no rays. Caps is empty, one for all the vertices or one for each, and they sum to
	// 1 or more but for rounding. Stretch is empty, or multiplies each coordinate, as it does the
	// answer's Offset.
	Caps    []float64
	Stretch vec.Wide
	Ridge   float64
	// Lows, if there are any, are the low halves of vertices in double-double, row after row.
	Lows []float64

	// Limits, if there are any, make this the dual of projecting Point onto
	// {x : Rays·x ≤ Limits}. The one vertex is then Point, ray j costs its slack
	// there, and the answer's Offset is p − x = Σ wⱼaⱼ.
	Limits []float64
}

// SharesWeight reports whether a copy of a vertex of the support may take weight too.
func (p *Problem) SharesWeight() bool { return len(p.Caps) > 0 || p.Ridge > 0 }

// IsRestricted reports whether there are caps, a ridge or a stretch.
func (p *Problem) IsRestricted() bool { return p.SharesWeight() || len(p.Stretch.Hi) > 0 }

// Cap returns a vertex's cap, where there are caps.
func (p *Problem) Cap(row int) float64 { return min(p.Caps[min(row, len(p.Caps)-1)], 1) }

// Capacity returns the weight that the first few vertices hold: 1, or the sum of their caps if that is less.
func (p *Problem) Capacity(rows int) dd.Float {
	var total dd.Float
	for row := 0; row < rows && len(p.Caps) > 0; row++ {
		total = total.Add(dd.Of(p.Cap(row)))
		if !total.Less(dd.Of(1)) {
			return dd.Of(1)
		}
	}
	if len(p.Caps) == 0 {
		return dd.Of(1)
	}
	return total
}

// FillInOrder gives an answer feasible weights without reading a vertex: each in turn takes all it can.
func (p *Problem) FillInOrder(a *Answer) {
	a.ClearSupport()
	for row, rest := 0, dd.Of(1); row < p.Vertices.Rows && rest.Hi > numeric.CapRounding; row++ {
		weight := rest
		if len(p.Caps) > 0 && dd.Of(p.Cap(row)).Less(rest) {
			weight = dd.Of(p.Cap(row))
		}
		if weight.Hi > 0 {
			a.Add(row, weight)
			rest = rest.Sub(weight)
		}
	}
}

// BaseCost returns the cost from which those of the first few vertices are measured: the least, or with
// caps the greatest that must be paid. Costs far from it are then either paid in full or not at all.
func (p *Problem) BaseCost(rows int) float64 {
	base := slices.Min(p.Costs[:rows])
	if len(p.Caps) == 0 {
		return base
	}
	// Bisection on the bits of a float64, which order as its value does once they are folded.
	fold := func(bits int64) int64 { return bits ^ int64(uint64(bits>>63)>>1) }
	low, high := fold(int64(math.Float64bits(base))), fold(int64(math.Float64bits(slices.Max(p.Costs[:rows]))))
	for low < high {
		middle, room := low+int64(uint64(high-low)/2), 0.0
		limit, below, above := math.Float64frombits(uint64(fold(middle))), math.Inf(-1), math.Inf(1)
		for row, cost := range p.Costs[:rows] {
			if cost <= limit {
				room, below = room+p.Cap(row), max(below, cost)
			} else {
				above = min(above, cost)
			}
		}
		if room >= 1-float64(rows)*numeric.CapRounding {
			high = min(fold(int64(math.Float64bits(below))), middle)
		} else {
			low = max(fold(int64(math.Float64bits(above))), middle+1)
		}
	}
	return math.Float64frombits(uint64(fold(high)))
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

// A Path is a way to an answer.
type Path string

// The paths. docs/architecture.md says which problems take each.
const (
	Tiny     Path = "tiny"
	Narrow   Path = "narrow"
	Packed   Path = "packed"
	Swept    Path = "swept"
	Long     Path = "long"
	Prepared Path = "prepared"
	Faces    Path = "faces"
	Paired   Path = "paired"
)

// An Answer is a point of the polyhedron. Its lengths are the caller's times
// Scale, a power of two that keeps their squares in range.
type Answer struct {
	Status              Status
	Path                Path
	Tier                int   // of the active-set method, from 1 to 4, in which the solve ended
	Support, RaySupport []int // ascending
	Weights, RayWeights []dd.Float

	Scale                float64
	Offset               vec.Wide // x − p; Lo may be empty
	Distance, LowerBound float64
	// Reach is the size against which Offset is rounded, in an answer that was
	// refined in double-double.
	Reach float64
	// Level, in such an answer, is the price under which a vertex should have weight, with costs
	// counted from the BaseCost. With caps, LowerBound takes every vertex without weight to be no lower
	// than the height Floor, or less.
	Level dd.Float
	Floor float64

	// Leftover is set if the lightest vertex has only what caps such as 1/3 leave by their rounding.
	Leftover bool

	// RaysCancel is set if some rays were taken to cancel, because their sum is
	// only their own rounding.
	RaysCancel bool
	// WeightsMiss is set if the rays' weights are so large that, rounded to
	// float64, they no longer give the point.
	WeightsMiss bool
	// Loosened is set if some inequalities' limits were moved by their rounding, to agree.
	Loosened bool
}

// Conflict returns the error for an Infeasible answer, given the limits of all the rows.
func (a *Answer) Conflict(limits []float64) error {
	var largest, size dd.Float
	for _, weight := range a.RayWeights {
		if largest.Less(weight) {
			largest = weight
		}
	}
	for i, row := range a.RaySupport {
		size = size.Sub(a.RayWeights[i].Div(largest).Mul(dd.Of(limits[row])))
	}
	return check.Conflict(a.RaySupport, size.Hi)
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

// byRow sorts a large support.
type byRow struct {
	rows    []int
	weights []dd.Float
}

func (s byRow) Len() int           { return len(s.rows) }
func (s byRow) Less(i, j int) bool { return s.rows[i] < s.rows[j] }
func (s byRow) Swap(i, j int) {
	s.rows[i], s.rows[j], s.weights[i], s.weights[j] = s.rows[j], s.rows[i], s.weights[j], s.weights[i]
}

// sortByRow is an insertion sort, which allocates nothing, unless there are very many rows.
func sortByRow(rows []int, weights []dd.Float) {
	if len(rows) > 1<<12 {
		sort.Sort(byRow{rows, weights})
		return
	}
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
	a.Level, a.Floor = dd.Float{}, 0
}
