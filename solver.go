package minnorm

import (
	"sync"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/method/oracle"
	"github.com/minnorm/minnorm/internal/plan"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/system"
	"github.com/minnorm/minnorm/internal/vec"
)

// Project returns the point of the vertices' convex hull that is nearest to the
// given one. A nil point is the origin. It is safe for concurrent use, and the
// result is the caller's to keep.
func Project(vertices blas64.General, point []float64, s *Settings) (*Result, error) {
	c, err := configure(s)
	if err != nil {
		return nil, err
	}
	return solveOnce(&Problem{Vertices: vertices, Point: point}, &c)
}

// Project32 is Project for vertices in float32. They are taken as exact, and widened as
// they are read, so the answer is that for the same values in float64.
func Project32(vertices blas32.General, point []float64, s *Settings) (*Result, error) {
	c, err := configure(s)
	if err != nil {
		return nil, err
	}
	return solveOnce(&Problem{Vertices32: vertices, Point: point}, &c)
}

// workspaces serves the calls that own no Solver.
var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func solveOnce(p *Problem, c *config) (*Result, error) {
	w, out := workspaces.Get().(*workspace), newResultBuffer(max(p.Vertices.Cols, p.Vertices32.Cols))
	err := w.solve(&out, p, c)
	workspaces.Put(w)
	if err != nil {
		return nil, err
	}
	return out.Result, nil
}

// A Solver solves one problem after another. With ActiveSet and no Oracle, it
// allocates only to grow. It is not safe for concurrent use.
type Solver struct {
	config     config
	configErr  error
	workspace  workspace
	result     resultBuffer
	separation Separation
}

// NewSolver returns a Solver with a copy of the settings. If they are bad, Solve
// says so.
func NewSolver(s *Settings) *Solver {
	solver := &Solver{result: newResultBuffer(0)}
	solver.config, solver.configErr = configure(s)
	return solver
}

func (s *Solver) ready() error {
	if s.config.Method == "" { // a Solver that NewSolver did not make
		s.config, s.configErr = configure(nil)
		s.result = newResultBuffer(0)
	}
	return s.configErr
}

// Solve solves a problem. The result is valid until the next call.
func (s *Solver) Solve(p Problem) (*Result, error) {
	if err := s.ready(); err != nil {
		return nil, err
	}
	if err := s.workspace.solve(&s.result, &p, &s.config); err != nil {
		return nil, err
	}
	return s.result.Result, nil
}

// A workspace is the memory that solves reuse. Between them it holds nothing of
// the caller's.
type workspace struct {
	problem    solve.Problem
	control    solve.Control
	point      []float64
	parts      []store.Part
	stretch    vec.Wide
	joined     []float64 // a copy of parts too small to sweep
	groups     groupScratch
	system     system.Problem
	systems    system.Solver
	noLimits   []float64
	origin     []float64
	paths      plan.Solver
	cholesky   factor.Cholesky
	hulls      oracle.Hulls
	projection resultBuffer  // of a hull of one row
	answer     *solve.Answer // the last, for tests to see its path
}

func (w *workspace) solve(out *resultBuffer, p *Problem, c *config) error {
	dim, err := p.check(c, &w.problem.Vertices, &w.parts, &w.groups)
	if err != nil {
		w.release()
		return err
	}
	w.control = c.control(dim)
	switch {
	case p.hasInequalities():
		err = w.solveInequalities(out, p, c)
	case p.Oracle != nil:
		err = solveOracle(out, oracle.Source(p.Oracle), w.copyPoint(p.Point, dim), c, &w.control)
		out.LowerBound = lessDoubt(out.LowerBound, p.Oracle)
	case p.hasGram():
		err = w.solveGram(out, p, c)
	default:
		err = w.solveListed(out, p, c)
	}
	w.release()
	return err
}

// release lets go of the caller's memory.
func (w *workspace) release() {
	w.control.Context, w.control.Trace = nil, nil
	clear(w.parts)
	q := &w.problem
	q.Vertices, q.Rays, q.Point, q.Costs = store.Store{}, store.Store{}, nil, nil
	if s := &w.system; s.Point != nil {
		*s = system.Problem{Start: s.Start}
	}
	q.Groups, q.Budgets, q.Caps, q.Stretch, q.Ridge = nil, nil, nil, vec.Wide{}, 0
}

// copyPoint copies the point, which may be part of the result about to be
// overwritten.
func (w *workspace) copyPoint(point []float64, dim int) []float64 {
	w.point = vec.Resize(w.point, dim)
	if copy(w.point, point) == 0 {
		clear(w.point)
	}
	return w.point
}

// copyPointFrom is copyPoint, but leaves a point where it is unless the result holds it.
func (w *workspace) copyPointFrom(out *resultBuffer, point []float64, dim int) []float64 {
	if len(point) == 0 || out.holds(point) {
		return w.copyPoint(point, dim)
	}
	return point
}

// solveListed solves p on the vertices of w.problem.
func (w *workspace) solveListed(out *resultBuffer, p *Problem, c *config) (err error) {
	q, vertices := &w.problem, &w.problem.Vertices
	if p.isCone() {
		w.origin = vec.Resize(w.origin, p.Rays.Cols)
		*vertices = store.Packed(w.origin, p.Rays.Cols)
	}
	q.Costs = p.Linear
	if given(p.Rays) {
		q.Rays.Set(&p.Rays)
	}
	p.copyStart(&q.Start, vertices.Rows)
	if p.isCone() && len(q.Start.RaySupport) > 0 {
		q.Start.Add(0, 1)
	}
	if p.isRestricted() || p.hasGroups() {
		w.restrict(p)
	}
	if c.MaxIterations == 0 && len(q.Caps)+len(q.Budgets) > 0 { // each capped vertex, or group, takes a pivot or more
		w.control.Limit = max(w.control.Limit, solve.DefaultLimit(vertices.Rows))
	}
	path := plan.Choose(q, false)
	if vertices.InParts() && (c.Method != ActiveSet || path != solve.Swept) {
		*vertices, err = vertices.Whole(&w.joined)
		if err != nil {
			return err
		}
	}
	// For long vertices, a copy of the point would be a large share of the memory and the time.
	if c.Method != ActiveSet || path != solve.Long || len(p.Point) > 0 && out.holds(p.Point) {
		q.Point = w.copyPoint(p.Point, vertices.Cols)
	} else if len(p.Point) > 0 {
		q.Point = p.Point
	}
	var a *solve.Answer
	if c.Method == ActiveSet {
		w.paths.Workers = c.Workers
		a, err = w.paths.Solve(path, q, &w.control)
	} else {
		a, err = solveByMethod(q, c, &w.control)
	}
	if err != nil {
		return err
	}
	w.answer = a
	if p.isCone() {
		a.Support, a.Weights = a.Support[:0], a.Weights[:0]
	}
	cost := 0.0
	if len(p.Linear) > 0 {
		for i, row := range a.Support {
			cost += a.Weights[i].Hi * p.Linear[row]
		}
	}
	for i := 0; i < len(a.Weights) && p.Ridge > 0; i++ {
		cost += p.Ridge / 2 * a.Weights[i].Hi * a.Weights[i].Hi
	}
	if len(q.Stretch.Hi) > 0 {
		err = w.fillWeighted(out, a)
	} else {
		err = out.fill(a, q.Point, w.control.Iterations)
	}
	out.Objective += cost
	if len(a.Leftovers) > 0 && err == nil {
		out.drop(a.Leftovers)
	}
	return err
}
