// Bundle minimises a nonsmooth convex function by a proximal bundle method.
//
//	go run ./examples/bundle                  # MAXQUAD
//	go run ./examples/bundle -tr48 FILE.json  # TR48, from its a, d and s
//	go run ./examples/bundle -set-cover 200   # a Lagrangian with 200 multipliers ≥ 0
//	go run ./examples/bundle -assignment 100  # one of 100 jobs, summed and then split
//	go run ./examples/bundle -sum FILE.txt    # the same for an assignment or a unit commitment in a file
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/nonsmooth"
)

// leastSteps keeps a first t that is far too small from passing for convergence.
const leastSteps = 20

// minimize returns the least value of f, and how long each subproblem took.
func minimize(f nonsmooth.Function, capacity int, tolerance float64) (value float64, times []time.Duration, err error) {
	dim := f.Dim
	bundle, err := minnorm.NewBundle(dim, capacity, nil)
	if err == nil && f.Nonnegative {
		// From the origin no coordinate may fall. Recenter moves the bounds with the centre.
		err = bundle.SetBounds(make([]float64, dim), nil)
	}
	if err != nil {
		return 0, nil, err
	}
	center, trial, step, g := make([]float64, dim), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	value = f.At(center, g)
	t, alpha := 1/floats.Norm(g, 2), 0.0
	for range 10000 {
		start := time.Now()
		if _, err := bundle.Add(g, alpha); err != nil {
			return value, times, err
		}
		r, err := bundle.Solve(t)
		if err != nil {
			return value, times, err
		}
		times = append(times, time.Since(start))
		if r.Status != minnorm.Optimal {
			return value, times, fmt.Errorf("subproblem %d ended as %v", len(times), r.Status)
		}
		// The model promises this decrease at the step −t·Point.
		promised := r.Objective + t/2*r.Distance*r.Distance
		if promised <= tolerance*(1+math.Abs(value)) && len(times) >= leastSteps {
			return value, times, nil
		}
		floats.AddTo(trial, center, floats.ScaleTo(step, -t, r.Point))
		if err := makeRoom(bundle, capacity); err != nil {
			return value, times, err
		}

		change := f.At(trial, g) - value
		if change > -0.1*promised { // a null step: only the model improves
			alpha = max(floats.Dot(g, step)-change, 0)
			continue
		}
		if err := bundle.Recenter(step, change); err != nil {
			return value, times, err
		}
		copy(center, trial)
		value, alpha = value+change, 0
		if change < -0.5*promised {
			t *= 2
		}
	}
	return value, times, fmt.Errorf("no convergence in %d steps", len(times))
}

// makeRoom drops the item idle for longest, or else folds the support into one.
func makeRoom(bundle *minnorm.Bundle, capacity int) error {
	if bundle.Len() < capacity {
		return nil
	}
	if idle := bundle.Idle(nil); len(idle) > 0 {
		return bundle.Remove(idle[0])
	}
	_, err := bundle.Aggregate()
	return err
}

func main() {
	path := flag.String("tr48", "", "minimise TR48 from this JSON file instead of MAXQUAD")
	elements := flag.Int("set-cover", 0, "or minus the Lagrangian bound on covering this many elements")
	jobs := flag.Int("assignment", 0, "or, summed and split, minus that on assigning this many jobs to 10 agents")
	sumPath := flag.String("sum", "", "or the same for the assignment or unit commitment in this file")
	flag.Parse()
	if *jobs > 0 || *sumPath != "" {
		sum, err := nonsmooth.Assignment(10, *jobs), error(nil)
		if *sumPath != "" {
			sum, err = nonsmooth.ReadSum(*sumPath)
		}
		if err == nil {
			err = compare(sum, 1e-6)
		}
		if err != nil {
			log.Fatal(err)
		}
		return
	}
	f, tolerance := nonsmooth.MaxQuad(), 1e-13
	switch {
	case *path != "":
		var err error
		f, err = nonsmooth.ReadTR48(*path)
		if err != nil {
			log.Fatal(err)
		}
	case *elements > 0:
		f, tolerance = nonsmooth.SetCover(*elements, 10**elements, 0.02), 1e-6
	}
	value, times, err := minimize(f, 2*f.Dim+10, tolerance)
	if err != nil {
		log.Fatal(err)
	}
	slices.Sort(times)
	fmt.Printf("minimum %.10f after %d subproblems\n", value, len(times))
	fmt.Printf("time for each: median %v, 99th percentile %v\n", times[len(times)/2], times[len(times)*99/100])
}
