package trace

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/nonsmooth"
)

// A run takes leastSteps or more. The split method drops a cut that is idle for mostIdle.
const leastSteps, mostIdle = 20, 20

// An Added is a cut, with its component and its cost.
type Added struct {
	nonsmooth.Cut
	Component int
	Cost      float64
}

// A SumStep is Step for a sum.
type SumStep struct {
	Remove        []int
	Move, Changes []float64
	Cuts          []Added
	T             float64
}

// A SumTrace is one run of the split method.
type SumTrace struct {
	Dim, Components int
	Steps           []SumStep
	// Value is the function's at the last centre, and MostCuts the bundle's greatest length.
	Value    float64
	MostCuts int
}

// A SumBundle is what a SumTrace is replayed on.
type SumBundle interface {
	Remove(id int) error
	RecenterEach(step, changes []float64) error
	AddSparse(component int, index []int, values []float64, cost float64) (int, error)
}

// Apply makes the calls that come before the step's solve. The trace's ids count from firstID.
func (s *SumStep) Apply(b SumBundle, firstID int) (err error) {
	for i := 0; i < len(s.Remove) && err == nil; i++ {
		err = b.Remove(firstID + s.Remove[i])
	}
	if s.Move != nil && err == nil {
		err = b.RecenterEach(s.Move, s.Changes)
	}
	for i := 0; i < len(s.Cuts) && err == nil; i++ {
		c := &s.Cuts[i]
		_, err = b.AddSparse(c.Component, c.Index, c.Values, c.Cost)
	}
	return err
}

// RecordSum runs the split method until the promised decrease is under tolerance·(1 + |f|), or for most
// steps. Without repeats, it leaves out a cut that the bundle has. A step that is not optimal is an error.
func RecordSum(f nonsmooth.Sum, tolerance float64, most int, repeats bool) (*SumTrace, error) {
	t := &SumTrace{Dim: f.Dim, Components: f.Components}
	bundle, err := minnorm.NewSumBundle(f.Dim, f.Components, nil)
	if err != nil {
		return nil, err
	}
	center, book := make([]float64, f.Dim), ledger{repeats: repeats, lastUsed: map[int]int{}, has: map[string]bool{}}
	values, cuts := evaluate(f, center)
	for step := (SumStep{Cuts: book.admit(cuts, 0), T: f.FirstT()}); len(t.Steps) < most; {
		t.Steps = append(t.Steps, step)
		if err := step.Apply(bundle, 0); err != nil {
			return nil, err
		}
		r, err := bundle.Solve(step.T)
		if err != nil || r.Status != minnorm.Optimal {
			return nil, fmt.Errorf("step %d: %+v, %w", len(t.Steps), r, err)
		}
		t.Value, t.MostCuts = floats.Sum(values), max(t.MostCuts, bundle.Len())
		promised := r.Objective + step.T/2*r.Distance*r.Distance
		if promised <= tolerance*(1+math.Abs(t.Value)) && len(t.Steps) >= leastSteps {
			break
		}
		move := floats.ScaleTo(make([]float64, f.Dim), -step.T, r.Point)
		trial := floats.AddTo(make([]float64, f.Dim), center, move)
		step = SumStep{Remove: book.dropIdle(r.Support, len(t.Steps)), T: step.T}
		next, cuts := evaluate(f, trial)
		changes := floats.SubTo(make([]float64, len(next)), next, values)
		if change := floats.Sum(changes); change > -0.1*promised {
			for k := range cuts {
				cuts[k].Cost = max(cuts[k].Dot(move)-changes[k], 0)
			}
		} else {
			center, values, step.Move, step.Changes = trial, next, move, changes
			if change < -0.5*promised {
				step.T *= 2
			}
		}
		step.Cuts = book.admit(cuts, len(t.Steps))
	}
	return t, nil
}

func evaluate(f nonsmooth.Sum, x []float64) (values []float64, cuts []Added) {
	cuts = make([]Added, f.Components)
	for k := range cuts {
		cuts[k].Component, values = k, append(values, f.At(k, x, &cuts[k].Cut))
	}
	return values, cuts
}

// A ledger knows which cuts a bundle has, and when each last had weight.
type ledger struct {
	repeats  bool
	lastUsed map[int]int
	names    []string // by id
	has      map[string]bool
}

func (l *ledger) admit(cuts []Added, now int) (admitted []Added) {
	for _, c := range cuts {
		if name := fmt.Sprint(c.Component, c.Cut); l.repeats || !l.has[name] {
			l.lastUsed[len(l.names)], l.has[name] = now, true
			l.names, admitted = append(l.names, name), append(admitted, c)
		}
	}
	return admitted
}

func (l *ledger) dropIdle(support []int, now int) (dropped []int) {
	for _, id := range support {
		l.lastUsed[id] = now
	}
	for _, id := range slices.Sorted(maps.Keys(l.lastUsed)) {
		if now-l.lastUsed[id] >= mostIdle {
			dropped = append(dropped, id)
			delete(l.lastUsed, id)
			delete(l.has, l.names[id])
		}
	}
	return dropped
}
