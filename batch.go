package minnorm

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Batch is the caller's memory for the answers to many points. Each field has a row or an
// element for each point, or is empty if it is not wanted.
type Batch struct {
	// Weights has a column for each vertex, or for each inequality's multiplier, and Points the nearest points.
	Weights, Points blas64.General
	Distances       []float64
	Statuses        []Status
	// RayWeights has a column for each ray. Weights need it wherever a ray has weight.
	RayWeights blas64.General
	// BoundMultipliers has a column for each coordinate.
	BoundMultipliers blas64.General
	Objectives       []float64
}

// ProjectAll projects each row of points, spreading the queries across cores.
// The results are in the order of the rows, and the same as Project's. With a
// Settings.Trace, the queries run one after another.
func (p *Polytope) ProjectAll(points blas64.General) ([]*Result, error) {
	if err := p.checkPoints(points); err != nil || points.Rows == 0 {
		return nil, err
	}
	return p.results(points.Rows, func(q *query, out *resultBuffer, c *config, i, end int) error {
		return p.solve(q, out, dense.Rows(points, i, end), c)
	})
}

// results is each, with a result of its own for every point.
func (p *Polytope) results(points int, project func(q *query, out *resultBuffer, c *config, i, end int) error) ([]*Result, error) {
	results := make([]*Result, points)
	err := p.each(points, func(q *query, c *config, i, end int) error {
		out := newResultBuffer(p.dim)
		results[i] = out.Result
		return project(q, &out, c, i, end)
	})
	if err != nil {
		return nil, err
	}
	return results, nil
}

// ProjectInto is ProjectAll into the caller's memory. With ActiveSet it allocates nothing
// for each point. dst.Points may be points itself. Without dst.Points the nearest points
// may never be formed, and the answers then differ from Project's by rounding.
//
// A solve that stops early writes its best answer. If dst.Statuses is empty, ProjectInto
// then returns ErrStopped, naming the first such row, once all are written. It returns
// ErrUnsupported in the same way if dst.Weights would not give a point without dst.RayWeights.
// After any other error, dst may be partly written.
func (p *Polytope) ProjectInto(dst Batch, points blas64.General) error {
	if err := p.checkPoints(points); err != nil {
		return err
	}
	if err := dst.check(points.Rows, p.rows(), p.problem.Rays.Rows, p.dim); err != nil {
		return err
	}
	if points.Rows == 1 {
		return p.projectOne(&dst, points)
	}
	shared := dst // which alone escapes
	return p.each(points.Rows, func(q *query, c *config, i, end int) error {
		return p.projectInto(q, c, &shared, dense.Rows(points, i, end), i)
	})
}

// projectOne spares a caller who has one point at a time the cost of sharing them out.
func (p *Polytope) projectOne(dst *Batch, point blas64.General) error {
	q := p.borrowBare()
	if p.tryFace(q, dst, point.Data[:p.dim], 0) {
		p.queries.Put(q)
		return nil
	}
	q.workspace = workspaces.Get().(*workspace)
	err := p.projectInto(q, &p.config, dst, point, 0)
	p.giveBack(q)
	if err != nil {
		return fmt.Errorf("points: row 0: %w", err)
	}
	return nil
}

// projectInto projects the first of some points into row i.
func (p *Polytope) projectInto(q *query, c *config, dst *Batch, points blas64.General, i int) error {
	point, want := dense.Row(points, 0), engine.WantDistance
	if dst.Points.Rows > 0 {
		want = engine.WantOffset
	}
	if q.solvePrepared(points, -1, want, c) {
		a := q.prepared.Answer()
		dst.setSolved(i, a, point, a.Support, a.Weights)
		scatter(dst.BoundMultipliers, i, nil, nil)
		return nil
	}
	if p.tryFace(q, dst, point, i) {
		return nil
	}
	if err := p.solveUnprepared(q, &q.result, point, c); err != nil {
		return err
	}
	return dst.set(c.Context, i, q.result.Result)
}

// tryFace writes row i, if the active rows of a system's last point serve this one.
func (p *Polytope) tryFace(q *query, dst *Batch, point []float64, i int) bool {
	if q.faces == nil {
		return false
	}
	a := q.faces.Try(point)
	if a == nil {
		return false
	}
	dst.setSolved(i, a, point, a.RaySupport, a.RayWeights)
	scatterWide(&dst.BoundMultipliers, i, a.Support, a.Weights)
	if dst.Points.Rows > 0 && p.system.HasBounds() {
		p.system.Clip(dense.Row(dst.Points, i), a)
	}
	return true
}

// rows returns the number of vertices, or of inequalities.
func (p *Polytope) rows() int { return p.vertices.Rows + p.problem.Inequalities.Rows }

func (b *Batch) check(points, vertices, rays, dim int) error {
	if err := cmp.Or(checkRoom("dst.Weights", &b.Weights, points, vertices), checkRoom("dst.Points", &b.Points, points, dim),
		checkRoom("dst.RayWeights", &b.RayWeights, points, rays), checkRoom("dst.BoundMultipliers", &b.BoundMultipliers, points, dim)); err != nil {
		return err
	}
	switch {
	case len(b.Distances) > 0 && len(b.Distances) != points:
		return fmt.Errorf("dst.Distances: %w: %d values for %d points", ErrShape, len(b.Distances), points)
	case len(b.Objectives) > 0 && len(b.Objectives) != points:
		return fmt.Errorf("dst.Objectives: %w: %d values for %d points", ErrShape, len(b.Objectives), points)
	case len(b.Statuses) > 0 && len(b.Statuses) != points:
		return fmt.Errorf("dst.Statuses: %w: %d values for %d points", ErrShape, len(b.Statuses), points)
	}
	return nil
}

func checkRoom(name string, a *blas64.General, rows, cols int) error {
	switch {
	case a.Rows == 0 && len(a.Data) == 0:
		return nil
	case a.Rows != rows || a.Cols != cols:
		return fmt.Errorf("%s: %w: it is %d×%d, and must be %d×%d", name, ErrShape, a.Rows, a.Cols, rows, cols)
	case cols == 0:
		return nil
	}
	return check.Shape(name, *a)
}

// setSolved is set for an answer at scale 1, without costs.
func (b *Batch) setSolved(i int, a *solve.Answer, point []float64, support []int, weights []dd.Float) {
	if b.Points.Rows > 0 {
		addOffset(dense.Row(b.Points, i), point, a.Offset)
	}
	scatterWide(&b.Weights, i, support, weights)
	if len(b.Objectives) > 0 {
		b.Objectives[i] = a.Distance * a.Distance / 2
	}
	if len(b.Distances) > 0 {
		b.Distances[i] = a.Distance
	}
	if len(b.Statuses) > 0 {
		b.Statuses[i] = statuses[a.Status]
	}
}

func scatterWide(dst *blas64.General, i int, support []int, weights []dd.Float) {
	if dst.Rows > 0 && dst.Cols > 0 {
		row := dense.Row(*dst, i)
		clear(row)
		for k, column := range support {
			row[column] = weights[k].Hi
		}
	}
}

func scatter(dst blas64.General, i int, support []int, weights []float64) {
	if dst.Rows > 0 && dst.Cols > 0 {
		dense.Scatter(dense.Row(dst, i), support, weights)
	}
}

func (b *Batch) set(ctx context.Context, i int, r *Result) error {
	if len(r.Support) > 0 {
		scatter(b.Weights, i, r.Support, r.Weights)
	} else {
		scatter(b.Weights, i, r.Active, r.Multipliers)
	}
	scatter(b.RayWeights, i, r.RaySupport, r.RayWeights)
	scatter(b.BoundMultipliers, i, r.ActiveBounds, r.BoundMultipliers)
	if len(b.Objectives) > 0 {
		b.Objectives[i] = r.Objective
	}
	if b.Points.Rows > 0 {
		copy(dense.Row(b.Points, i), r.Point)
	}
	if len(b.Distances) > 0 {
		b.Distances[i] = r.Distance
	}
	switch {
	case len(b.Statuses) > 0:
		b.Statuses[i] = r.Status
	case r.Status == Canceled:
		return fmt.Errorf("%w: %s: %w", ErrStopped, r.Status, ctx.Err())
	case !r.Status.Solved():
		return fmt.Errorf("%w: %s", ErrStopped, r.Status)
	}
	if len(r.RaySupport) > 0 && b.Weights.Rows > 0 && b.RayWeights.Rows == 0 {
		return fmt.Errorf("%w: a ray has weight, so dst.Weights do not give the point without dst.RayWeights", ErrUnsupported)
	}
	return nil
}

func (p *Polytope) checkPoints(points blas64.General) error {
	if points.Rows == 0 {
		return nil
	}
	if points.Rows == 1 && points.Cols == p.dim && min(points.Stride, len(points.Data)) >= p.dim && !math.IsNaN(vec.MaxAbs(points.Data[:p.dim])) {
		return nil // sooner than a check of any matrix
	}
	if err := store.Check("points", points); err != nil {
		return err
	}
	if points.Cols != p.dim {
		return fmt.Errorf("points: %w: %d columns, where the polytope has %d", ErrShape, points.Cols, p.dim)
	}
	return nil
}
