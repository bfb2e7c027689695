package activeset

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// A problem is long when it has no more than longItems items, and at least longColumns
// columns. Panels would then be mostly padding, and the whole Gram matrix is cheap.
const longItems, longColumns = 64, 1 << 12

// stackError bounds how far compressing moves a vertex, relative to the longest.
const stackError = 0x1p-90

// IsLong reports whether a problem is one for a LongSolver.
func IsLong(items, cols int) bool { return items <= longItems && cols >= longColumns }

// A LongSolver solves problems of a few long vertices and rays, in place: one pass for the
// Gram matrix, and one for x. It keeps one vector of their length. Its zero value is ready.
//
// Where the float64 tiers cannot vouch for the answer, a third pass compresses the items to
// as many dimensions as there are items, and the other tiers work there.
type LongSolver struct {
	// Workers limits the goroutines; 0 means GOMAXPROCS.
	Workers int

	engine     engine
	rows       longRows
	costs      []dd.Float
	short      Set
	restricted Solver
	compressed vec.Wide
}

// Answer returns the last solve's answer, whose Offset has no low half.
func (s *LongSolver) Answer() *solve.Answer { return &s.engine.answer }

// Solve leaves the solution in s.Answer(). The point may be nil, for the origin.
func (s *LongSolver) Solve(p *solve.Problem, control *solve.Control) error {
	err := s.solve(p, control)
	s.rows.problem, s.Answer().Path = nil, solve.Long
	return err
}

func (s *LongSolver) solve(p *solve.Problem, control *solve.Control) error {
	if p.IsRestricted() {
		return s.solveRestricted(p, control)
	}
	e, support := &s.engine, &s.engine.fast.support
	finished, err := s.load(p, control)
	if err != nil {
		return err
	}
	if !finished {
		// Without the matrix, the best point known is a vertex.
		first := solve.Problem{Vertices: p.Vertices.Slice(0, 1), Point: p.Point}
		err := s.solve(&first, &solve.Control{Limit: 1})
		e.answer.Status, e.answer.LowerBound = solve.Canceled, 0
		return err
	}
	support.reset(&e.table, e.table.count)
	if support.begin(); len(p.Start.Support) > 0 {
		support.warm(&p.Start, p.Vertices.Rows, &s.rows.rays)
	}
	e.answer.Offset = vec.Wide{Hi: vec.Resize(e.answer.Offset.Hi, p.Vertices.Cols), Lo: e.answer.Offset.Lo[:0]}
	switch status := e.pivot(control); {
	case status == solve.Optimal && (e.vouch() || e.correct()):
	case status != solve.Optimal && status != solve.Stalled:
		s.stop(status)
	case !s.solveCompressed(control):
		s.stop(solve.Canceled)
	}
	e.collect(p.Vertices.Rows, &s.rows.rays)
	return nil
}

// load computes the Gram matrix and fills the table. It reports false if it was canceled.
func (s *LongSolver) load(p *solve.Problem, control *solve.Control) (finished bool, err error) {
	t, rows, vertices := &s.engine.table, &s.rows, p.Vertices.Rows
	rows.open(p, s.Workers)
	rows.rays.scale, rows.rays.stretch = rows.rays.scale[:0], 1
	for r := range p.Rays.Rows {
		largest := p.Rays.MaxAbs(r, r+1)
		if math.IsNaN(largest) {
			return false, p.CheckValues()
		}
		rows.rays.scale = append(rows.rays.scale, numeric.ScaleFor(largest))
	}
	t.reset(rows, &rows.gram, p.Vertices.Cols)
	t.resize(rows.count)
	t.terms, t.dotTerms, t.hasRays, t.hasCosts = blockColumns, dotColumns, p.Rays.Rows > 0, len(p.Costs) > 0
	measure := func() (longest float64) {
		for item := range t.count {
			t.length[item] = math.Sqrt(t.gramRow(item)[item])
		}
		return vec.MaxAbs(t.length[:vertices])
	}
	if !rows.multiply(control) {
		return false, nil
	}
	if !numeric.InRange(measure()) {
		frame := store.Frame{Point: p.Point}
		if err := frame.Fit(&p.Vertices); err != nil {
			return false, err
		}
		if rows.scale, t.scale = frame.Scale, frame.Scale; !rows.multiply(control) {
			return false, nil
		}
	}
	if t.hasRays {
		rows.rays.stretch = numeric.ScaleFor(vec.MaxAbs(t.length[vertices:])) / numeric.ScaleFor(measure())
		for item := range t.count {
			row := t.gramRow(item)
			if vec.Scale(row[vertices:], rows.rays.stretch, row[vertices:]); item >= vertices {
				vec.Scale(row, rows.rays.stretch, row)
			}
		}
	}
	measure()

	s.costs = vec.Sized(s.costs, t.count)
	clear(s.costs)
	if t.hasCosts {
		least := slices.Min(p.Costs)
		for item, cost := range p.Costs {
			s.costs[item] = numeric.ScaledCost(cost, least, t.scale)
		}
	}
	for item, cost := range s.costs {
		if t.cost[item], t.linear[item], t.isVertex[item] = cost.Hi, cost.Hi, 1; item >= vertices {
			t.isVertex[item] = 0
		}
	}
	return true, nil
}

// stop answers with the first tier's weights as they are.
func (s *LongSolver) stop(status solve.Status) {
	e, a := &s.engine, &s.engine.answer
	e.fast.support.normalize()
	clear(e.weightOf)
	e.takeWeights()
	a.Status, a.Distance, a.LowerBound = status, e.fast.formPoint(a.Offset), 0
	if e.table.plain() && a.Distance > 0 {
		a.LowerBound = e.planeBound(a.Distance)
	}
}

// solveCompressed reports false if it was canceled before it could begin.
func (s *LongSolver) solveCompressed(control *solve.Control) bool {
	e, t, a, support := &s.engine, &s.engine.table, &s.engine.answer, &s.engine.fast.support
	stack := s.rows.compress(control)
	if stack == nil {
		return false
	}
	s.short.Reset(t.count, &store.Frame{Scale: t.scale})
	for item := range t.count {
		s.short.add(item, stack.R(item), s.costs[item], t.isVertex[item] == 0)
	}
	inner := &s.short.slots.engine
	inner.table.hasCosts = t.hasCosts
	inner.fast.support.load(support.items, support.weights)
	s.short.solve(control)

	found := s.short.Answer()
	copy(e.weightOf, inner.weightOf)
	a.Status, a.Tier, a.RaysCancel, a.WeightsMiss = found.Status, found.Tier, found.RaysCancel, found.WeightsMiss
	if a.Distance, a.LowerBound = 0, 0; found.Distance == 0 {
		a.Offset.Clear()
		return true
	}
	a.Distance = s.rows.formFrom(a.Offset.Hi, found.Support, found.Weights)
	a.LowerBound = max(min(found.LowerBound-stackError*vec.MaxAbs(t.length), a.Distance)*numeric.RoundDown, 0)
	return true
}

// solveRestricted compresses the vertices, for a Solver.
func (s *LongSolver) solveRestricted(p *solve.Problem, control *solve.Control) error {
	n, frame := p.Vertices.Rows, store.Frame{Point: p.Point, Stretch: p.Stretch}
	s.rows.open(p, s.Workers)
	longest := 0.0
	for fitted := false; ; fitted = true {
		stack := s.rows.compress(control)
		if stack == nil {
			return s.takeFirstRows(p, &frame)
		}
		s.compressed.Resize(n * (n + 1))
		s.compressed.Clear()
		for item := range n {
			s.compressed.Slice(item*n, n).Add(dd.Of(1/s.rows.scale), stack.R(item))
			longest = max(longest, vec.Norm(stack.R(item).Hi))
		}
		if fitted || numeric.InRange(longest) {
			break
		}
		if err := frame.Fit(&p.Vertices); err != nil {
			return err
		}
		s.rows.scale, longest = frame.Scale, 0
	}
	short := *p
	short.Vertices, short.Lows, short.Point, short.Stretch = store.Packed(s.compressed.Hi[:n*n], n), s.compressed.Lo, s.compressed.Hi[n*n:], vec.Wide{}
	s.restricted.Refine = true
	if err := s.restricted.Solve(&short, control); err != nil {
		return err
	}
	a, found := &s.engine.answer, s.restricted.Answer()
	a.Status, a.Tier, a.Scale, a.RaysCancel, a.WeightsMiss = found.Status, found.Tier, s.rows.scale, false, false
	a.ClearSupport()
	a.Leftover = found.Leftover
	for i, row := range found.Support {
		a.Add(row, found.Weights[i])
	}
	a.Offset = vec.Wide{Hi: vec.Resize(a.Offset.Hi, p.Vertices.Cols), Lo: a.Offset.Lo[:0]}
	if a.Distance, a.LowerBound = 0, 0; found.Distance == 0 {
		clear(a.Offset.Hi)
		return nil
	}
	a.Distance = s.rows.formFrom(a.Offset.Hi, a.Support, a.Weights)
	a.LowerBound = max(min(found.LowerBound/found.Scale*a.Scale-stackError*longest, a.Distance)*numeric.RoundDown, 0)
	return nil
}

// takeFirstRows answers a solve that was canceled before it had any weights.
func (s *LongSolver) takeFirstRows(p *solve.Problem, frame *store.Frame) error {
	a := &s.engine.answer
	a.Status, a.LowerBound, a.RaysCancel, a.WeightsMiss, a.Leftover = solve.Canceled, 0, false, false, false
	a.Offset = vec.Wide{Hi: vec.Resize(a.Offset.Hi, p.Vertices.Cols), Lo: a.Offset.Lo[:0]}
	p.FillInOrder(a)
	a.Scale, a.Distance = s.rows.scale, s.rows.formFrom(a.Offset.Hi, a.Support, a.Weights)
	if numeric.InRange(a.Distance) {
		return nil
	}
	if err := frame.Fit(&p.Vertices); err != nil {
		return err
	}
	s.rows.scale = frame.Scale
	a.Scale, a.Distance = frame.Scale, s.rows.formFrom(a.Offset.Hi, a.Support, a.Weights)
	return nil
}
