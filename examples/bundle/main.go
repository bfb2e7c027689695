// Bundle minimises a nonsmooth convex function by a proximal bundle method.
//
//	go run ./examples/bundle                 # MAXQUAD
//	go run ./examples/bundle -tr48 FILE.json # TR48, from its a, d and s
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
)

// A function returns its value at x, and writes a subgradient to g.
type function func(x, g []float64) float64

// minimize returns the least value of f, and how long each subproblem took.
func minimize(f function, dim, capacity int) (value float64, times []time.Duration, err error) {
	bundle, err := minnorm.NewBundle(dim, capacity, nil)
	if err != nil {
		return 0, nil, err
	}
	center, trial, step, g := make([]float64, dim), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	value = f(center, g)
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
		if promised <= 1e-13*(1+math.Abs(value)) {
			return value, times, nil
		}
		floats.AddTo(trial, center, floats.ScaleTo(step, -t, r.Point))
		if err := makeRoom(bundle, capacity); err != nil {
			return value, times, err
		}

		change := f(trial, g) - value
		if change > -0.1*promised { // a null step: only the model improves
			alpha = max(floats.Dot(g, step)-change, 0)
			continue
		}
		if err := bundle.Recenter(step, change); err != nil {
			return value, times, err
		}
		copy(center, trial)
		if value, alpha = value+change, 0; change < -0.5*promised {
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
	flag.Parse()
	f, dim := function(maxquad), 10
	if *path != "" {
		var err error
		if f, dim, err = readTR48(*path); err != nil {
			log.Fatal(err)
		}
	}
	value, times, err := minimize(f, dim, 2*dim+10)
	if err != nil {
		log.Fatal(err)
	}
	slices.Sort(times)
	fmt.Printf("minimum %.10f after %d subproblems\n", value, len(times))
	fmt.Printf("time for each: median %v, 99th percentile %v\n", times[len(times)/2], times[len(times)*99/100])
}
