// Package trace records the calls that the method of examples/bundle makes, so that tests
// and the benchmark can replay them.
package trace

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/nonsmooth"
)

// A Step is the calls from one solve to the next: a removal, a recentring, an addition and
// the solve, in that order.
type Step struct {
	Remove int // an id, or −1. Ids count the additions from 0.
	// Move is empty, or the serious step that changed the function by Change.
	Move     []float64
	Change   float64
	Gradient []float64
	Cost, T  float64
}

// A Trace is one run, which starts at the origin.
type Trace struct {
	Dim, Capacity int
	// Lower is the first lower bound on the step, or nil.
	Lower []float64
	Steps []Step
}

// A Bundle is what a trace is replayed on.
type Bundle interface {
	Remove(id int) error
	Recenter(step []float64, change float64) error
	Add(g []float64, cost float64) (int, error)
}

// Apply makes the calls that come before the step's solve.
func (s *Step) Apply(b Bundle) (err error) {
	if s.Remove >= 0 {
		err = b.Remove(s.Remove)
	}
	if s.Move != nil && err == nil {
		err = b.Recenter(s.Move, s.Change)
	}
	if err == nil {
		_, err = b.Add(s.Gradient, s.Cost)
	}
	return err
}

// NewBundle returns an empty bundle for the trace.
func (t *Trace) NewBundle() (*minnorm.Bundle, error) {
	b, err := minnorm.NewBundle(t.Dim, t.Capacity, nil)
	if err == nil {
		err = b.SetBounds(t.Lower, nil)
	}
	return b, err
}

// Record runs the method with room for 2n + 10 items, which is more than a support can
// hold. It stops when the promised decrease is under tolerance·(1 + |f|), or after most steps.
func Record(f nonsmooth.Function, tolerance float64, most int) (*Trace, error) {
	t := &Trace{Dim: f.Dim, Capacity: 2*f.Dim + 10}
	if f.Nonnegative {
		t.Lower = make([]float64, f.Dim)
	}
	bundle, err := t.NewBundle()
	if err != nil {
		return nil, err
	}
	center, step := make([]float64, f.Dim), Step{Remove: -1, Gradient: make([]float64, f.Dim)}
	value := f.At(center, step.Gradient)
	for step.T = 1 / floats.Norm(step.Gradient, 2); len(t.Steps) < most; {
		t.Steps = append(t.Steps, step)
		if err := step.Apply(bundle); err != nil {
			return nil, err
		}
		r, err := bundle.Solve(step.T)
		if err != nil {
			return nil, err
		}
		promised := r.Objective + step.T/2*r.Distance*r.Distance
		if promised <= tolerance*(1+math.Abs(value)) && len(t.Steps) >= leastSteps {
			break
		}
		move := floats.ScaleTo(make([]float64, f.Dim), -step.T, r.Point)
		trial := floats.AddTo(make([]float64, f.Dim), center, move)
		step = (Step{Remove: -1, Gradient: make([]float64, f.Dim), T: step.T})
		if bundle.Len() == t.Capacity {
			step.Remove = bundle.Idle(nil)[0]
		}
		change := f.At(trial, step.Gradient) - value
		if change > -0.1*promised {
			step.Cost = max(floats.Dot(step.Gradient, move)-change, 0)
			continue
		}
		center, value, step.Move, step.Change = trial, value+change, move, change
		if change < -0.5*promised {
			step.T *= 2
		}
	}
	return t, nil
}
