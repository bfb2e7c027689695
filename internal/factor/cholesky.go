package factor

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// gramRounding is how far entry i, j of a Gram matrix may be from that of a
	// symmetric, positive semidefinite one, relative to √(Gᵢᵢ·Gⱼⱼ), unless the caller says.
	// It admits singular matrices saved with a dozen digits.
	gramRounding = 1e-10
	// leastPlainPivot is the share of its diagonal entry under which a pivot suggests a lower rank.
	leastPlainPivot = 0x1p-36
	// shiftGrowth is the ratio of one shift to the next.
	shiftGrowth = 4
	// plainRange bounds the diagonal entries, and their inverses, of a matrix that needs no scaling.
	plainRange = 0x1p800
)

// A Root is vertices whose inner products are those of a Gram matrix, or nearly.
type Root struct {
	// Vertices has one row for each row of the matrix.
	Vertices blas64.General
	// Added, unless it is empty, is what each diagonal entry was raised by.
	Added []float64
	// Error bounds how far the inner products are from the matrix, and from any within its stated error.
	Error float64
}

// A Cholesky finds the Root of a matrix, in the first of three ways that works.
//
//  1. A positive definite matrix needs no pivoting.
//  2. A factorisation that pivots stops at the matrix's rank, and what is left must be within the error.
//  3. What is left magnifies the errors of the entries, so it can be far larger than they are. The
//     diagonal is then raised, from the error up to n times that, which makes any matrix within the
//     error definite. Each failure gives a z with zᵀGz < 0. If that is under −error·(Σ|zᵢ|√Gᵢᵢ)², no
//     such change to the entries can mend it.
type Cholesky struct {
	Root
	// Workers limits the goroutines; 0 means GOMAXPROCS.
	Workers int

	gram  blas64.General
	unit  []float64 // the diagonal, with its largest entry in place of any that is not positive
	scale []float64 // powers of two that bring that near 1
	out   []float64

	blocked blocked
	pivoted pivoted
	scratch []float64
}

// Factorise checks and factorises a square matrix, whose entries may be off by a relative
// error, or 0 for the default. If control is canceled it reports false, and the vertices are not the root.
func (c *Cholesky) Factorise(gram blas64.General, stated float64, control *solve.Control) (finished bool, err error) {
	c.gram, c.Added = gram, c.Added[:0]
	defer func() { c.gram = blas64.General{} }()
	n, allowed := gram.Rows, stated
	if stated == 0 {
		allowed = gramRounding
	}
	largest, plain := c.equilibrate()
	skew, err := c.checkSymmetry(allowed)
	if err != nil {
		return false, err
	}
	finish := func(rank int, off float64) (bool, error) {
		c.Error = (off + skew + stated + 4*numeric.DotError(rank)) * largest
		return true, nil
	}
	if plain && c.blocked.factorise(c, 0, leastPlainPivot, control) == n {
		c.Vertices = dense.Matrix(c.out[:n*n], n)
		return finish(n, 0)
	}
	rank, rest := c.pivoted.factorise(c, allowed, control)
	if control.Canceled() {
		return false, nil
	}
	if rest <= allowed {
		return finish(rank, 4*rest)
	}
	if err := c.checkEntries(allowed); err != nil {
		return false, err
	}
	for shift := max(allowed, numeric.DotError(n)); plain; shift *= shiftGrowth {
		failed := c.blocked.factorise(c, shift, 0, control)
		c.Vertices = dense.Matrix(c.out[:n*n], n)
		if control.Canceled() {
			clear(c.out)
			return false, nil
		}
		if failed == n {
			for _, unit := range c.unit {
				c.Added = append(c.Added, shift*unit)
			}
			return finish(n, shift)
		}
		if c.disproves(failed, shift, allowed) || shift > 2*float64(n)*allowed {
			return false, fmt.Errorf("gram: %w: it is indefinite by more than errors of %.2g could explain, as rows 0 to %d together show", check.ErrNotGram, allowed, failed)
		}
	}
	return false, fmt.Errorf("gram: %w: it is indefinite", check.ErrNotGram)
}

// equilibrate sets the units and the scales. It returns the largest diagonal entry, and whether the
// matrix can go unscaled.
func (c *Cholesky) equilibrate() (largest float64, plain bool) {
	n := c.gram.Rows
	c.unit, c.scale, plain = vec.Resize(c.unit, n), vec.Resize(c.scale, n), true
	for i := range n {
		c.unit[i] = dense.Row(c.gram, i)[i]
		largest = max(largest, math.Abs(c.unit[i]))
	}
	for i, square := range c.unit {
		if square <= 0 {
			square = largest
		}
		c.unit[i], c.scale[i], plain = square, numeric.ScaleFor(math.Sqrt(square)), plain && square > 1/plainRange && square < plainRange
	}
	return largest, plain
}

// at returns a scaled entry.
func (c *Cholesky) at(i, j int) float64 {
	return c.gram.Data[i*c.gram.Stride+j] * c.scale[i] * c.scale[j]
}

// checkSymmetry returns the largest relative difference between an entry and its mirror image, which
// also shows whether they are finite.
func (c *Cholesky) checkSymmetry(allowed float64) (skew float64, err error) {
	const side = 64
	g := c.gram
	c.scratch = vec.Resize(c.scratch, side*side)
	var lengths, origin [side]float64
	for top := 0; top < g.Rows; top += side {
		for left, height := 0, min(side, g.Rows-top); left <= top; left += side {
			width := min(side, g.Rows-left)
			vec.Transpose(c.scratch, side, lengths[:width], vec.BlockOf(g.Data[left*g.Stride+top:], g.Stride), origin[:height], 1)
			for i := top; i < top+height; i++ {
				mirror := c.scratch[(i-top)*side:][:width]
				vec.Blend(mirror, 1, dense.Row(g, i)[left:], -1)
				if most := vec.MaxAbs(mirror); most == 0 {
					continue
				} else if math.IsNaN(most) {
					if err := store.Check("gram", g); err != nil {
						return 0, err
					}
				}
				for j := left; j < min(left+width, i); j++ {
					apart := math.Abs(c.at(i, j) - c.at(j, i))
					skew = max(skew, 4*apart)
					if !(apart <= 2*allowed) {
						return 0, fmt.Errorf("gram: %w: row %d, column %d is %v, but row %[3]d, column %[2]d is %[5]v",
							check.ErrNotGram, i, j, dense.Row(g, i)[j], dense.Row(g, j)[i])
					}
				}
			}
		}
	}
	return skew, nil
}

// checkEntries names an entry that no Gram matrix within the error could have beside its diagonal.
func (c *Cholesky) checkEntries(allowed float64) error {
	for i := range c.gram.Rows {
		for j := i; j >= 0; j-- {
			own, other, entry := c.at(i, i), c.at(j, j), c.at(i, j)
			if own < -allowed || math.Abs(entry) > math.Sqrt(max(own+allowed, 0)*max(other+allowed, 0))+allowed {
				return fmt.Errorf("gram: %w: it is indefinite, as row %d, column %d shows beside the diagonal", check.ErrNotGram, i, j)
			}
		}
	}
	return nil
}

// disproves reports whether the row at which a shifted factorisation failed proves the matrix indefinite.
func (c *Cholesky) disproves(failed int, shift, allowed float64) bool {
	n := c.gram.Rows
	c.scratch = append(c.scratch[:0], c.out[failed*n:][:failed]...)
	z, form, size := c.scratch, c.out[failed*n+failed]-shift*c.unit[failed], math.Sqrt(c.unit[failed])
	for i := failed - 1; i >= 0; i-- {
		z[i] /= c.out[i*n+i]
		vec.Blend(z[:i], 1, c.out[i*n:], -z[i])
		form, size = form-shift*c.unit[i]*z[i]*z[i], size+math.Abs(z[i])*math.Sqrt(c.unit[i])
	}
	return form < -(allowed+4*numeric.DotError(failed))*size*size
}
