package activeset

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// newtonError solves for the step that moves weight between the first two items of
// the support, which the factor should give back.
func newtonError(s *support) float64 {
	gradient := s.padded(s.gradient)
	for i, item := range s.items {
		gradient[i] = s.table.gramRow(s.items[0])[item] - s.table.gramRow(s.items[1])[item]
	}
	s.basis.Solve(s.step, s.gradient)
	s.step[0]--
	s.step[1]++
	return floats.Norm(s.step[:len(s.items)], math.Inf(1))
}

// A vertex that is all but dependent makes the factor huge, and leaves the rounding
// of that behind when it goes.
func TestFactorIsRebuiltAfterAHugeRowLeaves(t *testing.T) {
	const dim, lean = 6, 1e-5
	for seed := range 20 {
		rng, b := workload.Rand(seed), NewBundle(dim, dim)
		s := &b.slots.engine.fast.support
		mean := make([]float64, dim)
		step := func(g []float64) int {
			id, err := b.Add(g, 0, false)
			if err == nil {
				_, err = b.Solve(1, &solve.Control{Limit: 100})
			}
			if err != nil {
				t.Fatal(err)
			}
			return id
		}
		for i := range dim - 2 {
			g := workload.Fill(1, dim, func() float64 { return 0.1 * rng.NormFloat64() }).Data
			g[i], g[dim-1] = 1, 0
			floats.AddScaled(mean, 1.0/(dim-2), g)
			step(g)
		}
		// With the right cost, a vertex just off the others' hull takes some weight.
		mean[dim-1] = lean
		id := step(mean)
		x := b.Answer().Offset.Hi
		if err := b.SetCost(id, floats.Dot(x, x)-floats.Dot(mean, x)-lean*lean/10); err != nil {
			t.Fatal(err)
		}
		if _, err := b.Solve(1, &solve.Control{Limit: 100}); err != nil || len(s.items) != dim-1 || b.Remove(id) != nil {
			t.Fatalf("seed %d: support %v, %v", seed, s.items, err)
		}
		if _, err := b.Solve(1, &solve.Control{Limit: 100}); err != nil || s.peakSize > 100 || newtonError(s) > 1e-14 {
			t.Errorf("seed %d: the factor has been as large as %.1e, and is off by %.1e; %v", seed, s.peakSize, newtonError(s), err)
		}
	}
}
