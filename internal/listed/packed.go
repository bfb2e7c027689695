package listed

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// packed is the Gram source for one hull without caps. It copies the vertices, and then the rays,
// into panels, and keeps the products of those that enter.
type packed struct {
	problem *solve.Problem
	frame   store.Frame
	gram    supportGram
	rays    packedRays
	scanner dotScanner
	slacks  slacks

	dim       int
	vertices  int
	firstRay  int  // items from here on are rays; none lie between the two kinds
	width     int  // the items, in whole panels
	resumable bool // the Gram rows must not depend on the items' numbers
	leastCost float64
	panels    []float64

	products []float64
	scratch  vec.Wide
}

// batchFor returns how many candidates a pricing should find. The dearer a pass over the panels
// is beside a pivot, the more pivots it must serve.
func batchFor(count, dim int) int {
	switch elements := count * dim; {
	case elements > 1<<18:
		return 24
	case elements > 1<<15:
		return 12
	case elements > 1<<11:
		return 4
	}
	return 1
}

// betweenChecks is how many elements are packed before asking whether to stop.
const betweenChecks = 1 << 20

// layOut sizes the table and the panels for so many of the vertices.
func (p *packed) layOut(t *engine.Table, vertices int) {
	p.vertices, p.firstRay = vertices, vertices
	if t.HasRays {
		p.firstRay = vec.Panels(vertices) * vec.PanelRows
	}
	t.Resize(p.firstRay + p.problem.Rays.Rows)
	t.Batch = batchFor(t.Count, t.Dim)
	t.ByRow = t.Batch > 1 || p.resumable || p.problem.IsTwoSided()
	p.width = vec.Panels(t.Count) * vec.PanelRows
	p.panels = vec.Resize(p.panels, p.width*p.dim)
	p.products = vec.Resize(p.products, p.width)
}

// load packs a problem in the present frame, rescaling if it must, and fills the table.
// The Gram rows stay. It returns the length of the longest vertex.
func (p *packed) load(t *engine.Table, problem *solve.Problem, control *solve.Control) (longest float64, err error) {
	p.problem, p.dim, p.rays.scales.signs = problem, problem.Vertices.Cols, p.rays.scales.signs[:0]
	t.Reset(p.dim)
	t.Source, t.Exact, t.Gram = p, p, &p.gram.store
	t.HasRays, t.HasCosts = problem.Rays.Rows > 0, len(problem.Costs)+len(problem.Limits) > 0
	if len(problem.Limits) > 0 {
		t.System = p
	}
	p.layOut(t, problem.Vertices.Rows)
	p.frame.Stretch = problem.Stretch
	longest = p.packVertices(t, control)
	if !numeric.InRange(longest) && t.System == nil && (p.frame.Shift == 0 || !numeric.Finite(longest)) {
		p.frame.Reset(problem.Point)
		if err := p.frame.Fit(&problem.Vertices); err != nil {
			return 0, err
		}
		longest = p.packVertices(t, control)
	}
	t.Scale = p.frame.Scale
	if t.HasRays {
		clear(t.Length[p.vertices:p.firstRay])
		if !p.rays.pack(p.panels[p.firstRay*p.dim:], t.Length[p.firstRay:], &problem.Rays, longest+p.frame.Shift) {
			return 0, problem.CheckValues()
		}
	}
	if t.System != nil {
		if err := p.setSlacks(t); err != nil {
			return 0, err
		}
	}
	p.setLinear(t)
	return longest, nil
}

// packVertices returns the greatest length, or NaN. If it is canceled, the
// problem shrinks to the vertices packed so far.
func (p *packed) packVertices(t *engine.Table, control *solve.Control) float64 {
	step := p.vertices
	if step*p.dim > betweenChecks {
		step = vec.ChunkRows(p.dim)
	}
	for from := 0; from < p.vertices; from += step {
		if from > 0 && control.Canceled() {
			p.layOut(t, from)
			break
		}
		p.frame.Pack(p.panels[from*p.dim:], t.Length[from:min(from+step, p.vertices)], p.problem.Vertices.Block(from))
	}
	return vec.MaxAbs(t.Length[:p.vertices])
}

// recenter packs the vertices again, about one of them.
func (p *packed) recenter(t *engine.Table, vertex int) {
	p.frame.MoveCenter(&p.problem.Vertices, vertex)
	p.packVertices(t, &solve.Control{})
	p.setLinear(t)
}

// setLinear sets the linear terms for the present centre.
func (p *packed) setLinear(t *engine.Table) {
	t.Shift = p.frame.Shift
	if t.Shift > 0 {
		copy(t.Linear, p.packedDots(p.frame.ToCenter.Hi))
	} else {
		clear(t.Linear)
	}
	vec.Fill(t.IsVertex[:p.vertices], 1)
	clear(t.IsVertex[p.vertices:])
	for item := p.vertices; item < t.Count; item++ {
		if item < p.firstRay || t.Length[item] == 0 && !(t.System != nil && t.Cost[item] < 0) {
			t.Linear[item] = math.Inf(1)
		}
	}
	if t.HasCosts && t.System == nil {
		p.leastCost = p.problem.BaseCost(p.vertices)
		for item := range t.Count {
			t.Cost[item] = p.ExactCost(item).Hi
		}
	}
	if t.HasCosts {
		vec.Blend(t.Linear, 1, t.Cost, 1)
	}
}

// release lets go of the caller's memory.
func (p *packed) release() {
	p.problem, p.frame.Point, p.frame.Stretch = nil, nil, (vec.Wide{})
	if p.frame.Shift == 0 {
		p.frame.Center = nil
	}
	if p.rays.rows.Rows > 0 {
		p.rays.rows = store.Store{}
	}
}

func (p *packed) Load(items []int) {
	for _, item := range p.gram.claim(items) {
		p.see(p.gram.vector(item), item)
		if p.gram.whole {
			vec.PanelDots(p.gram.store.Row(item)[:p.width], p.panels, p.gram.vector(item))
		}
	}
	if !p.gram.whole {
		p.gram.multiply()
	}
}

func (p *packed) Price(dst, start []float64, m engine.Mixture) {
	if g := &p.gram.store; p.gram.whole {
		vec.Mix(dst, start, g.Data, g.Stride, m.Rows, m.Weights)
		return
	}
	vec.AddTo(dst, start, 1, p.packedDots(p.gram.sum(m)))
}

func (p *packed) packedDots(x []float64) []float64 {
	dots := p.products[:p.width]
	p.scanner.panelDots(dots, p.panels, x)
	for r, sign := range p.rays.scales.signs {
		dots[p.firstRay+r] *= sign
	}
	return dots
}

func (p *packed) Dots(dst, x []float64) {
	copy(dst, p.packedDots(x))
	if p.frame.Shift > 0 {
		common := vec.Dot(p.frame.ToCenter.Hi, x)
		for item := range p.vertices {
			dst[item] += common
		}
	}
}

func (p *packed) Form(x vec.Wide, m engine.Mixture) float64 {
	if len(m.Items) == 1 {
		p.Exact(x, m.Items[0])
		return vec.Norm(x.Hi)
	}
	x.Clear()
	p.gram.add(x.Hi, m)
	if p.frame.Shift > 0 {
		x.Add(dd.Of(1), p.frame.ToCenter)
	}
	return vec.Norm(x.Hi)
}

func (p *packed) FormExactly(x vec.Wide, m engine.Mixture, _ float64) float64 {
	p.scratch.Resize(p.dim)
	return engine.SumExactly(x, p, m, p.scratch)
}

func (p *packed) Move(x []float64, m engine.Mixture) float64 {
	p.gram.add(x, m)
	return vec.Norm(x)
}

// see writes an item as the panels hold it.
func (p *packed) see(dst []float64, item int) {
	if item >= p.firstRay {
		p.rays.rows.Widen(dst, item-p.firstRay, 0, p.rays.factor*p.rays.scales.sign(item-p.firstRay))
	} else {
		p.frame.See(dst, &p.problem.Vertices, item)
	}
}

func (p *packed) Exact(dst vec.Wide, item int) vec.Wide {
	if item >= p.firstRay {
		p.see(dst.Hi, item)
		clear(dst.Lo)
		if d, r := p.problem.Derived, item-p.firstRay; d != nil && len(d.Lows) > 0 {
			vec.Scale(dst.Lo, p.rays.scales.scale[r]*p.rays.scales.sign(r), d.Lows[r*p.dim:])
		}
	} else {
		p.frame.Diff(dst, p.problem.Vertices.Row(dst.Hi, item))
		if p.problem.Lows != nil { // the point is then the origin
			vec.Scale(dst.Lo, p.frame.Scale, p.problem.Lows[item*p.dim:])
		}
	}
	return dst
}

// ExactCost measures costs from the least, which leaves the answer alone and
// keeps a large common part from drowning the rest.
func (p *packed) ExactCost(item int) dd.Float {
	switch {
	case item >= p.firstRay && len(p.problem.Limits) > 0:
		return p.exactSlack(item)
	case item >= p.vertices || len(p.problem.Costs) == 0:
		return dd.Float{}
	}
	return numeric.ScaledCost(p.problem.Costs[item], p.leastCost, p.frame.Scale)
}
