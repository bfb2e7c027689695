package lp

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/minnorm/minnorm/internal/vec"
)

// A basis is the square matrix where the tight rows meet the basic columns. It
// is factorised afresh at each pivot, so no error builds up.
type basis struct {
	// Basic lists the columns that may be nonzero.
	Basic   []int
	tight   []int
	lu      blas64.General
	pivots  []int
	scratch []float64
}

// factorise reports false if the basis is singular.
func (b *basis) factorise(m Matrix) bool {
	k := len(b.Basic)
	b.lu = blas64.General{Rows: k, Cols: k, Stride: max(k, 1), Data: vec.Extend(b.lu.Data[:0], k*k)}
	for i, row := range b.tight {
		for j, col := range b.Basic {
			b.lu.Data[i*k+j] = m.At(row, col)
		}
	}
	b.pivots = vec.Sized(b.pivots, k)
	return lapack64.Getrf(b.lu, b.pivots)
}

// vector returns scratch with one element for each row of the basis, and room
// for one more.
func (b *basis) vector(element func(i int) float64) []float64 {
	b.scratch = vec.Extend(b.scratch, len(b.Basic)+1)[:len(b.Basic)]
	for i := range b.scratch {
		b.scratch[i] = element(i)
	}
	return b.scratch
}

func (b *basis) solve(t blas.Transpose, x []float64) {
	lapack64.Getrs(t, b.lu, blas64.General{Rows: len(x), Cols: 1, Stride: 1, Data: x}, b.pivots)
}
