package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/ridge"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
)

// heaviestStart is the largest scaled weight of a ray that a warm start keeps, or for an
// inequality the largest beside the worst violation. One far beyond that would only cost digits.
const heaviestStart = 0x1p20

// A Solver solves problems whose items are listed, on a packed copy of them.
// Its zero value is ready, and it allocates only to grow.
type Solver struct {
	// Refine asks for a double-double answer even where float64 would do.
	Refine bool
	// Workers limits the goroutines that price large problems; 0 means GOMAXPROCS.
	Workers int
	// Enough is a distance that counts as inside.
	Enough float64

	engine engine
	packed packed
	last   carried
	pair   Pair
	ridge  ridge.Solver
}

// Answer returns the last solve's answer.
func (s *Solver) Answer() *solve.Answer { return &s.engine.answer }

// Solve leaves the solution in s.Answer().
func (s *Solver) Solve(p *solve.Problem, control *solve.Control) error {
	if !s.Refine && !p.IsRestricted() && (solveTiny(s.Answer(), p, control) || s.pair.project(s.Answer(), p, control)) {
		s.engine.fast.support.outdated = true // so Resume has nothing to carry over
		return nil
	}
	err := s.setUp(p, control)
	if err == nil {
		s.run(control)
	}
	s.packed.release()
	return err
}

func (s *Solver) setUp(p *solve.Problem, control *solve.Control) error {
	t := &s.engine.table
	s.packed.frame.Reset(p.Point)
	s.packed.scanner.limit, s.packed.resumable = s.Workers, s.Refine
	longest, err := s.packed.load(t, p, control)
	if err != nil {
		return err
	}
	if s.begin(); s.clustered(longest) {
		s.packed.recenter(t, s.engine.fast.support.items[0])
		s.begin()
	}
	if len(p.Start.Support) > 0 && t.caps != nil {
		s.engine.fast.support.warmWithin(&p.Start)
	} else if len(p.Start.Support) > 0 && s.packed.vertices == p.Vertices.Rows {
		s.engine.fast.support.warm(&p.Start, s.packed.firstRay, &s.packed.rays.scales)
	}
	return nil
}

// begin starts from the best vertex.
func (s *Solver) begin() {
	e := &s.engine
	e.precise.reset()
	s.packed.held.reset(&e.table)
	e.fast.support.reset(&e.table, e.table.count)
	e.fast.support.begin()
}

func (s *Solver) clustered(longest float64) bool {
	t, support := &s.engine.table, &s.engine.fast.support
	anchor := support.items[support.anchor]
	return store.Clustered(t.length[:s.packed.vertices], longest, anchor, func() []float64 { return s.packed.packedDots(s.packed.held.vector(anchor)) })
}

func (s *Solver) run(control *solve.Control) {
	e, p := &s.engine, &s.packed
	e.point.enough, e.answer.Path = s.Enough*e.table.scale, solve.Packed
	e.solve(p, control, s.Refine || p.problem.IsRestricted())
	e.collect(p.firstRay, &p.rays.scales)
	switch a := &e.answer; {
	case p.vertices < p.problem.Vertices.Rows:
		a.Status, a.LowerBound = solve.Canceled, 0
	case p.problem.Ridge == 0:
	case a.Status == solve.Canceled || a.Status == solve.IterationLimit:
		a.LowerBound = 0
	default:
		s.ridge.Solve(p.problem, a, control)
	}
}

// warm starts from a guess in the caller's terms.
func (s *support) warm(start *solve.Start, firstRay int, rays *rayScales) {
	s.savedItems, s.savedWeights = append(s.savedItems[:0], start.Support...), append(s.savedWeights[:0], start.Weights...)
	heaviest := float64(heaviestStart)
	if s.table.isDual {
		heaviest *= s.table.violation
	}
	for i, r := range start.RaySupport {
		weight := math.Ldexp(start.RayWeights[i], -rays.exponent(r, s.table.scale))
		if s.table.length[firstRay+r] > 0 && weight < heaviest {
			s.savedItems, s.savedWeights = append(s.savedItems, firstRay+r), append(s.savedWeights, weight)
		}
	}
	s.load(s.savedItems, s.savedWeights)
}

// collect lists the support in the caller's terms.
func (e *engine) collect(firstRay int, rays *rayScales) {
	a := &e.answer
	a.ClearSupport()
	for item, weight := range e.weightOf {
		switch r := item - firstRay; {
		case weight.Hi <= 0:
		case r < 0:
			a.Add(item, weight)
		default:
			exponent := rays.exponent(r, a.Scale)
			a.AddRay(r, dd.Float{Hi: math.Ldexp(weight.Hi, exponent), Lo: math.Ldexp(weight.Lo, exponent)})
		}
	}
}
