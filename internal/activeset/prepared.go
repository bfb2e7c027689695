package activeset

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/gramstore"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// About a fixed centre c, ½‖x − p‖² is ½‖x − c‖² + (x − c)·(c − p) and a constant. So the
// Gram matrix serves every point, and a point brings only one dot product for each vertex.
//
// Rounding is then relative to the distances from c and not from p. The float64 tiers count
// that in their estimates. Where it would matter to the others, a Query declines.

// leastShare is the shortest distance, relative to the radius of the farthest vertex, that a
// Query takes beyond float64, unless the point is inside.
const leastShare = 0x1p-16

// Prepared holds what solves on some vertices have in common. It never changes.
type Prepared struct {
	vertices *store.Store
	center   []float64
	rows     []float64 // the vertices less the centre
	panels   []float64 // the same, where that is the faster to scan
	lengths  []float64
	longest  float64
	gram     gramstore.Store
}

// widestPanel is the width from which whole rows scan as fast as panels.
const widestPanel = 48

// Prepare returns nil if the vertices would gain nothing, or need more bytes than the budget.
// They must be finite.
func Prepare(ctx context.Context, vertices *store.Store, budget int64, workers int) (*Prepared, error) {
	count, dim, stride := vertices.Rows, vertices.Cols, vec.Pad(vertices.Cols)
	bytes := gramstore.WholeBytes(count) + 16*float64(count)*float64(stride)
	if count <= tinyRows && dim <= tinyCols || IsLong(count, dim) || bytes > min(float64(budget), math.MaxInt) {
		return nil, nil
	}
	p := &Prepared{vertices: vertices, center: make([]float64, dim), rows: vec.Resize(nil, count*stride), lengths: make([]float64, count)}
	for i := range count {
		vec.Blend(p.center, 1, vertices.Row(p.rows, i), 1/float64(count))
	}
	for i := range count {
		row := p.rows[i*stride:][:dim]
		vertices.Recenter(row, i, 0, p.center, 1)
		p.lengths[i] = vec.Norm(row)
	}
	if p.longest = vec.MaxAbs(p.lengths); !numeric.InRange(p.longest) {
		return nil, nil
	}
	if dim < widestPanel && count > dim {
		p.panels = vec.Resize(nil, vec.Panels(count)*vec.PanelRows*dim)
		vec.Pack(p.panels, p.lengths, vertices.Block(0), p.center, 1)
	}
	p.gram.Build(ctx, blas64.General{Rows: count, Cols: dim, Stride: stride, Data: p.rows}, workers)
	return p, ctx.Err()
}

// A Query projects one point after another onto Prepared vertices.
type Query struct {
	engine engine
	source aboutCenter
}

// NewQuery returns a Query for one goroutine.
func (p *Prepared) NewQuery() *Query {
	q := new(Query)
	s, t, count, dim := &q.source, &q.engine.table, p.vertices.Rows, p.vertices.Cols
	s.reset(dim, false)
	s.prepared, s.rows, s.products = p, p.rows, vec.Resize(nil, vec.Panels(count)*vec.PanelRows)
	s.gram.Share(&p.gram)
	s.toCenter.Resize(dim)
	t.reset(s, &s.gram, dim)
	t.resize(count)
	copy(t.length, p.lengths)
	vec.Fill(t.isVertex, 1)
	if s.isVertex = t.isVertex; count > manyToPrice {
		t.batch = vec.TileRows
	}
	return q
}

// manyToPrice is the number of vertices from which one pricing should serve several pivots.
const manyToPrice = 256

// Answer returns the last solve's answer.
func (q *Query) Answer() *solve.Answer { return &q.engine.answer }

// Solve leaves the solution in q.Answer(), or else reports false. Reached then says where a
// Solver should go on from. The vertex leftOut takes no part, unless that is −1.
func (q *Query) Solve(point []float64, leftOut int, control *solve.Control) bool {
	e, s, t := &q.engine, &q.source, &q.engine.table
	e.fast.support.reset(t, t.count)
	s.toCenter.Diff(s.prepared.center, point, 1)
	if t.shift = vec.Norm(s.toCenter.Hi); !(t.shift <= numeric.LongestUnscaled) {
		return false
	}
	s.point = point
	s.dotsAboutCenter(t.linear, s.toCenter.Hi)
	if s.leftOut = leftOut; leftOut >= 0 {
		t.linear[leftOut] = math.Inf(1)
	}
	e.fast.support.begin()
	e.answer.Offset.Resize(t.dim)
	solved := e.pivot(control) == solve.Optimal && (e.vouch() || e.correct() || q.settle(control))
	if s.point = nil; solved {
		e.collect(t.count, nil)
	}
	return solved
}

func (q *Query) settle(control *solve.Control) bool {
	e, a := &q.engine, &q.engine.answer
	support, least := &e.fast.support, leastShare*(q.source.prepared.longest+e.table.shift)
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

// Reached returns the weights that the last solve got to, which may be none.
func (q *Query) Reached() (support []int, weights []float64) {
	return q.engine.fast.support.items, q.engine.fast.support.weights
}

// aboutCenter is the source for Prepared vertices and one point.
type aboutCenter struct {
	ownRows
	prepared *Prepared
	point    []float64
	leftOut  int
	products []float64
}

func (s *aboutCenter) dotsAboutCenter(dst, x []float64) {
	if s.prepared.panels == nil {
		vec.Dots(dst, s.rows, s.stride, x)
		return
	}
	vec.PanelDots(s.products, s.prepared.panels, x)
	copy(dst, s.products)
}

func (s *aboutCenter) dots(dst, x []float64) {
	s.dotsAboutCenter(dst, x)
	vec.Blend(dst, 1, s.isVertex, vec.Dot(s.toCenter.Hi, x))
	if s.leftOut >= 0 {
		dst[s.leftOut] = numeric.MaxCost // so that it lowers no bound
	}
}

func (s *aboutCenter) form(x vec.Wide, m mixture) float64 {
	if len(m.items) == 1 {
		return vec.Norm(s.exact(x, m.items[0]).Hi)
	}
	return s.ownRows.form(x, m)
}

func (s *aboutCenter) formExactly(x vec.Wide, m mixture, _ float64) float64 {
	return sumExactly(x, s, m, s.scratch)
}

func (s *aboutCenter) exact(dst vec.Wide, item int) vec.Wide {
	s.prepared.vertices.Offset(dst, item, s.point, 1)
	return dst
}
