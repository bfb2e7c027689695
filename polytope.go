package minnorm

import (
	"context"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/gram"
	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/filter"
	"github.com/minnorm/minnorm/internal/listed"
	"github.com/minnorm/minnorm/internal/plan"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/sweep"
	"github.com/minnorm/minnorm/internal/system"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Polytope answers many queries on the same vertices. It is safe for
// concurrent use, if its Settings.Trace is.
type Polytope struct {
	problem  Problem // without its point
	vertices store.Store
	parts    []store.Part
	config   config
	filter   *filter.Filter
	prepared *listed.Prepared
	queries  *sync.Pool
	dim      int

	// For inequalities or bounds. The faces may be nil.
	system *system.Problem
	faces  *system.Prepared
}

// Prepare checks the vertices and readies them for many queries. The Polytope
// keeps the vertices, which must not change while it is in use.
//
// For ActiveSet it adds centred copies, and as much of the Gram matrix as Settings.Gram and
// GramBudget allow. For many vertices it adds instead a copy at one byte a
// coordinate: queries scan that, and read only the vertices it cannot rule out. Either way
// the answers are as exact as Project's.
//
// If Settings.Context ends meanwhile, Prepare returns its error. That context also governs
// every later query, which is Canceled once it has ended. [Polytope.WithContext] gives queries
// another.
func Prepare(vertices blas64.General, s *Settings) (*Polytope, error) {
	return PrepareProblem(Problem{Vertices: vertices}, s)
}

// Prepare32 is Prepare for vertices in float32, which are taken as exact.
func Prepare32(vertices blas32.General, s *Settings) (*Polytope, error) {
	return PrepareProblem(Problem{Vertices32: vertices}, s)
}

// PrepareProblem is Prepare for listed vertices, rays, inequalities or bounds, with all the problem's fields
// but Point and Start. Its slices, too, must not change while the Polytope is in use.
//
// A system tries the last point's active rows first, so a point that has moved a little costs one pass over
// the rows. No answer depends on the points before it.
func PrepareProblem(problem Problem, s *Settings) (*Polytope, error) {
	c, err := configure(s)
	if err != nil {
		return nil, err
	}
	if problem.Oracle != nil || problem.hasGram() {
		return nil, fmt.Errorf("%w: an oracle or a Gram matrix cannot be prepared", ErrUnsupported)
	}
	if problem.hasInequalities() {
		problem.Inequalities.Cols = problem.systemDim()
	}
	problem.Point, problem.Start = nil, nil
	p := &Polytope{problem: problem, config: c, queries: new(sync.Pool)}
	vertices := &p.vertices
	p.dim, err = problem.check(&c, vertices, &p.parts, new(groupScratch))
	switch {
	case err != nil:
		return nil, err
	case problem.hasInequalities():
		return p.prepareSystem()
	case problem.isCone():
		return p, nil
	}
	control, hastened := &solve.Control{Context: c.Context}, c.Method == ActiveSet && problem.isPlain()
	path := plan.Choose(&solve.Problem{Vertices: *vertices}, true)
	swept := path == solve.Swept
	switch {
	case hastened && swept && vertices.Cols <= vec.MaxSieveColumns:
		p.filter, err = filter.New(vertices, control, c.Workers)
	case vertices.InParts() && !swept:
		*vertices, err = vertices.Whole(new([]float64))
	default:
		err = vertices.CheckFinite("vertices")
	}
	if err == nil && hastened && path == solve.Prepared && c.Gram != gram.Off {
		p.prepared, err = listed.Prepare(control.ContextOrBackground(), vertices, c.gramOptions())
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Polytope) prepareSystem() (*Polytope, error) {
	p.system = new(system.Problem)
	p.problem.viewSystem(p.system, new([]float64), new(vec.Wide))
	if p.system.Rows.Rows > 0 {
		if err := p.system.Rows.CheckFinite("inequalities"); err != nil {
			return nil, err
		}
	}
	if p.config.Trace == nil {
		p.faces = system.Prepare(p.system, p.dim)
	}
	return p, nil
}

// WithContext returns the same polytope with another Settings.Context, so that one caller's queries can
// be ended without the others'. Nothing large is copied.
func (p *Polytope) WithContext(ctx context.Context) *Polytope {
	other := *p
	other.config.Context = ctx
	return &other
}

// Project returns the point of the polytope nearest to the given one. A nil
// point is the origin. The result is the caller's to keep.
func (p *Polytope) Project(point []float64) (*Result, error) {
	q, out := p.borrow(), newResultBuffer(p.dim)
	if len(point) == 0 {
		point = q.copyPoint(nil, p.dim)
	}
	err := check.Vector("point", "column", point, p.dim)
	if err == nil {
		err = p.solve(q, &out, dense.Matrix(point, len(point)), &p.config)
	}
	p.giveBack(q)
	if err != nil {
		return nil, err
	}
	return out.Result, nil
}

// A query is one goroutine's memory for a Polytope.
type query struct {
	*workspace
	prepared *listed.Query // nil if the polytope has no Gram matrix
	faces    *system.Query
	group    *sweep.Group // whose lane this is, if any
	result   resultBuffer
	reached  Result
	caps     []float64 // for LeaveOneOut, as is others
	others   blas64.General
}

func (p *Polytope) borrow() *query {
	q := p.borrowBare()
	q.workspace = workspaces.Get().(*workspace)
	return q
}

// borrowBare returns a query without a workspace.
func (p *Polytope) borrowBare() *query {
	q, ok := p.queries.Get().(*query)
	if !ok {
		q = &query{result: newResultBuffer(0)}
		if p.prepared != nil {
			q.prepared = p.prepared.NewQuery()
		} else if p.faces != nil {
			q.faces = p.faces.NewQuery()
		}
	}
	return q
}

// giveBack is never deferred: what a fault in a mapped file left half done must not be reused.
func (p *Polytope) giveBack(q *query) {
	q.paths.Driver.Filter, q.paths.Driver.Group, q.group = nil, nil, nil
	q.release()
	workspaces.Put(q.workspace)
	q.workspace = nil
	p.queries.Put(q)
}

// solve projects the first of some finite points, which the query's next calls take in turn.
func (p *Polytope) solve(q *query, out *resultBuffer, points blas64.General, c *config) error {
	if q.solvePrepared(points, -1, engine.WantBound, c) {
		return out.fill(q.prepared.Answer(), dense.Row(points, 0), q.control.Iterations)
	}
	return p.solveUnprepared(q, out, dense.Row(points, 0), c)
}

// solvePrepared reports whether q.prepared has the answer.
func (q *query) solvePrepared(points blas64.General, leftOut int, want engine.Want, c *config) bool {
	if q.prepared == nil {
		return false
	}
	q.control = c.control(points.Cols)
	return q.prepared.Solve(points, leftOut, want, &q.control)
}

// solveUnprepared goes on from where solvePrepared gave up.
func (p *Polytope) solveUnprepared(q *query, out *resultBuffer, point []float64, c *config) error {
	if p.system != nil {
		return p.solveSystem(q, out, point, c)
	}
	problem := p.problem
	if q.prepared == nil {
		q.control, q.paths.Driver.Filter, q.paths.Driver.Group = c.control(len(point)), p.filter, q.group // a sweep lets go of them
	} else {
		q.reached.Support, q.reached.Weights = q.prepared.Reached()
		problem.Start = &q.reached
	}
	problem.Point, q.problem.Vertices = point, p.vertices
	return q.solveListed(out, &problem, c)
}

func (p *Polytope) solveSystem(q *query, out *resultBuffer, point []float64, c *config) (err error) {
	own, a := &q.system, (*solve.Answer)(nil)
	start := own.Start
	*own = *p.system
	own.Start, own.Point, q.control, q.paths.Workers = start, point, c.control(p.dim), c.Workers
	own.Start.Clear()
	if q.faces == nil {
		a, err = q.systems.Solve(own, &q.paths, &q.control)
	} else {
		a = q.faces.Try(point)
	}
	if a == nil && err == nil {
		a, err = q.faces.Solve(own, &q.systems, &q.paths, &q.control)
	}
	if err != nil {
		return err
	}
	q.answer = a
	return out.fillSystem(a, own, q.control.Iterations)
}
