package activeset

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Solver solves problems whose vertices are listed, on a packed copy of them.
// Its zero value is ready, and it allocates only to grow.
type Solver struct {
	engine
	// Refine asks for a double-double answer even where float64 would do.
	Refine bool
	// Enough is a distance that counts as inside.
	Enough float64

	problem   *solve.Problem
	vertices  int
	firstRay  int // items from here on are rays; none lie between the two kinds
	center    []float64
	toCenter  vec.Wide // from p
	leastCost float64
	panels    []float64
	rays      packedRays
	slacks    slacks
	cache     gramCache
}

// Solve leaves the solution in s.Answer.
func (s *Solver) Solve(p *solve.Problem, control *solve.Control) error {
	if !s.Refine && solveTiny(&s.Answer, p, control) {
		return nil
	}
	s.problem = p
	err := s.setUp(control)
	if err == nil {
		s.point.enough = s.Enough * s.scale
		s.solve(control, s.Refine)
		s.collect()
	}
	s.problem, s.center, s.rays.rows.Data = nil, nil, nil
	return err
}

func (s *Solver) setUp(control *solve.Control) error {
	p := s.problem
	s.source, s.dim, s.scale, s.shift, s.center = s, p.Vertices.Cols, 1, 0, p.Point
	s.hasRays, s.hasCosts = p.Rays.Rows > 0, len(p.Costs)+len(p.Limits) > 0
	s.isDual, s.violation, s.costTerms = len(p.Limits) > 0, 0, 0
	s.layOut(p.Vertices.Rows)
	longest := s.packVertices(control)
	if !solve.InRange(longest) && !s.isDual {
		extent, err := solve.Extent(p.Vertices, p.Point)
		if err != nil {
			return err
		}
		s.scale = solve.ScaleFor(extent)
		longest = s.packVertices(control)
	}
	if s.hasRays && !s.packRays(longest) {
		return p.CheckValues()
	}
	if s.isDual {
		if err := s.setSlacks(); err != nil {
			return err
		}
	}
	s.restart()
	if s.clustered(longest) {
		// Seen from far away the vertices all point the same way, and their
		// Gram matrix would lose the differences between them.
		s.center = solve.Row(p.Vertices, s.fast.items[0])
		s.toCenter.Resize(s.dim)
		s.toCenter.Diff(s.center, p.Point, s.scale)
		s.shift = vec.Norm(s.toCenter.Hi)
		s.packVertices(&solve.Control{})
		s.restart()
	}
	if len(p.Start.Support) > 0 && s.vertices == p.Vertices.Rows {
		s.warm(p.Start)
	}
	return nil
}

func (s *Solver) layOut(vertices int) {
	s.vertices, s.firstRay = vertices, vertices
	if s.hasRays {
		s.firstRay = vec.Panels(vertices) * vec.PanelRows
	}
	s.resize(s.firstRay + s.problem.Rays.Rows)
	s.panels = vec.Resize(s.panels, vec.Panels(s.count)*vec.PanelRows*s.dim)
}

// packVertices returns the greatest length, or NaN. If it is canceled, the
// problem shrinks to the vertices packed so far.
func (s *Solver) packVertices(control *solve.Control) float64 {
	v := s.problem.Vertices
	const betweenChecks = 1 << 20
	step := s.vertices
	if step*s.dim > betweenChecks {
		step = vec.ChunkRows(s.dim)
	}
	for from := 0; from < s.vertices; from += step {
		if from > 0 && control.Canceled() {
			s.layOut(from)
			break
		}
		vec.Pack(s.panels[from*s.dim:], s.length[from:min(from+step, s.vertices)], v.Data[from*v.Stride:], v.Stride, s.center, s.scale)
	}
	return vec.MaxAbs(s.length[:s.vertices])
}

// restart sets the linear terms for the present centre, and starts from the
// best vertex.
func (s *Solver) restart() {
	s.cache.reset(s)
	if s.shift > 0 {
		copy(s.linear, s.packedDots(s.toCenter.Hi))
	} else {
		clear(s.linear)
	}
	vec.Fill(s.isVertex[:s.vertices], 1)
	if s.hasRays {
		clear(s.isVertex[s.vertices:])
		for item := s.vertices; item < s.count; item++ {
			if item < s.firstRay || s.length[item] == 0 && !(s.isDual && s.cost[item] < 0) {
				s.linear[item] = math.Inf(1)
			}
		}
	}
	if s.hasCosts && !s.isDual {
		s.leastCost = slices.Min(s.problem.Costs[:s.vertices])
		for item := range s.count {
			s.cost[item] = s.exactCost(item).Hi
		}
	}
	if s.hasCosts {
		vec.Blend(s.linear, 1, s.cost, 1)
	}
	s.precise.reset()
	s.fast.reset(&s.table, s.count)
	s.fast.begin()
}

// clustered reports whether the vertices are all much nearer to the first of
// the support than to p.
func (s *Solver) clustered(longest float64) bool {
	first := s.fast.items[0]
	length := s.length[first]
	if s.vertices == 1 || longest > 1.25*length {
		return false
	}
	for item, product := range s.gramRow(first)[:s.vertices] {
		if s.length[item]*s.length[item]-2*product+length*length >= length*length/16 {
			return false
		}
	}
	return true
}

func (s *Solver) warm(start solve.Start) {
	f := &s.fast
	f.savedItems, f.savedWeights = append(f.savedItems[:0], start.Support...), append(f.savedWeights[:0], start.Weights...)
	for i, r := range start.RaySupport {
		// A weight far beyond the vertices' reach would only cost digits.
		weight := start.RayWeights[i] / s.rays.scale[r] * s.scale / s.rays.stretch
		if s.length[s.firstRay+r] > 0 && weight < 0x1p20 {
			f.savedItems, f.savedWeights = append(f.savedItems, s.firstRay+r), append(f.savedWeights, weight)
		}
	}
	f.load(f.savedItems, f.savedWeights)
}

// collect lists the support in the caller's terms.
func (s *Solver) collect() {
	a := &s.Answer
	a.ClearSupport()
	for item, weight := range s.weightOf {
		switch r := item - s.firstRay; {
		case weight.Hi <= 0:
		case r < 0:
			a.Add(item, weight)
		default:
			a.AddRay(r, s.rays.unscale(r, weight, s.scale))
		}
	}
	if s.vertices < s.problem.Vertices.Rows {
		a.Status, a.LowerBound = solve.Canceled, 0
	}
}

func (s *Solver) packedDots(x []float64) []float64 {
	dots := s.cache.products[:s.cache.width]
	vec.PanelDots(dots, s.panels, x)
	return dots
}

func (s *Solver) dots(dst, x []float64) {
	copy(dst, s.packedDots(x))
	if s.shift > 0 {
		vec.Blend(dst, 1, s.isVertex, vec.Dot(s.toCenter.Hi, x))
	}
}

func (s *Solver) combine(x vec.Wide, rows []int, weights []float64) {
	x.Clear()
	vec.Mix(x.Hi, x.Hi, s.gram[s.cache.width:], s.stride, rows, weights)
	if s.shift > 0 {
		x.Add(dd.Of(1), s.toCenter)
	}
}

// centered writes an item as the panels hold it. It uses the cache's vectors
// as scratch.
func (s *Solver) centered(dst []float64, item int) {
	if item >= s.firstRay {
		vec.Scale(dst, s.rays.factor, solve.Row(s.rays.rows, item-s.firstRay))
		return
	}
	vec.Wide{Hi: dst, Lo: s.cache.vectors}.Diff(solve.Row(s.problem.Vertices, item), s.center, s.scale)
}

func (s *Solver) exact(dst vec.Wide, item int) {
	if item >= s.firstRay {
		s.centered(dst.Hi, item)
		clear(dst.Lo)
		return
	}
	s.problem.Offset(dst, item, s.scale)
}

// exactCost measures costs from the least, which leaves the answer alone and
// keeps a large common part from drowning the rest.
func (s *Solver) exactCost(item int) dd.Float {
	switch {
	case item >= s.firstRay && s.isDual:
		return s.exactSlack(item)
	case item >= s.vertices || s.isDual:
		return dd.Float{}
	}
	return solve.ScaledCost(s.problem.Costs[item], s.leastCost, s.scale)
}
