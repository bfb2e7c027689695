package minnorm

import (
	"fmt"
	"math"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/plan"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// hasInequalities reports whether the problem is a system, which may have no rows.
func (p *Problem) hasInequalities() bool {
	return given(p.Inequalities) || len(p.Limits) > 0 || p.Inequalities.Cols != 0 && !p.hasVertices() && !p.hasGram() && p.Oracle == nil
}

func (p *Problem) checkInequalities(c *config) error {
	a := p.Inequalities
	switch {
	case p.hasVertices() || p.hasGram() || p.Oracle != nil || given(p.Rays) || len(p.Linear) > 0:
		return fmt.Errorf("%w: inequalities go with no vertices, Gram matrix, oracle, rays or costs", ErrUnsupported)
	case c.Method != ActiveSet:
		return fmt.Errorf("%w: %s takes no inequalities; use active-set", ErrUnsupported, c.Method)
	case a.Rows == 0 && a.Cols < 0:
		return fmt.Errorf("inequalities: %w: %d columns", ErrShape, a.Cols)
	case given(a):
		if err := check.Shape("inequalities", a); err != nil {
			return err
		}
	}
	return check.Vector("limits", "row", p.Limits, a.Rows)
}

// solveInequalities solves the dual, in which the rows are rays from the point.
func (w *workspace) solveInequalities(out *resultBuffer, p *Problem, c *config) error {
	q, n := &w.problem, p.Inequalities.Cols
	q.Point = w.copyPoint(p.Point, n)
	q.Vertices, q.Rays, q.Limits = store.Packed(q.Point, n), store.Of(p.Inequalities), p.Limits
	q.Start.Clear()
	if p.Start != nil {
		q.Start.Add(0, 1)
		copyRayStart(&q.Start, p.Start.Active, p.Start.Multipliers, q.Rays.Rows)
	}
	a, err := w.solveActiveSet(plan.Choose(q, false), c)
	switch {
	case err != nil:
		return err
	case a.Status == solve.Infeasible:
		return a.Conflict(p.Limits)
	case a.Status == solve.Optimal && a.Distance == 0:
		a.Status = solve.Inside
	case a.Status == solve.Optimal && a.Loosened && holdsButForRounding(p, q.Point, a.Distance/a.Scale):
		a.SetInside()
		a.ClearSupport()
	}
	w.answer, a.Support = a, a.Support[:0]
	vec.Negate(a.Offset.Hi)
	vec.Negate(a.Offset.Lo)
	if err := out.fill(a, q.Point, w.control.Iterations); err != nil {
		return fmt.Errorf("inequalities: a multiplier or the nearest point is %w", ErrRange)
	}
	r := out.Result
	r.Active, r.Multipliers, r.RaySupport, r.RayWeights = r.RaySupport, r.RayWeights, r.Support, r.Weights
	return nil
}

// holdsButForRounding reports whether a point, at some distance from a system's solutions, is
// outside only by its own rounding and that of each row.
func holdsButForRounding(p *Problem, point []float64, distance float64) bool {
	if !(distance <= numeric.Cancellation*vec.MaxAbs(point)*math.Sqrt(float64(len(point)))) {
		return false
	}
	for i, limit := range p.Limits {
		row, terms := dense.Row(p.Inequalities, i), 0.0
		for j, v := range row {
			terms += math.Abs(v * point[j])
		}
		if !(-dd.Residual(limit, row, point).Hi <= numeric.Cancellation*terms) {
			return false
		}
	}
	return true
}
