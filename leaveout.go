package minnorm

import (
	"fmt"
	"slices"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// LeaveOneOut projects each listed vertex onto the hull of all the others, spreading the
// queries across cores. Nil lists every vertex. The results are in the order of the list,
// and their supports are rows of the whole polytope.
//
// Where neither the Gram matrix nor the copy in bytes can serve, each core works on one copy of the vertices.
func (p *Polytope) LeaveOneOut(rows []int) ([]*Result, error) {
	count := p.vertices.Rows
	if given(p.problem.Rays) || p.problem.hasGroups() || p.system != nil {
		return nil, fmt.Errorf("%w: leaving one out goes with no rays, groups or inequalities", ErrUnsupported)
	}
	if count < 2 {
		return nil, fmt.Errorf("the others of one vertex: %w", ErrEmpty)
	}
	if rows == nil {
		for row := range count {
			rows = append(rows, row)
		}
	}
	for _, row := range rows {
		if row < 0 || row >= count {
			return nil, fmt.Errorf("row %d of %d vertices is %w", row, count, ErrRange)
		}
	}
	return p.results(len(rows), func(q *query, out *resultBuffer, c *config, i, _ int) error {
		return p.leaveOut(q, out, rows[i], c)
	})
}

func (p *Polytope) leaveOut(q *query, out *resultBuffer, row int, c *config) error {
	dim, last := p.vertices.Cols, p.vertices.Rows-1
	q.point = vec.Resize(q.point, dim)
	p.vertices.Widen(q.point, row, 0, 1)
	if q.solvePrepared(dense.Matrix(q.point, dim), row, engine.WantBound, c) {
		return out.fill(q.prepared.Answer(), q.point, q.control.Iterations)
	}

	if !p.problem.isPlain() {
		return p.capOut(q, out, row, c)
	}
	if p.filter != nil {
		q.paths.Driver.LeaveOut(row)
		return p.solveUnprepared(q, out, q.point, c)
	}

	// In the copy, the last vertex takes the place of the one left out.
	if q.others.Data == nil {
		q.others = dense.Matrix(make([]float64, (last+1)*dim), dim)
		for i := range last + 1 {
			p.vertices.Widen(dense.Row(q.others, i), i, 0, 1)
		}
	}
	copy(dense.Row(q.others, row), dense.Row(q.others, last))
	defer copy(dense.Row(q.others, row), q.point)
	problem := Problem{Vertices: dense.Rows(q.others, 0, last), Point: q.point}
	q.control = c.control(dim)
	q.problem.Vertices = store.Of(problem.Vertices)
	if err := q.solveListed(out, &problem, c); err != nil {
		return err
	}
	if i := slices.Index(out.Support, row); i >= 0 {
		weight := out.Weights[i]
		out.Support, out.Weights = append(slices.Delete(out.Support, i, i+1), last), append(slices.Delete(out.Weights, i, i+1), weight)
	}
	return nil
}

// capOut leaves a vertex out by a cap of 0.
func (p *Polytope) capOut(q *query, out *resultBuffer, row int, c *config) error {
	problem := p.problem
	q.caps = vec.Resize(q.caps, p.vertices.Rows)
	if copy(q.caps, problem.MaxWeights) == 0 {
		vec.Fill(q.caps, 1)
	} else if len(problem.MaxWeights) == 1 {
		vec.Fill(q.caps, problem.MaxWeights[0])
	}
	q.caps[row] = 0
	if err := checkCaps(q.caps, len(q.caps)); err != nil {
		return err
	}
	problem.MaxWeights, problem.Point, q.problem.Vertices, q.control = q.caps, q.point, p.vertices, c.control(len(q.point))
	return q.solveListed(out, &problem, c)
}
