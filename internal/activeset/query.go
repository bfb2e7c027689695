package activeset

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// With Prepared vertices, rounding is relative to the distances from the centre and not from
// p. The float64 tiers count that in their estimates. Where it would matter to the others, a
// Query declines.

const (
	// leastShare is the shortest distance, relative to the radius of the farthest vertex, that a
	// Query takes beyond float64, unless the point is inside.
	leastShare = 0x1p-16
	// manyToPrice is the number of vertices from which one pricing should serve several pivots.
	manyToPrice = 256
	// manyPerDimension is the ratio of vertices to dimensions from which finding the very cheapest
	// items costs more than the pivots that it saves.
	manyPerDimension = 32
	// tiledFrom is the size of the panels, in elements, from which points are multiplied by them
	// a tile at a time.
	tiledFrom = 1 << 12
)

// A Want is how much of an answer is needed, beyond its status, weights and distance.
type Want int

// Each Want includes those before it.
const (
	WantDistance Want = iota
	WantOffset
	WantBound
)

// A Query projects one point after another onto Prepared vertices.
type Query struct {
	engine engine
	source aboutCenter

	// For a tile of points: the way from each to the centre, and the vertices' dot products with that.
	toCenters, linears []float64
	next, foreseen     int
}

// NewQuery returns a Query for one goroutine.
func (p *Prepared) NewQuery() *Query {
	count, dim, stride := p.vertices.Rows, p.vertices.Cols, vec.Pad(p.vertices.Cols)
	tileOf := func(width int) []float64 { return vec.Resize(nil, vec.TileRows*width) }
	q := &Query{toCenters: tileOf(stride), linears: tileOf(p.width())}
	q.source = aboutCenter{Prepared: p, stride: stride, vectors: tileOf(stride), products: tileOf(p.width())}
	s, t := &q.source, &q.engine.table
	s.scratch.Resize(dim)
	t.reset(s, &s.gramRows, dim)
	t.resize(count)
	copy(t.length, p.lengths)
	vec.Fill(t.isVertex, 1)
	if s.isVertex = t.isVertex; count > manyToPrice {
		t.batch, t.inRuns = vec.TileRows, isCrowded(count, dim)
	}
	if p.holds {
		t.gram, t.byRow = &s.held.store, true
	} else if p.keptRows > 0 {
		s.gramRows.Reset(count, p.width(), p.keptRows)
	} else {
		s.gramRows.Share(&p.gram)
	}
	q.engine.fast.support.reset(t, count)
	q.engine.answer.Offset.Resize(dim)
	return q
}

// Answer returns the last solve's answer.
func (q *Query) Answer() *solve.Answer { return &q.engine.answer }

// Reached returns the weights that the last solve got to, which may be none.
func (q *Query) Reached() (support []int, weights []float64) {
	return q.engine.fast.support.items, q.engine.fast.support.weights
}

// foresee does the work for the first few points that is best done together.
func (q *Query) foresee(points blas64.General) {
	s, coming := &q.source, store.Of(points)
	if q.next, q.foreseen = 0, 1; len(s.panels) >= tiledFrom {
		q.foreseen = min(points.Rows, vec.TileRows)
	} else if s.panels == nil {
		q.foreseen = min(points.Rows, vec.TileSide)
	}
	for i := range q.foreseen {
		coming.Recenter(q.toCenters[i*s.stride:][:points.Cols], i, 0, s.center, -1)
	}
	switch {
	case len(s.panels) >= tiledFrom:
		s.tile(q.linears, q.toCenters) // even for one point, which must round as it would among others
	case s.panels == nil:
		q.foreseeFew()
	default:
		s.dotsAboutCenter(q.linears[:len(s.lengths)], q.toCenters[:points.Cols])
	}
}

// foreseeFew multiplies a few points by vertices that are too few for panels.
func (q *Query) foreseeFew() {
	const side = vec.TileSide
	s := &q.source
	var tile [side * side]float64
	for first := 0; first < len(s.lengths); first += side {
		vec.DotTile(&tile, s.rows[first*s.stride:], q.toCenters, s.stride, s.stride)
		for i := range side {
			*(*[side]float64)(q.linears[i*s.width()+first:]) = [side]float64(tile[i*side:])
		}
	}
}

// Solve projects the first of some points, which the next calls must take in turn. The vertex
// leftOut takes no part, unless that is −1.
//
// It leaves the solution in q.Answer(), or else reports false. Reached then says where a
// Solver should go on from.
func (q *Query) Solve(points blas64.General, leftOut int, want Want, control *solve.Control) bool {
	e, s, t := &q.engine, &q.source, &q.engine.table
	if q.next == q.foreseen {
		q.foresee(points)
	}
	s.toCenter, t.linear = q.toCenters[q.next*s.stride:][:t.dim], q.linears[q.next*s.width():][:t.count]
	q.next++
	if t.shift = vec.Norm(s.toCenter); !(t.shift <= numeric.LongestUnscaled) {
		e.fast.support.empty()
		return false
	}
	if s.point, s.leftOut, e.skipsBound, t.hasGaps = points.Data[:t.dim], leftOut, want < WantBound, leftOut >= 0; t.hasGaps {
		t.linear[leftOut] = math.Inf(1)
	}
	e.answer.Path = solve.Faces
	if s.faces == nil || leftOut >= 0 || !s.faces.walk(&e.fast.support, control) {
		e.answer.Path = solve.Prepared
		copy(s.products, t.linear)
		nearest, _ := vec.BlendArgMin(s.products[:t.count], 1, s.squares, 0.5)
		if e.fast.support.empty(); s.holds {
			s.held.reset(t) // since its products round by the company that they came in
		}
		e.fast.support.beginAt(nearest)
	}
	solved := e.pivot(control) == solve.Optimal && (want == WantDistance && q.vouchUnformed() || e.vouch() || e.correct() || q.settle(control))
	if s.point = nil; solved {
		e.answer.ClearSupport()
		for _, item := range e.fast.support.items {
			if weight := e.weightOf[item]; weight.Hi > 0 {
				e.answer.Add(item, weight)
			}
		}
		e.answer.Sort()
	}
	return solved
}

// vouchUnformed is vouch without x, whose squared length is the level plus the weighted
// linear terms plus the squared shift. That sum cancels, so it serves only for a long x.
func (q *Query) vouchUnformed() bool {
	e, t, f := &q.engine, &q.engine.table, &q.engine.fast
	square, doubt := f.level+t.shift*t.shift, f.doubt()
	for i, item := range f.support.items {
		square += f.support.weights[i] * (t.linear[item] + f.support.gradient[i])
	}
	// The relative error of the distance is half that of its square.
	if miss := (2*t.roundoff()*f.weightedLength + f.drift) * f.weightedLength; !(miss <= 2*accuracy*square) {
		return false
	}
	distance := math.Sqrt(square)
	// A failed certify has moved the prices only further from passing.
	if !f.certify(distance, doubt) {
		return false
	}
	e.takeWeights()
	e.concludeInFloat64(1, distance, doubt)
	return true
}

func (q *Query) settle(control *solve.Control) bool {
	e, a := &q.engine, &q.engine.answer
	support, least := &e.fast.support, leastShare*(q.source.longest+e.table.shift)
	far := e.fast.formPoint(a.Offset) >= least
	if !far && !(support.reach() >= least) {
		return false
	}
	e.point.attach(&e.table, &q.source, a.Offset)
	if e.settle(control, false) != solve.Optimal || !far && !numeric.IsInside(e.point.distance, support.reach()) {
		return false
	}
	a.Tier = 3
	e.point.conclude(a, e.weightOf, solve.Optimal)
	return true
}
