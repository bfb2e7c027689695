package minnorm

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/system"
	"github.com/minnorm/minnorm/internal/vec"
)

// hasInequalities reports whether the problem is a system, which may have no rows.
func (p *Problem) hasInequalities() bool {
	return given(p.Inequalities) || len(p.Limits)+len(p.LowerLimits)+len(p.Lower)+len(p.Upper) > 0 ||
		p.Inequalities.Cols != 0 && !p.hasVertices() && !p.hasGram() && p.Oracle == nil && !given(p.Rays)
}

// systemDim returns the number of columns, which without rows may come from any vector.
func (p *Problem) systemDim() int {
	if given(p.Inequalities) || p.Inequalities.Cols != 0 {
		return p.Inequalities.Cols
	}
	return cmp.Or(len(p.Point), max(len(p.Lower), len(p.Upper), len(p.ColumnWeights)))
}

func (p *Problem) checkInequalities(c *config) error {
	a, dim := p.Inequalities, p.systemDim()
	switch {
	case p.hasVertices() || p.hasGram() || p.Oracle != nil || given(p.Rays) || len(p.Linear) > 0:
		return fmt.Errorf("%w: inequalities and bounds go with no vertices, Gram matrix, oracle, rays or costs", ErrUnsupported)
	case len(p.MaxWeights) > 0 || p.Ridge != 0 || p.hasGroups():
		return fmt.Errorf("%w: inequalities and bounds go with no caps, ridge or groups", ErrUnsupported)
	case c.Method != ActiveSet:
		return fmt.Errorf("%w: %s takes no inequalities; use active-set", ErrUnsupported, c.Method)
	case a.Rows == 0 && a.Cols < 0:
		return fmt.Errorf("inequalities: %w: %d columns", ErrShape, a.Cols)
	case given(a):
		if err := check.Shape("inequalities", a); err != nil {
			return err
		}
	}
	if len(p.Limits)+len(p.LowerLimits) == 0 && given(a) {
		return check.Vector("limits", "row", nil, a.Rows)
	}
	if err := check.Limits(p.LowerLimits, p.Limits, a.Rows); err != nil {
		return err
	}
	if err := check.Bounds(p.Lower, p.Upper, dim); err != nil || len(p.ColumnWeights) == 0 {
		return err
	}
	err := check.NotNegative("column weights", "column", p.ColumnWeights, dim)
	if j := slices.Index(p.ColumnWeights, 0); err == nil && j >= 0 {
		err = fmt.Errorf("column weights: column %d: 0 is %w: with inequalities each must be positive", j, ErrRange)
	}
	return err
}

// viewSystem points a system at the problem, but for its point and its start.
func (p *Problem) viewSystem(q *system.Problem, noLimits *[]float64, stretch *vec.Wide) {
	q.Rows, q.Limits, q.LowerLimits, q.Lower, q.Upper, q.Stretch = store.Of(p.Inequalities), p.Limits, p.LowerLimits, p.Lower, p.Upper, vec.Wide{}
	if len(q.Limits) == 0 {
		*noLimits = vec.Resize(*noLimits, q.Rows.Rows)
		vec.Fill(*noLimits, math.Inf(1))
		q.Limits = *noLimits
	}
	// Without a finite one, many rows can still be swept.
	for _, side := range [...]*[]float64{&q.LowerLimits, &q.Lower, &q.Upper} {
		if !slices.ContainsFunc(*side, numeric.Finite) {
			*side = nil
		}
	}
	if len(p.ColumnWeights) > 0 {
		setStretch(stretch, p.ColumnWeights)
		q.Stretch = *stretch
	}
}

func (w *workspace) solveInequalities(out *resultBuffer, p *Problem, c *config) error {
	q := &w.system
	p.viewSystem(q, &w.noLimits, &w.stretch)
	q.Point = w.copyPointFrom(out, p.Point, p.systemDim())
	q.Start.Clear()
	if r := p.Start; r != nil {
		copySigned(q.Start.AddRay, r.Active, r.Multipliers, q.Rows.Rows)
		copySigned(q.Start.Add, r.ActiveBounds, r.BoundMultipliers, len(q.Point))
	}
	w.paths.Workers = c.Workers
	a, err := w.systems.Solve(q, &w.paths, &w.control)
	if err != nil {
		return err
	}
	w.answer = a
	return out.fillSystem(a, q, w.control.Iterations)
}

// copySigned keeps the usable multipliers of a warm start.
func copySigned(add func(int, float64), rows []int, multipliers []float64, count int) {
	for i, row := range rows[:min(len(rows), len(multipliers))] {
		if w := multipliers[i]; row >= 0 && row < count && w != 0 && numeric.Finite(w) {
			add(row, w)
		}
	}
}

// fillSystem is fill for a system.
func (b *resultBuffer) fillSystem(a *solve.Answer, q *system.Problem, iterations int) error {
	err := b.fill(a, q.Point, iterations)
	r := b.Result
	if err != nil || len(r.Weights) > 0 && math.IsNaN(vec.MaxAbs(r.Weights)) {
		return fmt.Errorf("inequalities: a multiplier or the nearest point is %w", ErrRange)
	}
	r.Active, r.Multipliers, r.ActiveBounds, r.BoundMultipliers = r.RaySupport, r.RayWeights, r.Support, r.Weights
	r.Support, r.Weights, r.RaySupport, r.RayWeights = r.Support[:0:0], r.Weights[:0:0], r.Support[:0:0], r.Weights[:0:0]
	if !q.HasBounds() {
		r.ActiveBounds, r.BoundMultipliers = nil, nil
	} else if a.Status.Solved() {
		q.Clip(r.Point, a)
	}
	return nil
}
