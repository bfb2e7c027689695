package workload

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
)

// Constraints are rows with two limits, the same bounds on every column, and a point.
type Constraints struct {
	Rows                       blas64.General
	LowerLimits, Limits, Point []float64
	Lower, Upper               float64
}

// sums has a row for each set of the columns, which must sum to 1 and not be negative. The point is normal.
func sums(count, cols int, spread float64, seed int, has func(set, col int) bool) Constraints {
	rng, ones := Rand(seed), slices.Repeat([]float64{1}, count)
	c := Constraints{Rows: dense.Matrix(make([]float64, count*cols), cols), LowerLimits: ones, Limits: slices.Clone(ones), Upper: math.Inf(1)}
	for i := range c.Rows.Data {
		if has(i/cols, i%cols) {
			c.Rows.Data[i] = 1
		}
	}
	c.Point = Fill(1, cols, func() float64 { return spread * rng.NormFloat64() }).Data
	return c
}

// UnitSimplex is the weights that sum to 1.
func UnitSimplex(cols, seed int) Constraints {
	return sums(1, cols, 1, seed, func(int, int) bool { return true })
}

// DoublyStochastic is the square matrices whose rows and columns each sum to 1.
func DoublyStochastic(side, seed int) Constraints {
	return sums(2*side, side*side, 1, seed, func(set, col int) bool { return set == col/side || set == side+col%side })
}

// Sectors is portfolios in which no asset has over 2%, and each sector has near its share.
func Sectors(assets, sectors, seed int) Constraints {
	c := sums(1+sectors, assets, 0.02, seed, func(set, col int) bool { return set == 0 || set == 1+col%sectors })
	for set := 1; set <= sectors; set++ {
		c.LowerLimits[set], c.Limits[set] = 0.9/float64(sectors), 1.1/float64(sectors)
	}
	c.Upper = 0.02
	return c
}
