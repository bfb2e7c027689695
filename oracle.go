package minnorm

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/method/oracle"
	"github.com/minnorm/minnorm/internal/method/primal"
	"github.com/minnorm/minnorm/internal/solve"
)

// An Oracle is a polytope known only by the vertices that minimise linear
// forms. A result's LowerBound is as exact as those minima are.
type Oracle interface {
	// Dim returns the number of coordinates.
	Dim() int
	// Minimize writes to dst a vertex v that minimises c·v. It must not keep
	// either slice. An error ends the solve, which returns it.
	Minimize(dst, c []float64) error
}

// NewInequalities returns the oracle of the polytope {x : a·x ≤ b}, which solves
// a linear programme from its last basis at each call. To project onto such a
// system, set [Problem].Inequalities instead: that is hundreds of times faster.
// The oracle is for those who want the vertices that make up the answer.
//
// A system that is proved empty or unbounded gets ErrInfeasible or ErrUnbounded.
// The oracle copies its arguments, and is not safe for concurrent use.
func NewInequalities(a blas64.General, b []float64) (Oracle, error) {
	o, err := oracle.NewInequalities(a, b)
	if err != nil {
		return nil, err
	}
	return o, nil
}

// NewDifference returns the oracle of the polytope of all x − y, for x in the
// hull of a's rows and y in that of b's. [Distance] projects the origin onto it.
// The oracle keeps its arguments, which must not change, and is not safe for
// concurrent use. Of the settings, it uses Workers.
func NewDifference(a, b blas64.General, s *Settings) (Oracle, error) {
	c, err := configure(s)
	if err != nil {
		return nil, err
	}
	o, err := oracle.NewDifference(a, b, c.Workers)
	if err != nil {
		return nil, err
	}
	return o, nil
}

// lessDoubt lowers a bound by what an oracle's own rounding may have added to it.
func lessDoubt(bound float64, o Oracle) float64 { return max(bound-oracle.Doubt(o), 0) }

func solveOracle(out *resultBuffer, o hull.Oracle, point []float64, c *config, control *solve.Control) error {
	job, err := hull.FromOracle(o, point, c.hullOptions(control))
	if err != nil {
		return err
	}
	method := oracle.ActiveSet
	if c.Method == Primal {
		method = primal.Run
	}
	status, err := method(job)
	if err != nil {
		return err
	}
	a := job.Judge.Answer(status)
	if c.Method == ActiveSet && a.Status != solve.Inside {
		a.Status = status // its own test is sharper than the gap
	}
	if err := job.Polytope.Err(); err != nil {
		return err
	}
	if err := out.fill(a, point, control.Iterations); err != nil {
		return err
	}
	var data []float64
	for i, row := range out.Support {
		data, out.Support[i] = append(data, job.Polytope.Vertices.Row(nil, row)...), job.Polytope.FirstCall(row)
	}
	out.Vertices = dense.Matrix(data, len(point))
	return nil
}
