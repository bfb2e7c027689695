package cut

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/activeset"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// A pruner finds the points that a hull needs.
type pruner struct {
	control *solve.Control
	within  float64 // a point this near the hull of others is redundant
	solver  activeset.Solver
	dots    []float64
}

// extremes returns rows, ascending, whose hull holds all the points. It reports
// false if it needs more than limit, or is canceled.
//
// This is Clarkson's method. Each point is projected onto the hull of the rows
// found so far. If it is outside, the point farthest out on that side is a new
// extreme, so the projections stay as small as the answer.
func (p *pruner) extremes(points blas64.General, limit int) (rows []int, ok bool) {
	if points.Rows <= points.Cols {
		// So few points are seldom redundant.
		for i := range points.Rows {
			rows = append(rows, i)
		}
		return rows, len(rows) <= limit
	}
	var found []float64
	taken := make([]bool, points.Rows)
	p.solver.Enough = p.within
	for i := range points.Rows {
		for !taken[i] {
			if p.control.Canceled() {
				return nil, false
			}
			next, outside := p.beyond(points, found, i)
			if !outside {
				break
			}
			if taken[next] {
				next = i // rounding has hidden the side that i is on
			}
			if len(rows) >= limit {
				return nil, false
			}
			taken[next], rows, found = true, append(rows, next), append(found, dense.Row(points, next)...)
		}
	}
	slices.Sort(rows)
	return rows, true
}

// beyond reports whether point i is outside the hull of those found, and
// returns the point that is farthest out on its side.
func (p *pruner) beyond(points blas64.General, found []float64, i int) (farthest int, outside bool) {
	toward := slices.Clone(dense.Row(points, i))
	if len(found) == 0 {
		vec.Scale(toward, -1, toward)
	} else {
		nested := p.control.Nested(points.Cols)
		if err := p.solver.Solve(&solve.Problem{Vertices: store.Packed(found, points.Cols), Point: toward}, &nested); err != nil {
			return i, true // keeping a point is always safe
		}
		if p.solver.Answer().Status == solve.Inside || p.solver.Answer().Distance <= p.within*p.solver.Answer().Scale {
			return i, false
		}
		copy(toward, p.solver.Answer().Offset.Hi)
	}
	p.dots = vec.Resize(p.dots, points.Rows)
	vec.Dots(p.dots, points.Data, points.Stride, toward)
	farthest, least := vec.ArgMin(p.dots)
	// A whole face may tie. Its point farthest from the origin is a corner.
	tie, longest := least+p.within*vec.Norm(toward), 0.0
	for k, dot := range p.dots {
		if dot > tie {
			continue
		}
		if length := vec.Norm(dense.Row(points, k)); length > longest {
			farthest, longest = k, length
		}
	}
	return farthest, true
}
