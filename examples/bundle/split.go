package main

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/nonsmooth"
)

// mostIdle is for how many steps a cut may have no weight.
const mostIdle = 20

// minimizeSplit is minimize, with a model for each component of a sum.
func minimizeSplit(f nonsmooth.Sum, tolerance float64) (value float64, times []time.Duration, err error) {
	bundle, err := minnorm.NewSumBundle(f.Dim, f.Components, nil)
	if err != nil {
		return 0, nil, err
	}
	center, trial, step := make([]float64, f.Dim), make([]float64, f.Dim), make([]float64, f.Dim)
	values, changes, alphas := make([]float64, f.Components), make([]float64, f.Components), make([]float64, f.Components)
	cuts, lastUsed, t := make([]nonsmooth.Cut, f.Components), map[int]int{}, f.FirstT()
	for k := range cuts {
		values[k] = f.At(k, center, &cuts[k])
	}
	for now := range 10000 {
		start := time.Now()
		for k, cut := range cuts { // a cut that is there already costs next to nothing
			id, err := bundle.AddSparse(k, cut.Index, cut.Values, alphas[k])
			if err != nil {
				return value, times, err
			}
			lastUsed[id] = now
		}
		r, err := bundle.Solve(t)
		if err != nil {
			return value, times, err
		} else if r.Status != minnorm.Optimal {
			return value, times, fmt.Errorf("subproblem %d ended as %v", now+1, r.Status)
		}
		times, value = append(times, time.Since(start)), floats.Sum(values)
		promised := r.Objective + t/2*r.Distance*r.Distance
		if promised <= tolerance*(1+math.Abs(value)) && len(times) >= leastSteps {
			return value, times, nil
		}
		floats.AddTo(trial, center, floats.ScaleTo(step, -t, r.Point))
		if err := dropIdle(bundle, r.Support, lastUsed, now); err != nil {
			return value, times, err
		}

		for k := range cuts {
			changes[k] = f.At(k, trial, &cuts[k]) - values[k]
			alphas[k] = max(cuts[k].Dot(step)-changes[k], 0)
		}
		change := floats.Sum(changes)
		if change > -0.1*promised {
			continue
		}
		if err := bundle.RecenterEach(step, changes); err != nil {
			return value, times, err
		}
		copy(center, trial)
		floats.Add(values, changes)
		clear(alphas)
		if change < -0.5*promised {
			t *= 2
		}
	}
	return value, times, fmt.Errorf("no convergence in %d steps", len(times))
}

func dropIdle(bundle *minnorm.Bundle, support []int, lastUsed map[int]int, now int) error {
	for _, id := range support {
		lastUsed[id] = now
	}
	for _, id := range bundle.Idle(nil) {
		if now-lastUsed[id] < mostIdle {
			break
		}
		delete(lastUsed, id)
		if err := bundle.Remove(id); err != nil {
			return err
		}
	}
	return nil
}

// compare minimises a sum with one model, and then with one for each component.
func compare(f nonsmooth.Sum, tolerance float64) error {
	for _, way := range []struct {
		name string
		run  func() (float64, []time.Duration, error)
	}{
		{"summed", func() (float64, []time.Duration, error) { return minimize(f.Summed(), 2*f.Dim+10, tolerance) }},
		{"split", func() (float64, []time.Duration, error) { return minimizeSplit(f, tolerance) }},
	} {
		start := time.Now()
		value, times, err := way.run()
		if err != nil {
			return err
		}
		var inMaster time.Duration
		for _, each := range times {
			inMaster += each
		}
		fmt.Printf("%-6s  bound %.3f after %d oracle calls in %v, of which the subproblems took %v\n",
			way.name, -value, len(times), time.Since(start).Round(time.Microsecond), inMaster.Round(time.Microsecond))
	}
	return nil
}
