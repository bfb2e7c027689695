package oracle

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/listed"
	"github.com/minnorm/minnorm/internal/method/lp"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// vertexGrid is the spacing, relative to its largest coordinate, to which a vertex
// is rounded, so that it comes out the same by whatever path it was reached.
const vertexGrid = 0x1p-84

// vertexError allows for that, and for the rounding of an ill-conditioned basis.
const vertexError = 0x1p-64

var errCondition = fmt.Errorf("inequalities: their condition is %w for the linear programme", check.ErrRange)

// Inequalities is the polytope {x : Ax ≤ b}.
type Inequalities struct {
	walk *lp.Walk  // on the system with its rows and columns scaled to about 1
	unit []float64 // of each of the walk's coordinates
	cost vec.Wide
	lows []float64
	// largest is the largest coordinate of any vertex so far, in the walk's units.
	largest float64
}

// NewInequalities copies the system, and checks that it is neither empty nor
// unbounded.
func NewInequalities(a blas64.General, b []float64) (*Inequalities, error) {
	if a.Rows == 0 {
		return nil, fmt.Errorf("%w: there are none", check.ErrUnbounded)
	}
	if err := store.Check("inequalities", a); err != nil {
		return nil, err
	}
	if err := check.Vector("right-hand side", "row", b, a.Rows); err != nil {
		return nil, err
	}
	a, b, unit, rowScales := equilibrate(a, b)
	if math.IsNaN(vec.MaxAbs(b)) {
		return nil, fmt.Errorf("inequalities: a right-hand side is %w beside its row", check.ErrRange)
	}
	start, err := solution(a, b, rowScales)
	if err != nil {
		return nil, err
	}
	p := &Inequalities{walk: lp.NewWalk(a, b, start), unit: unit, lows: make([]float64, a.Cols)}
	p.cost.Resize(a.Cols)
	// A set is bounded if each coordinate has a least value, and their sum a greatest.
	for j := range a.Cols + 1 {
		p.cost.Clear()
		if j < a.Cols {
			p.cost.Hi[j] = 1
		} else {
			vec.Fill(p.cost.Hi, -1)
		}
		if err := p.minimizeCost(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// equilibrate returns a copy of a system with its rows and columns scaled by
// powers of two, the unit of each new coordinate, and what each limit was multiplied by.
func equilibrate(given blas64.General, limits []float64) (a blas64.General, b, unit, rowScales []float64) {
	rowScales = slices.Repeat([]float64{1}, given.Rows)
	a, b, unit = dense.Matrix(make([]float64, given.Rows*given.Cols), given.Cols), append(b, limits...), make([]float64, given.Cols)
	scaleRows := func(from blas64.General) {
		for i := range a.Rows {
			scale := numeric.ScaleFor(vec.MaxAbs(dense.Row(from, i)))
			vec.Scale(dense.Row(a, i), scale, dense.Row(from, i))
			b[i], rowScales[i] = b[i]*scale, rowScales[i]*scale
		}
	}
	scaleRows(given)
	for k, v := range a.Data {
		unit[k%a.Cols] = max(unit[k%a.Cols], math.Abs(v))
	}
	for j, largest := range unit {
		unit[j] = numeric.ScaleFor(largest)
	}
	for k := range a.Data {
		a.Data[k] *= unit[k%a.Cols]
	}
	scaleRows(a)
	if largest := vec.MaxAbs(b); largest > 0 && !numeric.InRange(largest) {
		vec.Scale(b, numeric.ScaleFor(largest), b)
		vec.Scale(rowScales, numeric.ScaleFor(largest), rowScales)
		vec.Scale(unit, 1/numeric.ScaleFor(largest), unit)
	}
	return a, b, unit, rowScales
}

// solution projects the origin onto the system, which finds a solution or proves
// that there is none.
func solution(a blas64.General, b, rowScales []float64) (x vec.Wide, err error) {
	solver, origin := listed.Solver{Refine: true}, make([]float64, a.Cols)
	control := solve.Control{Limit: solve.DefaultLimit(a.Cols)}
	err = solver.Solve(&solve.Problem{Vertices: store.Packed(origin, a.Cols), Point: origin, Rays: store.Of(a), Limits: b}, &control)
	switch answer := solver.Answer(); {
	case err != nil:
		return x, err
	case answer.Status == solve.Infeasible:
		given := make([]float64, len(b))
		for i, row := range answer.RaySupport {
			given[row], answer.RayWeights[i] = b[row]/rowScales[row], answer.RayWeights[i].Scale(rowScales[row])
		}
		answer.Support, answer.Weights = nil, nil
		return x, answer.Conflict(func(row int) (_, upper float64) { return 0, given[row] }, nil)
	case answer.Status != solve.Optimal:
		return x, errCondition
	}
	x.Resize(a.Cols)
	x.Add(dd.Of(-1/solver.Answer().Scale), solver.Answer().Offset)
	return x, nil
}

func (p *Inequalities) minimizeCost() error {
	switch p.walk.Minimize(p.cost) {
	case lp.Optimal:
		return nil
	case lp.Unbounded:
		edge, column := p.walk.Edge.Hi, 0
		for j, v := range edge {
			if math.Abs(v) > math.Abs(edge[column]) {
				column = j
			}
		}
		return fmt.Errorf("%w in column %d", check.ErrUnbounded, column)
	}
	return errCondition
}

// Dim returns the number of coordinates.
func (p *Inequalities) Dim() int { return len(p.unit) }

// Minimize writes a vertex that minimises c·x.
func (p *Inequalities) Minimize(dst, c []float64) error {
	if err := checkQuery(dst, c, p.Dim()); err != nil {
		return err
	}
	return p.minimize(vec.Wide{Hi: dst, Lo: p.lows}, vec.Wide{Hi: c})
}

func (p *Inequalities) minimize(dst, c vec.Wide) error {
	scale, toRange := numeric.ScaleFor(vec.MaxAbs(c.Hi)), numeric.ScaleFor(vec.MaxAbs(p.unit))
	for j, v := range c.Hi {
		cost := dd.Of(v)
		if c.Lo != nil {
			cost.Lo = c.Lo[j]
		}
		p.cost.Set(j, cost.Scale(scale).Scale(p.unit[j]*toRange))
	}
	if err := p.minimizeCost(); err != nil {
		return err
	}
	p.largest = max(p.largest, vec.MaxAbs(p.walk.X.Hi))
	grid := vertexGrid / numeric.ScaleFor(vec.MaxAbs(p.walk.X.Hi))
	for j, unit := range p.unit {
		x := p.walk.X.At(j)
		hi := math.Round(x.Hi/grid) * grid
		dst.Set(j, dd.Sum(hi, math.Round((x.Hi-hi+x.Lo)/grid)*grid).Scale(unit))
	}
	return nil
}

func (p *Inequalities) doubt() float64 {
	return vertexError * p.largest * vec.MaxAbs(p.unit) * math.Sqrt(float64(p.Dim()))
}
