// Package hull is what Primal, Dual, Cut, VertexGeneration and the oracle's method share:
// a Polytope to scan, an Iterate to improve, and a Judge, which checks the iterate against
// the caller's own vertices so that all of them mean the same by optimal.
package hull

import (
	"github.com/minnorm/minnorm/internal/gramstore"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
)

// Options are the settings that the methods share.
type Options struct {
	Tolerance float64
	Gram      gramstore.Options // its Workers serves the scans too
	Control   *solve.Control
}

// A Job is one solve, as a method is given it.
type Job struct {
	Options  Options
	Polytope *Polytope
	Point    *Iterate
	Judge    *Judge
}

// New returns the job of projecting a point onto listed vertices, starting at the first.
func New(vertices store.Store, point []float64, o Options) (*Job, error) {
	polytope, err := NewPolytope(vertices, point, o)
	if err != nil {
		return nil, err
	}
	return newJob(polytope, 0, o), nil
}

func newJob(polytope *Polytope, start int, o Options) *Job {
	point := newIterate(polytope)
	point.Weights.Step(start, 1)
	return &Job{o, polytope, point, &Judge{Unit: 1, polytope: polytope, point: point, tolerance: o.Tolerance, control: o.Control}}
}
