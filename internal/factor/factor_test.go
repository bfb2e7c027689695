package factor

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
	"github.com/minnorm/minnorm/internal/vec"
)

// orthonormality returns the largest entry of BGBᵀ − I, for the given vectors.
func orthonormality(b *Basis, vectors [][]float64) (worst float64) {
	images := make([][]float64, b.rows)
	for r := range images {
		images[r] = make([]float64, len(vectors[0]))
		for i, v := range vectors {
			floats.AddScaled(images[r], b.row(r)[i], v)
		}
		for other := range r + 1 {
			product := floats.Dot(images[r], images[other])
			if other == r {
				product--
			}
			worst = max(worst, math.Abs(product))
		}
	}
	return worst
}

func TestBasisStaysOrthonormal(t *testing.T) {
	const dim = 40
	rng := workload.Rand(1)
	var b Basis
	var vectors [][]float64
	products, row := make([]float64, 48), make([]float64, 48)
	for step := range 2000 {
		if k := len(vectors); k > 30 || k > 1 && rng.IntN(5) < 2 {
			i := rng.IntN(k)
			if !b.Release(row, i) || !(row[i] > 0) {
				t.Fatalf("step %d: the released row moves item %d by %v", step, i, row[i])
			}
			b.RemoveItem(i)
			vectors[i] = vectors[k-1]
			vectors = vectors[:k-1]
		} else {
			v := workload.Fill(1, dim, rng.NormFloat64).Data
			clear(products)
			clear(row)
			for i, other := range vectors {
				products[i] = floats.Dot(v, other)
			}
			pivot := floats.Dot(v, v) - b.Solve(row, products)
			b.AddItem()
			row[k] = -1
			b.AddRow(row, 1/math.Sqrt(pivot))
			vectors = append(vectors, v)
		}
		if miss := orthonormality(&b, vectors); b.rows != len(vectors) || miss > 1e-12 {
			t.Fatalf("step %d: %d rows for %d items, off by %v", step, b.rows, len(vectors), miss)
		}
	}
}

func wide(x []float64) vec.Wide { return vec.Wide{Hi: x, Lo: make([]float64, len(x))} }

func TestQRFindsACombinationAfterUpdates(t *testing.T) {
	const height = 7
	rng := workload.Rand(1)
	var qr QR
	var columns [][]float64
	qr.Reset(height)
	for step := range 300 {
		if k := len(columns); k == height-1 || k > 1 && rng.IntN(3) == 0 {
			i := rng.IntN(k)
			qr.Remove(i)
			columns = slices.Delete(columns, i, i+1)
		}
		column := workload.Fill(1, height, func() float64 { return math.Round(1000 * rng.NormFloat64()) }).Data
		columns = append(columns, column)
		if !qr.Append(wide(column)) {
			t.Fatalf("step %d: a new column was refused", step)
		}
		sum, got := make([]float64, height), wide(make([]float64, len(columns)))
		for i, c := range columns {
			floats.AddScaled(sum, float64(i-2), c)
		}
		if qr.Append(wide(sum)) {
			t.Fatalf("step %d: a combination was taken", step)
		}
		qr.Coefficients(got)
		for i := range columns {
			if miss := got.At(i).Sub(dd.Of(float64(i - 2))).Hi; math.Abs(miss) > 1e-26 {
				t.Fatalf("step %d: coefficient %d is off by %v", step, i, miss)
			}
		}
	}
}

// A combination with huge coefficients leaves far more rounding than its own length explains.
func TestQRRefusesACombinationOfNearCopies(t *testing.T) {
	var qr QR
	qr.Reset(4)
	const tiny = 0x1p-45
	if !qr.Append(wide([]float64{3, 5, 7, 11})) || !qr.Append(wide([]float64{3 + tiny, 5 - 2*tiny, 7, 11 + tiny})) || qr.Append(wide([]float64{1, -2, 0, 1})) {
		t.Errorf("%d columns were taken", qr.count)
	}
}

func TestStackKeepsInnerProducts(t *testing.T) {
	const columns, height, blocks = 5, 16, 6
	rng := workload.Rand(1)
	a := workload.Fill(columns, height*blocks, rng.NormFloat64)
	copy(dense.Row(a, 3), dense.Row(a, 1))
	var halves [2]Stack
	for i := range halves {
		halves[i].Reset(columns, height)
	}
	for block := range blocks {
		for j := range columns {
			halves[block%2].Block(j, height).Copy(wide(dense.Row(a, j)[block*height:][:height]))
		}
		halves[block%2].Absorb(height)
	}
	halves[0].Merge(&halves[1])
	for i := range columns {
		for j := range columns {
			if miss := halves[0].R(i).Dot(halves[0].R(j)).Sub(wide(dense.Row(a, i)).Dot(wide(dense.Row(a, j)))).Hi; math.Abs(miss) > 1e-28 {
				t.Errorf("the product of columns %d and %d is off by %v", i, j, miss)
			}
		}
	}
}
