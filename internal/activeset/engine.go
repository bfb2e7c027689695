// Package activeset is Wolfe's method, with costs and rays.
//
// A solve climbs through three tiers and stops at the first that can vouch for
// its answer. The fast tier pivots in float64 on rows of the Gram matrix, and
// estimates its own error. Refinement corrects that tier's weights in
// double-double against the vertices themselves. The precise tier pivots in
// double-double on a QR factorisation, for supports too ill-conditioned for a
// Gram matrix.
//
// Throughout, an item is a vertex or a ray, x is the current point less p, and
// an item's price is its dot product with x plus its cost. At the answer, the
// vertices of the support share one price, the level, and no vertex is
// cheaper. For rays the level is 0.
package activeset

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A source stores the items. Its vectors are scaled, and relative to p.
type source interface {
	// loadRows puts the Gram rows of these items in the table. Those of the
	// support stay.
	loadRows(items []int)
	// combine sets x from the weights of the items that own these Gram rows.
	combine(x vec.Wide, rows []int, weights []float64)
	// dots sets dst[i] to the dot product of item i and x.
	dots(dst, x []float64)
	// exact writes an item without rounding.
	exact(dst vec.Wide, item int)
	// exactCost returns an item's cost in double-double.
	exactCost(item int) dd.Float
}

// A table is what a source tells the engine about its items. The Gram matrix
// is taken about a centre, which is p unless p is far from every vertex.
type table struct {
	source
	count, dim        int
	scale             float64
	hasRays, hasCosts bool
	batch             int // how many Gram rows are worth loading together

	// isDual is set when the rays are inequalities, whose costs are their slacks
	// at p. violation is then the distance from p to the farthest one's plane, and
	// costTerms the length of p, against which the rounded costs were computed.
	isDual               bool
	violation, costTerms float64

	shift    float64   // the distance from p to the centre
	length   []float64 // of each item, from the centre
	cost     []float64 // rounded; unused without costs
	linear   []float64 // cost plus what the centre adds; +Inf where no item is
	isVertex []float64 // 1 for a vertex, 0 for a ray

	gram   []float64
	stride int
	rowOf  []int // each item's row of gram, or −1
}

func (t *table) gramRow(item int) []float64 { return t.gram[t.rowOf[item]*t.stride:][:t.count] }

// reach bounds an item's distance from p.
func (t *table) reach(item int) float64 { return t.length[item] + t.shift*t.isVertex[item] }

// plain reports whether the problem is a projection onto a polytope, which is
// when the lower bound is rigorous.
func (t *table) plain() bool { return !t.hasRays && !t.hasCosts }

// resize makes room for count items.
func (t *table) resize(count int) {
	t.count = count
	t.length, t.linear, t.isVertex = vec.Resize(t.length, count), vec.Resize(t.linear, count), vec.Resize(t.isVertex, count)
	t.rowOf, t.cost = vec.Sized(t.rowOf, count), vec.Resize(t.cost, count)
}

// An engine runs the three tiers on a table.
type engine struct {
	table
	fast    fast
	point   point
	precise precise

	// Answer is the last solve's. The source fills in its support from weightOf.
	Answer   solve.Answer
	weightOf []dd.Float

	savedLinear []float64 // while the costs are magnified
}

// reserve allocates all that solves on the table can need.
func (e *engine) reserve() {
	n, k := e.count, min(e.count, e.dim+1)+1
	ints := func(n int) []int { return make([]int, 0, n) }
	floats := func(n int) []float64 { return vec.Resize(nil, n)[:0] }
	wides := func(n int) []dd.Float { return make([]dd.Float, 0, n) }

	f, p, s, a := &e.fast, &e.point, &e.precise, &e.Answer
	f.items, f.rows, f.savedItems, f.candidates = ints(k), ints(k), ints(k), ints(e.batch)
	f.weights, f.savedWeights, f.prices = floats(k), floats(k), floats(n)
	f.basis.Reserve(k)
	e.savedLinear = floats(n)
	p.items, p.weights, p.near = ints(k), wides(k), ints(n)
	p.attach(&e.table, a.Offset)
	s.columns, s.weightOf = ints(k), wides(n)
	s.sizeScratch(e.dim)
	s.qr.Reserve(e.dim+1, k)
	a.Support, a.RaySupport, a.Weights, a.RayWeights = ints(k), ints(k), wides(k), wides(k)
	a.Offset.Resize(e.dim)
	e.weightOf = wides(n)
}

// solve improves the fast tier's support until it is optimal or control stops
// it. With refine set, the answer is always in double-double.
func (e *engine) solve(control *solve.Control, refine bool) {
	e.Answer.Scale, e.Answer.RaysCancel, e.Answer.WeightsMiss = e.scale, false, false
	e.Answer.Offset.Resize(e.dim)
	e.weightOf = vec.Sized(e.weightOf, e.count)
	clear(e.weightOf)

	status := e.fast.run(control, e.Answer.Offset)
	if status == solve.Optimal && !refine && e.vouch() {
		return
	}
	p := &e.point
	p.attach(&e.table, e.Answer.Offset)
	if status == solve.Optimal {
		status = e.settle(control)
	}
	if status != solve.Optimal {
		p.adopt(e.fast.items, e.fast.weights)
		if status == solve.Stalled {
			status, e.fast.outdated = e.precise.run(p, control), true
		} else {
			p.entering()
		}
	}
	p.conclude(&e.Answer, e.weightOf, status)
}

// vouch fills in the answer from the fast tier, if that is accurate enough.
func (e *engine) vouch() bool {
	f, a := &e.fast, &e.Answer
	f.formPoint(a.Offset)
	distance := vec.Norm(a.Offset.Hi)
	doubt, ok := f.certify(distance)
	if !ok {
		return false
	}
	for i, item := range f.items {
		e.weightOf[item].Hi = f.weights[i]
	}
	a.Status, a.Distance, a.Reach = solve.Optimal, distance, f.reach
	a.LowerBound = distance - doubt
	if e.isDual {
		a.LowerBound = f.dualBound(distance)
	}
	if e.plain() {
		// Every vertex lies beyond the plane whose normal is x, at the height
		// of the lowest less its rounding.
		slack := solve.DotError(e.dim)
		e.dots(f.prices, a.Offset.Hi)
		_, lowest := vec.BlendArgMin(f.prices, 1, e.length, -slack*distance)
		a.LowerBound = max(min((lowest/distance-slack*e.shift)*(1-slack), distance), 0)
	}
	return true
}
