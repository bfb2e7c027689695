package factor

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/vec"
)

// wellShifted is the largest trace, relative to the shift, at which a Gram matrix may be rounded to
// float64. A solve is then still right to about seven digits.
const wellShifted = 0x1p30

// Shifted is the Cholesky factor, in double-double, of a positive shift times I plus the Gram
// matrix of some vectors, which may come a stretch at a time.
type Shifted struct {
	count    int
	shift    dd.Float
	rows     vec.Wide
	products []float64
}

// Reset starts with count vectors of no length.
func (f *Shifted) Reset(count int, shift dd.Float) {
	f.count, f.shift, f.products = count, shift, vec.Extend(f.products[:0], count)
	f.rows.Hi, f.rows.Lo = vec.Extend(f.rows.Hi[:0], count*count), vec.Extend(f.rows.Lo[:0], count*count)
	f.rows.Clear()
}

func (f *Shifted) row(i, length int) vec.Wide { return f.rows.Slice(i*f.count, length) }

// Absorb takes in a stretch of each vector, one after another, which is the given share of their
// whole length. It reports false if it was stopped.
func (f *Shifted) Absorb(vectors vec.Wide, share float64, stopped func() bool) bool {
	length := len(vectors.Hi) / f.count
	rounded := vec.Dot(vectors.Hi, vectors.Hi) <= wellShifted*share*f.shift.Hi
	for i := range f.count {
		if stopped() {
			return false
		}
		row, own := f.row(i, i+1), vectors.Slice(i*length, length)
		if rounded {
			vec.Dots(f.products[:i+1], vectors.Hi, length, own.Hi)
		}
		for j, product := range f.products[:i+1] {
			exact := dd.Of(product)
			if !rounded {
				exact = own.Dot(vectors.Slice(j*length, length))
			}
			row.Set(j, row.At(j).Add(exact))
		}
	}
	return true
}

// AddOuter adds factor·vvᵀ to the Gram matrix.
func (f *Shifted) AddOuter(factor dd.Float, v vec.Wide) {
	for i := range f.count {
		f.row(i, i+1).Add(factor.Mul(v.At(i)), v)
	}
}

// Factorise reports false if it was stopped.
func (f *Shifted) Factorise(stopped func() bool) bool {
	for i := range f.count {
		if stopped() {
			return false
		}
		row, left := f.row(i, i+1), f.row(i, i)
		f.forward(left)
		pivot := row.At(i).Sub(left.Dot(left)).Add(f.shift)
		if pivot.Less(f.shift) { // only by rounding
			pivot = f.shift
		}
		row.Set(i, dd.Of(1).Div(pivot.Sqrt())) // the diagonal holds inverses
	}
	return true
}

func (f *Shifted) forward(y vec.Wide) {
	for i := range y.Hi {
		y.Set(i, y.At(i).Sub(f.row(i, i).Dot(y)).Mul(f.rows.At(i*f.count+i)))
	}
}

// Solve overwrites y with the inverse of the matrix times y.
func (f *Shifted) Solve(y vec.Wide) {
	f.forward(y)
	for i := f.count - 1; i >= 0; i-- {
		v := y.At(i).Mul(f.rows.At(i*f.count + i))
		y.Set(i, v)
		y.Slice(0, i).Add(v.Neg(), f.row(i, i))
	}
}
