// Package lp holds two simplex methods. A Walk serves a listed system, however
// ill-conditioned. A Program has many rows and columns but a small basis.
//
// In a Program only the tight rows and the basic columns are ever stored. Each pivot finds
// the next row or column with a product over all of them, which callers supply
// as a scan. The basis is kept, so each solve starts from the last.
package lp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// Tolerances, for a matrix whose entries are at most about 1.
const (
	// feasibility and optimality are relative to the terms of a slack and of a
	// reduced cost.
	feasibility = 0x1p-47
	optimality  = 0x1p-49
	// leastPivot is relative to the solution that the pivot comes from.
	leastPivot = 0x1p-32
	// patience is how many pivots may go nowhere before Bland's rule, which is
	// slow but cannot cycle, takes over until one does.
	patience = 40
)

// A Matrix is the constraints, which need not be stored.
type Matrix interface {
	At(row, col int) float64
	// Columns sets dst to the weighted sum of some columns.
	Columns(dst []float64, cols []int, weights []float64)
	// Rows sets dst to the weighted sum of some rows.
	Rows(dst []float64, rows []int, weights []float64)
}

// A Status says how a solve ended.
type Status uint8

// The statuses. After Stopped, the point may not be feasible.
const (
	Optimal Status = iota
	Infeasible
	Unbounded
	Stopped // by the control, or by a basis that rounding made singular
	pivoted
)

// A Program is: minimise Cost·x over x ≥ 0 with Matrix·x ≥ Bound. Callers may
// change the values of Cost and Bound between solves.
//
// Variables are numbered with the columns first and then the rows' slacks.
type Program struct {
	Matrix      Matrix
	Cost, Bound []float64

	basis
	equalities int
	// By variable: the value of those that are basic, the reduced cost of those
	// that are not, and how fast either falls in a pivot. Otherwise 0.
	value, reduced, rate  []float64
	valueNoise, costNoise float64
	idle                  int // pivots in a row that went nowhere
}

// Start resets the basis. The first len(cols) rows are equalities, and these
// columns are basic for them.
func (p *Program) Start(cols ...int) {
	p.equalities, p.Basic, p.tight = len(cols), append(p.Basic[:0], cols...), p.tight[:0]
	for row := range cols {
		p.tight = append(p.tight, row)
	}
	variables := len(p.Cost) + len(p.Bound)
	p.value, p.reduced, p.rate = vec.Resize(p.value, variables), vec.Resize(p.reduced, variables), vec.Resize(p.rate, variables)
}

// Value returns the value of a column.
func (p *Program) Value(col int) float64 { return p.value[col] }

// Solve pivots to an optimal basis, counting each pivot as a step of control.
// The dual method first restores feasibility, with any reduced cost of the
// wrong sign taken as 0, and then the primal method restores optimality.
func (p *Program) Solve(control *solve.Control) Status {
	if !p.factorise(p.Matrix) {
		return Stopped
	}
	p.evaluate()
	p.price()
	for v, cost := range p.reduced {
		p.reduced[v] = max(cost, 0)
	}
	if status := p.repeat(p.dualPivot, control); status != Optimal {
		return status
	}
	return p.repeat(p.primalPivot, control)
}

func (p *Program) repeat(pivot func() Status, control *solve.Control) Status {
	for p.idle = 0; ; p.evaluate() {
		if status := pivot(); status != pivoted {
			return status
		}
		if control.Step() != solve.Running || !p.factorise(p.Matrix) {
			return Stopped
		}
	}
}

// evaluate sets value.
func (p *Program) evaluate() {
	x := p.vector(func(i int) float64 { return p.Bound[p.tight[i]] })
	p.solve(blas.NoTrans, x)
	p.valueNoise = feasibility * absSum(x)
	p.spreadColumns(p.value, p.Basic, x)
	vec.Blend(p.value[len(p.Cost):], 1, p.Bound, -1)
	p.zeroTight(p.value)
}

// price sets reduced.
func (p *Program) price() {
	y := p.vector(func(i int) float64 { return p.Cost[p.Basic[i]] })
	p.solve(blas.Trans, y)
	p.costNoise = optimality * (absSum(y) + vec.MaxAbs(p.Cost))
	p.spreadRows(p.reduced, p.tight, y)
	vec.Blend(p.reduced[:len(p.Cost)], -1, p.Cost, 1)
	p.zeroBasic(p.reduced)
}

// spreadColumns writes some columns' values, and the rows' activities for them.
func (p *Program) spreadColumns(dst []float64, cols []int, x []float64) {
	clear(dst[:len(p.Cost)])
	for i, col := range cols {
		dst[col] = x[i]
	}
	p.Matrix.Columns(dst[len(p.Cost):], cols, x)
}

// spreadRows writes some rows' multipliers, and the columns' sums for them.
func (p *Program) spreadRows(dst []float64, rows []int, y []float64) {
	clear(dst[len(p.Cost):])
	for i, row := range p.tight[p.equalities:] {
		dst[len(p.Cost)+row] = y[p.equalities+i]
	}
	p.Matrix.Rows(dst[:len(p.Cost)], rows, y)
}

func (p *Program) zeroTight(dst []float64) {
	for _, row := range p.tight {
		dst[len(p.Cost)+row] = 0
	}
}

func (p *Program) zeroBasic(dst []float64) {
	for _, col := range p.Basic {
		dst[col] = 0
	}
}

func (p *Program) primalPivot() Status {
	p.price()
	entering := p.mostNegative(p.reduced, p.costNoise)
	if entering < 0 {
		return Optimal
	}
	cols, row := p.Basic, entering-len(p.Cost)
	fall := p.vector(func(i int) float64 {
		if row < 0 {
			return p.Matrix.At(p.tight[i], entering)
		}
		return -indicator(p.tight[i] == row)
	})
	p.solve(blas.NoTrans, fall)
	if row < 0 {
		cols, fall = append(cols, entering), append(fall, -1)
	}
	p.spreadColumns(p.rate, cols, fall)
	p.zeroTight(p.rate)
	leaving := p.ratioTest(p.value, p.valueNoise, absSum(fall))
	if leaving < 0 {
		return Unbounded
	}
	p.exchange(entering, leaving)
	return pivoted
}

func (p *Program) dualPivot() Status {
	leaving := p.mostNegative(p.value, p.valueNoise)
	if leaving < 0 {
		return Optimal
	}
	rows, row := p.tight, leaving-len(p.Cost)
	rise := p.vector(func(i int) float64 {
		if row >= 0 {
			return p.Matrix.At(row, p.Basic[i])
		}
		return indicator(p.Basic[i] == leaving)
	})
	p.solve(blas.Trans, rise)
	if row >= 0 {
		rows, rise = append(rows, row), append(rise, -1)
	}
	p.spreadRows(p.rate, rows, rise)
	vec.Scale(p.rate[:len(p.Cost)], -1, p.rate)
	p.zeroBasic(p.rate)
	entering := p.ratioTest(p.reduced, p.costNoise, absSum(rise))
	if entering < 0 {
		return Infeasible
	}
	step := max(p.reduced[entering], 0) / p.rate[entering]
	vec.Blend(p.reduced, 1, p.rate, -step)
	p.reduced[entering], p.reduced[leaving] = 0, step
	p.exchange(entering, leaving)
	return pivoted
}

// mostNegative picks a variable whose level is below −noise, or returns −1.
func (p *Program) mostNegative(levels []float64, noise float64) int {
	if p.idle > patience {
		return slices.IndexFunc(levels, func(level float64) bool { return level < -noise })
	}
	if v, level := vec.ArgMin(levels); level < -noise {
		return v
	}
	return -1
}

// ratioTest returns a variable whose level reaches 0 first at its rate, or −1.
// Among those that tie to within noise it takes the largest rate, for a stable
// basis, or under Bland's rule the first.
func (p *Program) ratioTest(levels []float64, noise, size float64) int {
	least, longest := leastPivot*size, math.Inf(1)
	for v, rate := range p.rate {
		if room := max(levels[v], 0) + noise/2; rate > least && rate*longest > room {
			longest = room / rate
		}
	}
	best := -1
	for v, rate := range p.rate {
		if rate > least && levels[v]/rate <= longest {
			best, least = v, rate
			if p.idle > patience {
				break
			}
		}
	}
	p.idle++
	if best >= 0 && levels[best] > noise {
		p.idle = 0
	}
	return best
}

func (p *Program) exchange(entering, leaving int) {
	if row := entering - len(p.Cost); row >= 0 {
		p.tight = without(p.tight, row)
	} else {
		p.Basic = append(p.Basic, entering)
	}
	if row := leaving - len(p.Cost); row >= 0 {
		p.tight = append(p.tight, row)
	} else {
		p.Basic = without(p.Basic, leaving)
	}
}

func without(s []int, v int) []int { return slices.DeleteFunc(s, func(e int) bool { return e == v }) }

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func absSum(x []float64) (sum float64) {
	for _, v := range x {
		sum += math.Abs(v)
	}
	return sum
}
