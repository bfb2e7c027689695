package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// packed is the source for a listed problem. It copies the vertices, and then the rays,
// into panels, and holds the products of those that enter.
type packed struct {
	problem *solve.Problem
	frame   store.Frame
	held    heldGram
	rays    packedRays
	scanner panelScanner
	caps    caps
	slacks  slacks

	dim       int
	vertices  int
	firstRay  int  // items from here on are rays; none lie between the two kinds
	width     int  // the items, in whole panels
	resumable bool // what is held must not depend on the items' numbers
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
func (p *packed) layOut(t *table, vertices int) {
	p.vertices, p.firstRay = vertices, vertices
	if t.hasRays {
		p.firstRay = vec.Panels(vertices) * vec.PanelRows
	}
	t.resize(p.firstRay + p.problem.Rays.Rows)
	t.batch = batchFor(t.count, t.dim)
	t.byRow = t.batch > 1 || p.resumable || len(p.problem.Caps) > 0
	p.width = vec.Panels(t.count) * vec.PanelRows
	p.panels = vec.Resize(p.panels, p.width*p.dim)
	p.products = vec.Resize(p.products, p.width)
}

// load packs a problem in the present frame, rescaling if it must, and fills the table.
// What is held stays.
// It returns the length of the longest vertex.
func (p *packed) load(t *table, problem *solve.Problem, control *solve.Control) (longest float64, err error) {
	p.problem, p.dim = problem, problem.Vertices.Cols
	t.reset(p, &p.held.store, p.dim)
	t.hasRays, t.hasCosts, t.isDual = problem.Rays.Rows > 0, len(problem.Costs)+len(problem.Limits) > 0, len(problem.Limits) > 0
	p.layOut(t, problem.Vertices.Rows)
	p.frame.Stretch = problem.Stretch
	if longest = p.packVertices(t, control); !numeric.InRange(longest) && !t.isDual && (p.frame.Shift == 0 || !numeric.Finite(longest)) {
		p.frame.Reset(problem.Point)
		if err := p.frame.Fit(&problem.Vertices); err != nil {
			return 0, err
		}
		longest = p.packVertices(t, control)
	}
	if t.scale = p.frame.Scale; t.hasRays {
		clear(t.length[p.vertices:p.firstRay])
		if !p.rays.pack(p.panels[p.firstRay*p.dim:], t.length[p.firstRay:], &problem.Rays, longest+p.frame.Shift) {
			return 0, problem.CheckValues()
		}
	}
	if t.isDual {
		if err := p.setSlacks(t); err != nil {
			return 0, err
		}
	}
	p.setLinear(t)
	return longest, nil
}

// packVertices returns the greatest length, or NaN. If it is canceled, the
// problem shrinks to the vertices packed so far.
func (p *packed) packVertices(t *table, control *solve.Control) float64 {
	step := p.vertices
	if step*p.dim > betweenChecks {
		step = vec.ChunkRows(p.dim)
	}
	for from := 0; from < p.vertices; from += step {
		if from > 0 && len(p.problem.Caps) == 0 && control.Canceled() { // fewer vertices may not hold the weight
			p.layOut(t, from)
			break
		}
		p.frame.Pack(p.panels[from*p.dim:], t.length[from:min(from+step, p.vertices)], p.problem.Vertices.Block(from))
	}
	return vec.MaxAbs(t.length[:p.vertices])
}

// recenter packs the vertices again, about one of them.
func (p *packed) recenter(t *table, vertex int) {
	p.frame.MoveCenter(&p.problem.Vertices, vertex)
	p.packVertices(t, &solve.Control{})
	p.setLinear(t)
}

// setLinear sets the linear terms for the present centre.
func (p *packed) setLinear(t *table) {
	if t.shift = p.frame.Shift; t.shift > 0 {
		copy(t.linear, p.packedDots(p.frame.ToCenter.Hi))
	} else {
		clear(t.linear)
	}
	vec.Fill(t.isVertex[:p.vertices], 1)
	clear(t.isVertex[p.vertices:])
	for item := p.vertices; item < t.count; item++ {
		if item < p.firstRay || t.length[item] == 0 && !(t.isDual && t.cost[item] < 0) {
			t.linear[item] = math.Inf(1)
		}
	}
	if t.hasCosts && !t.isDual {
		p.leastCost = p.problem.BaseCost(p.vertices)
		for item := range t.count {
			t.cost[item] = p.exactCost(item).Hi
		}
	}
	if t.hasCosts {
		vec.Blend(t.linear, 1, t.cost, 1)
	}
	if len(p.problem.Caps) > 0 {
		t.caps, p.caps.limit = &p.caps, vec.Resize(p.caps.limit, t.count)
		for item := range t.count {
			if p.caps.limit[item] = p.problem.Cap(item); p.caps.limit[item] == 0 {
				t.linear[item] = math.Inf(1)
			}
		}
		p.caps.reset(p, t)
	}
}

// release lets go of the caller's memory.
func (p *packed) release() {
	if p.problem, p.frame.Point, p.frame.Stretch = nil, nil, (vec.Wide{}); p.rays.rows.Rows > 0 {
		p.rays.rows = store.Store{}
	}
}

func (p *packed) loadRows(items []int) {
	for _, item := range p.held.claim(items) {
		if p.see(p.held.vector(item), item); p.held.whole {
			vec.PanelDots(p.held.store.Row(item)[:p.width], p.panels, p.held.vector(item))
		}
	}
	if !p.held.whole {
		p.held.multiply()
	}
}

func (p *packed) price(dst, start []float64, m mixture) {
	if g := &p.held.store; p.held.whole {
		vec.Mix(dst, start, g.Data, g.Stride, m.rows, m.weights)
		return
	}
	x := p.held.sum(m)
	if len(p.problem.Caps) > 0 { // which rule out the second tier, and so any mixture but the support
		vec.Blend(x, 1, p.caps.sum, 1)
	}
	vec.AddTo(dst, start, 1, p.packedDots(x))
}

func (p *packed) packedDots(x []float64) []float64 {
	dots := p.products[:p.width]
	p.scanner.dots(dots, p.panels, x)
	return dots
}

func (p *packed) dots(dst, x []float64) {
	if copy(dst, p.packedDots(x)); p.frame.Shift > 0 {
		common := vec.Dot(p.frame.ToCenter.Hi, x)
		for item := range p.vertices {
			dst[item] += common
		}
	}
}

func (p *packed) form(x vec.Wide, m mixture) float64 {
	capped := len(p.problem.Caps) > 0
	if len(m.items) == 1 && !capped {
		p.exact(x, m.items[0])
		return vec.Norm(x.Hi)
	}
	if x.Clear(); capped {
		copy(x.Hi, p.caps.sum)
	}
	p.held.add(x.Hi, m)
	if p.frame.Shift > 0 {
		x.Add(dd.Of(1), p.frame.ToCenter)
	}
	return vec.Norm(x.Hi)
}

func (p *packed) formExactly(x vec.Wide, m mixture, _ float64) float64 {
	p.scratch.Resize(p.dim)
	return sumExactly(x, p, m, p.scratch)
}

// sumExactly is formExactly, an item at a time.
func sumExactly(x vec.Wide, source exactSource, m mixture, scratch vec.Wide) float64 {
	x.Clear()
	for i, item := range m.items {
		x.Add(dd.Of(m.weights[i]), source.exact(scratch, item))
	}
	return vec.Norm(x.Hi)
}

func (p *packed) move(x []float64, m mixture) float64 {
	p.held.add(x, m)
	return vec.Norm(x)
}

// see writes an item as the panels hold it.
func (p *packed) see(dst []float64, item int) {
	if item >= p.firstRay {
		p.rays.rows.Widen(dst, item-p.firstRay, 0, p.rays.factor)
	} else {
		p.frame.See(dst, &p.problem.Vertices, item)
	}
}

func (p *packed) exact(dst vec.Wide, item int) vec.Wide {
	if item >= p.firstRay {
		p.see(dst.Hi, item)
		clear(dst.Lo)
	} else {
		p.frame.Diff(dst, p.problem.Vertices.Row(dst.Hi, item))
		if p.problem.Lows != nil { // the point is then the origin
			vec.Scale(dst.Lo, p.frame.Scale, p.problem.Lows[item*p.dim:])
		}
	}
	return dst
}

// exactCost measures costs from the least, which leaves the answer alone and
// keeps a large common part from drowning the rest.
func (p *packed) exactCost(item int) dd.Float {
	switch {
	case item >= p.firstRay && len(p.problem.Limits) > 0:
		return p.exactSlack(item)
	case item >= p.vertices || len(p.problem.Costs) == 0:
		return dd.Float{}
	}
	return numeric.ScaledCost(p.problem.Costs[item], p.leastCost, p.frame.Scale)
}
