package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/gramstore"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// A mixture is weights on some items, whose Gram rows have the given indices.
type mixture struct {
	items, rows []int
	weights     []float64
}

// A source stores the items for the float64 tiers. Its vectors are scaled, and a
// vertex's is relative to p.
type source interface {
	// loadRows gives these items rows in the Gram store.
	loadRows(items []int)
	// price sets dst to start plus each item's inner product with a mixture. The two may be the same.
	price(dst, start []float64, m mixture)
	// form sets x to a mixture whose vertices' weights sum to 1, and returns its length.
	form(x vec.Wide, m mixture) float64
	// formExactly is form, with an error relative to x and not to the terms. bound is
	// at least Σ|weight|·radius.
	formExactly(x vec.Wide, m mixture, bound float64) float64
	// move adds a mixture whose vertices' weights sum to 0, and returns x's new length.
	move(x []float64, m mixture) float64
	// dots sets dst[i] to the dot product of item i and the x last formed or moved.
	dots(dst, x []float64)
}

// An exactSource also serves the double-double tiers, and takes dots with any x.
type exactSource interface {
	source
	// exact returns an item without rounding, in place or else in scratch.
	exact(scratch vec.Wide, item int) vec.Wide
	// exactCost returns an item's cost in double-double.
	exactCost(item int) dd.Float
}

// A table is what the engine knows of the items. Lengths and the Gram matrix are taken
// about the centre of a store.Frame.
type table struct {
	source source
	gram   *gramstore.Store
	// byRow is set if the Gram matrix is held, and so has a column for each of its rows alone.
	byRow bool

	count, dim        int
	scale             float64
	shift             float64 // the distance from p to the centre
	hasRays, hasCosts bool
	hasGaps           bool // some linear terms may be +Inf
	batch             int  // how many Gram rows are worth loading together
	inRuns            bool // a batch is the cheapest of each of so many runs of items, which takes one pass
	// How many terms are summed in float64 for a Gram entry, and for a dot product with x.
	terms, dotTerms int

	// isDual is set when the rays are inequalities, whose costs are their slacks
	// at p. violation is then the distance from p to the farthest one's plane, and
	// costTerms the length of p, against which the rounded costs were computed.
	isDual               bool
	violation, costTerms float64
	system               system
	// boundTerms is the size of what a bundle's bounds have added to the costs.
	boundTerms float64

	caps *caps // nil if there are none

	length   []float64
	cost     []float64 // rounded; unused without costs
	linear   []float64 // cost plus what the centre adds; +Inf where no item is
	isVertex []float64 // 1 for a vertex, 0 for a ray
}

// reset readies the table for a source with no rays or costs.
func (t *table) reset(s source, gram *gramstore.Store, dim int) {
	t.caps = nil
	t.source, t.gram, t.dim, t.terms, t.dotTerms, t.scale, t.shift, t.batch = s, gram, dim, dim, dim, 1, 0, 1
	t.byRow, t.hasGaps, t.hasRays, t.hasCosts, t.isDual, t.violation, t.costTerms = false, true, false, false, false, 0, 0
}

// resize makes room for count items, and keeps those there.
func (t *table) resize(count int) {
	t.count, t.length, t.cost = count, vec.Extend(t.length, count), vec.Extend(t.cost, count)
	t.linear, t.isVertex = vec.Extend(t.linear, count), vec.Extend(t.isVertex, count)
}

func (t *table) gramRow(item int) []float64 { return t.gram.Row(item)[:t.count] }

// radius bounds an item's distance from p.
func (t *table) radius(item int) float64 { return t.length[item] + t.shift*t.isVertex[item] }

// leastRadius bounds a vertex's distance from p from below.
func (t *table) leastRadius(vertex int) float64 {
	length := t.length[vertex]
	if t.shift == 0 || t.hasCosts {
		return math.Abs(length - t.shift)
	}
	most := length + t.shift
	return math.Sqrt(max(length*length+2*t.linear[vertex]+t.shift*t.shift-numeric.DotError(t.dim+4)*most*most, 0))
}

// plain reports whether the problem is a projection onto a polytope.
func (t *table) plain() bool { return !t.hasRays && !t.hasCosts }

// roundoff is the typical relative error of an inner product. Its roundings add up as a
// random walk, over sums that are split between lanes.
func (t *table) roundoff() float64 {
	const walkPerRoot = 1.0 / 16
	return numeric.Roundoff * (1 + walkPerRoot*math.Sqrt(float64(t.terms)))
}

// boundFromGap estimates the least possible distance, when the cheapest item
// is gap below the level.
func (t *table) boundFromGap(distance, gap float64) float64 {
	switch {
	case gap <= 0 || t.isDual: // the dual approaches the distance from below
		return distance
	case t.hasRays || distance == 0:
		return 0 // a cheap ray may be followed any distance
	case t.caps != nil: // weight may go from the dearest at its cap to the cheapest
		gap *= 2
	}
	if t.hasCosts {
		return max(distance-math.Sqrt(2*gap), 0)
	}
	return max(distance-gap/distance, 0)
}
