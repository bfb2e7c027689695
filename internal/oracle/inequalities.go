package oracle

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/lp"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// Inequalities is the polytope {x : Ax ≤ b}. In its linear programme, columns j
// and n+j are the positive and negative parts of x's coordinate j.
type Inequalities struct {
	a       blas64.General // −A, with its rows and columns scaled to about 1
	unit    []float64      // of each coordinate
	program lp.Program
	scratch []float64
}

// NewInequalities copies the system, and checks that it is neither empty nor
// unbounded.
func NewInequalities(a blas64.General, b []float64) (*Inequalities, error) {
	if a.Rows == 0 {
		return nil, fmt.Errorf("%w: there are none", solve.ErrUnbounded)
	}
	if err := solve.CheckMatrix("inequalities", a); err != nil {
		return nil, err
	}
	if err := solve.CheckVector("right-hand side", "row", b, a.Rows); err != nil {
		return nil, err
	}
	n := a.Cols
	p := &Inequalities{a: solve.Matrix(make([]float64, a.Rows*n), n), unit: make([]float64, n), scratch: make([]float64, n)}
	p.program = lp.Program{Matrix: (*split)(p), Cost: make([]float64, 2*n), Bound: make([]float64, a.Rows)}
	for i := range a.Rows {
		copy(solve.Row(p.a, i), solve.Row(a, i))
	}
	copy(p.program.Bound, b)
	p.scaleRows(-1)
	p.scaleColumns()
	p.scaleRows(1)
	if err := solve.CheckVector("", "row", p.program.Bound, a.Rows); err != nil {
		return nil, fmt.Errorf("inequalities: a right-hand side is %w beside its row", solve.ErrRange)
	}
	p.program.Start()

	// A set is bounded if each coordinate has a least value and a greatest.
	c := make([]float64, n)
	for j := range 2 * n {
		clear(c)
		c[j%n] = float64(1 - j/n*2)
		if err := p.Minimize(make([]float64, n), c); errors.Is(err, solve.ErrUnbounded) {
			return nil, fmt.Errorf("%w in column %d", err, j%n)
		} else if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *Inequalities) scaleRows(sign float64) {
	for i := range p.a.Rows {
		row := solve.Row(p.a, i)
		scale := sign * solve.ScaleFor(vec.MaxAbs(row))
		vec.Scale(row, scale, row)
		p.program.Bound[i] *= scale
	}
}

func (p *Inequalities) scaleColumns() {
	for j := range p.unit {
		largest := 0.0
		for i := range p.a.Rows {
			largest = max(largest, math.Abs(solve.Row(p.a, i)[j]))
		}
		p.unit[j] = solve.ScaleFor(largest)
		for i := range p.a.Rows {
			solve.Row(p.a, i)[j] *= p.unit[j]
		}
	}
}

// Dim returns the number of coordinates.
func (p *Inequalities) Dim() int { return p.a.Cols }

// Minimize writes a point of the polytope that minimises c·x.
func (p *Inequalities) Minimize(dst, c []float64) error {
	n := p.Dim()
	if err := checkQuery(dst, c, n); err != nil {
		return err
	}
	cost, scale := p.program.Cost, solve.ScaleFor(vec.MaxAbs(c))
	for j, v := range c {
		cost[j] = v * scale * p.unit[j]
		cost[n+j] = -cost[j]
	}
	status := lp.Stopped
	for attempt := 0; attempt < 2 && status == lp.Stopped; attempt++ {
		if status = p.program.Solve(&solve.Control{Limit: 1000 + 100*(n+p.a.Rows)}); status == lp.Stopped {
			p.program.Start()
		}
	}
	switch status {
	case lp.Infeasible:
		return solve.ErrInfeasible
	case lp.Unbounded:
		return solve.ErrUnbounded
	case lp.Stopped:
		return fmt.Errorf("inequalities: their condition is %w: the linear programme did not converge", solve.ErrRange)
	}
	for j := range dst {
		dst[j] = (p.program.Value(j) - p.program.Value(n+j)) * p.unit[j]
	}
	return nil
}

// split is the programme's view of the inequalities.
type split Inequalities

func (s *split) sign(col int) float64 { return float64(1 - col/s.a.Cols*2) }

func (s *split) At(row, col int) float64 { return s.sign(col) * solve.Row(s.a, row)[col%s.a.Cols] }

func (s *split) Columns(dst []float64, cols []int, weights []float64) {
	clear(s.scratch)
	for i, col := range cols {
		s.scratch[col%s.a.Cols] += s.sign(col) * weights[i]
	}
	vec.Dots(dst, s.a.Data, s.a.Stride, s.scratch)
}

func (s *split) Rows(dst []float64, rows []int, weights []float64) {
	positive, negative := dst[:s.a.Cols], dst[s.a.Cols:]
	clear(positive)
	vec.Mix(positive, positive, s.a.Data, s.a.Stride, rows, weights)
	vec.Scale(negative, -1, positive)
}
