package minnorm

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
)

// A Problem is a polyhedron and a point. Exactly one of Vertices, Vertices32, Parts,
// Inequalities, Gram, Factor and Oracle describes the polyhedron, unless it is rays or bounds alone.
type Problem struct {
	// Vertices has one vertex in each row. They may repeat or be dependent.
	Vertices blas64.General
	// Vertices32 is Vertices in float32, in their place. They too are taken as exact,
	// and read where they are.
	Vertices32 blas32.General
	// Parts are vertices in several matrices, in place of Vertices. Many are read where they are.
	Parts Parts
	// Rays has one direction in each row, along which the polyhedron is
	// unbounded. It may be empty. Without vertices, the rays are a cone at the origin, and the result has no Support.
	Rays blas64.General
	// Linear is empty, or holds the cost of each vertex.
	Linear []float64
	// Point is the point to project. Empty means the origin.
	Point []float64

	// Groups is empty, or holds the group of each vertex, counted from 0. The weights of each group
	// then sum to its budget, so x is in the Minkowski sum of the groups' hulls. Groups are for
	// ActiveSet, and go with everything that listed vertices or a Gram matrix do but Ridge and
	// ColumnWeights. A group without a vertex gets ErrEmpty.
	Groups []int
	// Budgets is empty, for 1 in every group, or holds each group's. A budget may be 0.
	Budgets []float64

	// MaxWeights, Ridge and ColumnWeights are for ActiveSet. Only with Groups do caps go with rays.
	//
	// MaxWeights is empty, or caps the weight of each vertex. A single value serves
	// them all, and +Inf is no cap. Caps that sum to less than 1, or than their group's budget, by more than their rounding, get ErrInfeasible.
	MaxWeights []float64
	// Ridge adds (Ridge/2)·Σuᵢ² to the objective, which makes the weights unique.
	Ridge float64
	// ColumnWeights is empty, or holds an mⱼ ≥ 0 for each column. The distance is then
	// √Σ mⱼ(xⱼ − pⱼ)². The result's Point and Offset stay in the vertices' units. With
	// inequalities or bounds, each mⱼ must be positive.
	ColumnWeights []float64

	// Inequalities and Limits give the polyhedron {x : LowerLimits ≤ Inequalities·x ≤ Limits}, to ActiveSet,
	// without rays or costs. Either list may be empty, an infinity is no limit, and equal limits make an
	// equality. The polyhedron may be unbounded. Rows that are dependent but for their rounding are dependent,
	// and limits that conflict only by theirs agree. If there is no solution, the error is an [InfeasibleError].
	Inequalities        blas64.General
	Limits, LowerLimits []float64
	// Lower and Upper bound x, with inequalities or alone. Each is empty, one value for every column, or one
	// for each. An infinity is no bound.
	Lower, Upper []float64

	// Gram gives the vertices by their inner products alone, such as a
	// covariance matrix. The point is then the origin, there are no rays, and
	// the result has no Point, Offset or Direction. Squaring loses half the
	// digits: the squared distance is good to about 1e-14 of the largest diagonal
	// entry, so a distance below 1e-7 of the longest vertex is not resolved.
	Gram blas64.General
	// GramError is how far an entry of Gram may be off, relative to √(Gᵢᵢ·Gⱼⱼ), as in a
	// matrix that was rounded. LowerBound allows for it. With 0, errors of 1e-10 are
	// accepted, and LowerBound allows only for those that show.
	GramError float64
	// Factor is Gram, checked and factorised once by [Factorise], in its place.
	Factor *Factor
	// Oracle gives a polytope too large to list, to ActiveSet or Primal, without
	// rays, costs or cutting.
	Oracle Oracle

	// Start is an earlier result whose weights or multipliers the solve begins
	// from. It may be the Solver's own last result. It is only a hint: rows that
	// no longer exist are passed over, and a solve with an Oracle ignores it.
	Start *Result
}

// given reports whether the caller set a matrix at all.
func given(a blas64.General) bool { return a.Rows != 0 }

func (p *Problem) hasVertices() bool {
	return given(p.Vertices) || p.Vertices32.Rows != 0 || len(p.Parts) > 0
}

// isCone reports whether there are rays and no vertices.
func (p *Problem) isCone() bool {
	return given(p.Rays) && !p.hasVertices() && !p.hasGram() && p.Oracle == nil
}

// isPlain reports whether listed vertices and a point are all there is.
func (p *Problem) isPlain() bool {
	return !given(p.Rays) && len(p.Linear)+len(p.ColumnWeights) == 0 && p.Ridge == 0 && !p.hasGroups() && !p.hasBindingCaps()
}

// view points a store at the vertices, and checks their shape. parts is its scratch.
func (p *Problem) view(s *store.Store, parts *[]store.Part) (err error) {
	switch singles := p.Vertices32.Rows != 0; {
	case len(p.Parts) == 0 && !singles:
		s.Set(&p.Vertices)
	case given(p.Vertices) || len(p.Parts) > 0 && singles:
		return fmt.Errorf("%w: give the vertices in one precision, or else in parts", ErrUnsupported)
	case singles:
		*s = store.Of32(p.Vertices32)
	default:
		*s, err = p.Parts.join(parts)
		return err
	}
	return s.CheckShape("vertices")
}

// check checks all but the values of the vertices, rays and inequalities, and
// returns the number of coordinates. It points a store at any vertices.
func (p *Problem) check(c *config, vertices *store.Store, parts *[]store.Part, groups *groupScratch) (dim int, err error) {
	rows := 0
	switch {
	case p.hasInequalities():
		dim, err = p.systemDim(), p.checkInequalities(c)
	case p.Oracle != nil:
		dim, err = p.Oracle.Dim(), p.checkOracle(c)
	case p.hasGram():
		rows, err = p.checkGram()
		dim = rows
	case p.isCone():
		dim, err = p.Rays.Cols, check.Shape("rays", p.Rays)
		if err == nil && (len(p.Linear) > 0 || p.isRestricted() || p.hasGroups()) {
			err = fmt.Errorf("%w: rays without vertices go with no costs, groups or restrictions", ErrUnsupported)
		}
	default:
		err = p.view(vertices, parts)
		rows, dim = vertices.Rows, vertices.Cols
	}
	if err == nil && len(p.Point) > 0 {
		err = check.Vector("point", "column", p.Point, dim)
	}
	if err == nil && len(p.Linear) > 0 {
		err = check.Vector("linear", "row", p.Linear, rows)
	}
	if err == nil && given(p.Rays) {
		err = check.Shape("rays", p.Rays)
		if err == nil && p.Rays.Cols != dim {
			err = fmt.Errorf("rays: %w: %d columns, where the vertices have %d", ErrShape, p.Rays.Cols, dim)
		}
	}
	if err == nil && (given(p.Rays) || len(p.Linear) > 0) && c.Method != ActiveSet {
		err = fmt.Errorf("%w: %s takes no rays or costs; use active-set", ErrUnsupported, c.Method)
	}
	if p.hasInequalities() {
		return dim, err
	}
	if err == nil && p.hasGroups() {
		err = p.checkGroups(c, rows, groups)
	} else if err == nil && p.isRestricted() {
		err = p.checkRestrictions(c, rows, dim)
	}
	return dim, err
}

func (p *Problem) checkOracle(c *config) error {
	switch {
	case p.hasVertices() || p.hasGram() || given(p.Rays) || len(p.Linear) > 0:
		return fmt.Errorf("%w: an oracle goes with no vertices, Gram matrix, rays or costs", ErrUnsupported)
	case c.Method != ActiveSet && c.Method != Primal || c.Cut:
		return fmt.Errorf("%w: an oracle needs active-set or primal, without cutting", ErrUnsupported)
	case p.Oracle.Dim() <= 0:
		return fmt.Errorf("oracle: %w: %d columns", ErrShape, p.Oracle.Dim())
	}
	return nil
}

// startRange bounds the weights of a warm start, so that their sums and ratios stay in range.
const startRange = 0x1p200

// copyStart keeps the usable part of the warm start, for the given number of
// vertices.
func (p *Problem) copyStart(start *solve.Start, rows int) {
	start.Clear()
	r := p.Start
	if r == nil {
		return
	}
	for i, row := range r.Support[:min(len(r.Support), len(r.Weights))] {
		if w := r.Weights[i]; row >= 0 && row < rows && w > 1/startRange && w < startRange {
			start.Add(row, w)
		}
	}
	for i, row := range r.RaySupport[:min(len(r.RaySupport), len(r.RayWeights))] {
		if w := r.RayWeights[i]; row >= 0 && row < p.Rays.Rows && w > 0 && numeric.Finite(w) {
			start.AddRay(row, w)
		}
	}
}
