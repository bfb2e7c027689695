package factor

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// gramRounding is how far entry i, j of a Gram matrix may be from that of a
// symmetric, positive semidefinite one, relative to √(Gᵢᵢ·Gⱼⱼ). It admits
// singular matrices saved with a dozen digits.
const gramRounding = 1e-10

// A Cholesky finds vertices that have a given Gram matrix, by a factorisation
// that pivots and stops at the matrix's rank.
type Cholesky struct {
	// Vertices has one row for each row of the matrix.
	Vertices blas64.General
	// Error bounds how far their inner products are from the matrix.
	Error float64

	gram     blas64.General
	scale    []float64 // powers of two that bring the diagonal near 1
	diagonal []float64 // of what is left to factorise
	column   []float64
	order    []int // the row of the matrix at each step
	lower    []float64
	out      []float64
}

// Factorise checks and factorises a square, finite matrix. If control is
// canceled it reports false, and the vertices lack their last coordinates.
func (c *Cholesky) Factorise(gram blas64.General, control *solve.Control) (finished bool, err error) {
	c.gram = gram
	defer func() { c.gram = blas64.General{} }()
	largest := c.equilibrate()
	if err := c.checkSymmetry(); err != nil {
		return false, err
	}
	rank := 0
	for rank < gram.Rows && !control.Canceled() && c.eliminate(rank) {
		rank++
	}
	rest := 0.0
	for k := rank; k < gram.Rows; k++ {
		if control.Canceled() {
			c.unscale(rank)
			return false, nil
		}
		for i, v := range c.schurColumn(k, rank) {
			if rest = max(rest, math.Abs(v)); !(rest <= gramRounding) {
				return false, fmt.Errorf("gram: %w: it is indefinite, as row %d, column %d shows", check.ErrNotGram, c.order[k+i], c.order[k])
			}
		}
	}
	c.Error = 4 * (rest + numeric.DotError(rank)) * largest
	c.unscale(rank)
	return true, nil
}

// equilibrate sets the scales, and returns the largest diagonal entry.
func (c *Cholesky) equilibrate() (largest float64) {
	n := c.gram.Rows
	c.scale, c.diagonal, c.column = vec.Resize(c.scale, n), vec.Resize(c.diagonal, n), vec.Resize(c.column, n)
	c.order, c.lower = vec.Sized(c.order, n), vec.Resize(c.lower, n*n)
	for i := range n {
		largest = max(largest, math.Abs(dense.Row(c.gram, i)[i]))
	}
	for i := range n {
		square := dense.Row(c.gram, i)[i]
		if square <= 0 {
			square = largest
		}
		c.order[i], c.scale[i] = i, numeric.ScaleFor(math.Sqrt(square))
		c.diagonal[i] = c.at(i, i)
	}
	return largest
}

func (c *Cholesky) at(i, j int) float64 {
	return c.gram.Data[i*c.gram.Stride+j] * c.scale[i] * c.scale[j]
}

func (c *Cholesky) checkSymmetry() error {
	for i := range c.gram.Rows {
		for j := range i {
			if math.Abs(c.at(i, j)-c.at(j, i)) > gramRounding {
				return fmt.Errorf("gram: %w: row %d, column %d is %v, but row %[3]d, column %[2]d is %[5]v",
					check.ErrNotGram, i, j, dense.Row(c.gram, i)[j], dense.Row(c.gram, j)[i])
			}
		}
	}
	return nil
}

// schurColumn returns column k, from the diagonal down, of what is left after
// rank steps.
func (c *Cholesky) schurColumn(k, rank int) []float64 {
	n := c.gram.Rows
	column := c.column[:n-k]
	vec.Dots(column, c.lower[k*n:], n, c.lower[k*n:][:rank])
	for i, row := range c.order[k:] {
		column[i] = (c.at(row, c.order[k])+c.at(c.order[k], row))/2 - column[i]
	}
	return column
}

// eliminate takes step k, or reports false if what is left is only rounding.
func (c *Cholesky) eliminate(k int) bool {
	n, best := c.gram.Rows, k
	for i := k; i < n; i++ {
		if c.diagonal[i] > c.diagonal[best] {
			best = i
		}
	}
	c.order[k], c.order[best] = c.order[best], c.order[k]
	c.diagonal[k], c.diagonal[best] = c.diagonal[best], c.diagonal[k]
	for j := range k {
		c.lower[k*n+j], c.lower[best*n+j] = c.lower[best*n+j], c.lower[k*n+j]
	}
	column := c.schurColumn(k, k)
	pivot := column[0]
	// In a semidefinite matrix nothing exceeds the pivot. Dividing by one that
	// is only rounding would magnify the rest.
	if !(pivot > 4*numeric.Roundoff && vec.MaxAbs(column) <= 2*pivot) {
		return false
	}
	root := math.Sqrt(pivot)
	for i, v := range column {
		v /= root
		c.lower[(k+i)*n+k] = v
		c.diagonal[k+i] -= v * v
	}
	return true
}

func (c *Cholesky) unscale(rank int) {
	n, cols := c.gram.Rows, max(rank, 1)
	c.out = vec.Resize(c.out, n*cols)
	clear(c.out)
	c.Vertices = dense.Matrix(c.out, cols)
	for k, row := range c.order {
		for j, v := range c.lower[k*n:][:min(k+1, rank)] {
			c.out[row*cols+j] = v / c.scale[row]
		}
	}
}
