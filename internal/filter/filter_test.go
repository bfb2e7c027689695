package filter

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/testkit/seeded"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

func atOrBelow(v, center, normal []float64) bool {
	exact := func(x float64) *big.Float { return new(big.Float).SetPrec(4400).SetFloat64(x) }
	height := exact(0)
	for j := range v {
		term := exact(v[j])
		height.Add(height, term.Mul(term.Sub(term, exact(center[j])), exact(normal[j])))
	}
	return height.Sign() <= 0
}

// sift returns the rows of the first block that pass.
func sift(f *Filter, s *Sieve, center, normal []float64, scale float64) ([]int, bool) {
	s.Aim(center, normal, scale, true)
	new(Sifter).Sift(f, 0, []Job{{Sieve: s}})
	return s.Rows(nil, f, 0)
}

func TestSiftKeepsEveryRowBelowThePlane(t *testing.T) {
	dropped := 0
	seeded.Check(t, func(rt *rapid.T) {
		rng := workload.Rand(rapid.Int().Draw(rt, "seed"))
		rows, cols := rapid.IntRange(1, 300).Draw(rt, "rows"), rapid.OneOf(rapid.IntRange(1, 13), rapid.Just(refinedFrom+1)).Draw(rt, "cols")
		rows = min(rows, 4000/cols)
		base, spread := rapid.SampledFrom([]int{0, -1040, -600, 600, 900}).Draw(rt, "base"), rapid.SampledFrom([]int{1, 8, 60}).Draw(rt, "spread")
		v := workload.Fill(rows, cols, rng.NormFloat64)
		for j := range cols {
			unit, offset, grid := math.Ldexp(1, base+rng.IntN(spread)), float64(rng.IntN(2))*math.Ldexp(1, rng.IntN(50)), rng.IntN(3) == 0
			for i := j; i < len(v.Data); i += cols {
				if grid {
					v.Data[i] = math.Round(v.Data[i])
				}
				v.Data[i] = (v.Data[i] + offset) * unit
			}
		}
		if rapid.Bool().Draw(rt, "outlier") {
			v.Data[rng.IntN(len(v.Data))] = math.Ldexp(rng.NormFloat64(), base+110)
		}
		// The plane passes through a vertex, so there is always a tie.
		center, normal := dense.Row(v, rng.IntN(rows)), make([]float64, cols)
		for j := range normal {
			normal[j] = math.Ldexp(rng.NormFloat64(), -rng.IntN(spread))
		}
		floats.Scale(1/floats.Norm(normal, 2), normal)
		stored := store.Of(v)
		extent, _ := stored.Extent(center)
		f, err := New(&stored, new(solve.Control), 1)
		if err != nil {
			rt.Fatal(err)
		}
		isa.Each(func(set isa.Set) {
			// Earlier planes lie near, so that some leave masks that are used again.
			var sieve Sieve
			sieve.Reset(f)
			for _, turn := range []float64{0.1, 0.01}[rng.IntN(3):] {
				near := slices.Clone(normal)
				near[rng.IntN(cols)] += turn * rng.NormFloat64()
				sift(f, &sieve, dense.Row(v, rng.IntN(rows)), near, numeric.ScaleFor(extent))
			}
			kept, ok := sift(f, &sieve, center, normal, numeric.ScaleFor(extent))
			for i := 0; ok && i < rows; i++ {
				if !slices.Contains(kept, i) {
					dropped++
					if atOrBelow(dense.Row(v, i), center, normal) {
						rt.Fatalf("%v dropped row %d", set, i)
					}
				}
			}
		})
	})
	if dropped == 0 {
		t.Error("the filter dropped nothing")
	}
}

func TestSiftDropsMostAndGivesUpWhenItCannot(t *testing.T) {
	v := workload.Gauss(mostRows+100, 8, 1)
	stored := store.Of(v)
	f, err := New(&stored, new(solve.Control), 1)
	if err != nil {
		t.Fatal(err)
	}
	along, plane := []float64{1, 0, 0, 0, 0, 0, 0, 0}, make([]float64, 8)
	plane[0] = 3
	var sieve Sieve
	sieve.Reset(f)
	if kept, ok := sift(f, &sieve, plane, along, 1); !ok || len(kept) == 0 || len(kept) > 30 {
		t.Errorf("3σ below the mean: kept %d, %v", len(kept), ok)
	}
	codes := f.codes
	f.codes, plane[0] = nil, 2.999
	if kept, ok := sift(f, &sieve, plane, along, 1); !ok || len(kept) == 0 {
		t.Errorf("all but the same plane, without the codes: kept %d, %v", len(kept), ok)
	}
	f.codes, plane[0] = codes, 6
	if _, ok := sift(f, &sieve, plane, along, 1); ok {
		t.Error("half the rows are below the plane, and it did not give up")
	}
}
