package lp

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	gonumlp "gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

type listed struct{ *mat.Dense }

func (d listed) Columns(dst []float64, cols []int, weights []float64) {
	listed{mat.DenseCopyOf(d.T())}.Rows(dst, cols, weights)
}

func (d listed) Rows(dst []float64, rows []int, weights []float64) {
	clear(dst)
	for i, row := range rows {
		for j := range dst {
			dst[j] += weights[i] * d.At(row, j)
		}
	}
}

func (p *Program) objective() (total float64) {
	for _, col := range p.Basic {
		total += p.Cost[col] * p.Value(col)
	}
	return total
}

// byGonum solves the same programme, with a slack for each inequality.
func (p *Program) byGonum() (float64, Status) {
	rows, cols := len(p.Bound), len(p.Cost)
	a := mat.NewDense(rows, cols+rows-p.equalities, nil)
	a.Copy(p.Matrix.(listed))
	for i := p.equalities; i < rows; i++ {
		a.Set(i, cols+i-p.equalities, -1)
	}
	value, _, err := gonumlp.Simplex(append(p.Cost[:cols:cols], make([]float64, rows-p.equalities)...), a, p.Bound, 1e-10, nil)
	switch {
	case errors.Is(err, gonumlp.ErrInfeasible):
		return 0, Infeasible
	case errors.Is(err, gonumlp.ErrUnbounded):
		return 0, Unbounded
	case err != nil:
		return 0, Stopped
	}
	return value, Optimal
}

func TestWarmSolvesMatchGonum(t *testing.T) {
	seen := map[Status]int{}
	for seed := range 150 {
		rng := workload.Rand(seed)
		rows, cols := 2+rng.IntN(7), 2+rng.IntN(7)
		a := mat.NewDense(rows, cols, workload.Fill(rows, cols, rng.NormFloat64).Data)
		p := Program{Matrix: listed{a}, Cost: make([]float64, cols), Bound: make([]float64, rows)}
		p.Start()
		if seed%2 == 0 {
			a.SetRow(0, workload.Fill(1, cols, func() float64 { return 1 }).Data)
			p.Start(0)
		}
		for range 4 {
			copy(p.Cost, workload.Fill(1, cols, rng.NormFloat64).Data)
			copy(p.Bound, workload.Fill(1, rows, func() float64 { return rng.NormFloat64() - 1 }).Data)
			if p.equalities > 0 {
				p.Bound[0] = 1
			}
			want, wantStatus := p.byGonum()
			status := p.Solve(&solve.Control{Limit: 1000})
			seen[status]++
			if status != wantStatus || status == Optimal && math.Abs(p.objective()-want) > 1e-8*(1+math.Abs(want)) {
				t.Fatalf("seed %d: status %v, value %v; gonum has %v, %v", seed, status, p.objective(), wantStatus, want)
			}
		}
	}
	if len(seen) != 3 {
		t.Errorf("statuses seen: %v", seen)
	}
}

// Beale's example cycles under the textbook rules.
func TestBealeUnderEitherRule(t *testing.T) {
	p := Program{
		Matrix: listed{mat.NewDense(3, 4, []float64{-0.25, 8, 1, -9, -0.5, 12, 0.5, -3, 0, 0, -1, 0})},
		Cost:   []float64{-0.75, 20, -0.5, 6}, Bound: []float64{0, 0, -1},
	}
	p.Start()
	if status := p.Solve(&solve.Control{Limit: 1}); status != Stopped {
		t.Errorf("one pivot gives status %v", status)
	}
	p.Start()
	if status := p.Solve(&solve.Control{Limit: 100}); status != Optimal || math.Abs(p.objective()+1.25) > 1e-14 {
		t.Errorf("status %v, value %v", status, p.objective())
	}
	again := solve.Control{Limit: 100}
	p.Solve(&again)
	if again.Iterations != 0 {
		t.Errorf("%d pivots from the optimal basis", again.Iterations)
	}

	p.Start()
	bland := func() Status {
		p.idle = patience + 1
		return p.primalPivot()
	}
	p.factorise(p.Matrix)
	p.evaluate()
	if status := p.repeat(bland, &solve.Control{Limit: 20}); status != Optimal || math.Abs(p.objective()+1.25) > 1e-14 {
		t.Errorf("under Bland's rule: status %v, value %v", status, p.objective())
	}
}
