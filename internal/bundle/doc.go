// Package bundle has the engine's sources for items that come and go.
//
// A [Bundle] holds the dense cuts of one function, with their Gram matrix. A [Sum] holds those of many, dense
// or sparse, without one. Either may have bounds on its step. Other methods keep their vertices in a [Set].
package bundle

import (
	"github.com/minnorm/minnorm/internal/solve"
)

// Ray is the component of a ray.
const Ray = -1

// Items are the cuts and rays of a bundle method. Callers check that vectors and costs are finite and of the
// right size, and that components are in range. A method that returns an error changes nothing.
type Items interface {
	Len() int
	// Add and AddSparse return an id, which is never used again.
	Add(component int, g []float64, cost float64) (int, error)
	AddSparse(component int, g *Sparse, cost float64) (int, error)
	Remove(id int) error
	Cost(id int) (float64, error)
	SetCost(id int, cost float64) error
	SetBounds(lower, upper []float64)
	Recenter(step, changes []float64) error
	Idle(dst []int) []int
	Aggregate(component int) (int, error)
	// Solve leaves in Answer the minimiser of (t/2)‖x‖² plus the costs, and returns their weighted sum.
	Solve(t float64, control *solve.Control) (cost float64, err error)
	Answer() *solve.Answer
	Decreases(dst []float64) []float64
}
