package factor

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/vec"
)

// wellShifted is the largest trace, relative to the shift, at which a Gram matrix may be rounded to
// float64. A solve is then still right to about seven digits.
const wellShifted = 0x1p30

// Shifted is the Cholesky factor, in double-double, of a positive shift times I plus the Gram
// matrix of some vectors.
type Shifted struct {
	count, length int
	vectors, rows vec.Wide
}

// Reset makes room for some vectors, which the caller fills before Factorise.
func (f *Shifted) Reset(count, length int) {
	f.count, f.length = count, length
	f.vectors.Hi, f.vectors.Lo = vec.Extend(f.vectors.Hi[:0], count*length), vec.Extend(f.vectors.Lo[:0], count*length)
	f.rows.Hi, f.rows.Lo = vec.Extend(f.rows.Hi[:0], count*count), vec.Extend(f.rows.Lo[:0], count*count)
}

// Vector returns one of the vectors.
func (f *Shifted) Vector(i int) vec.Wide { return f.vectors.Slice(i*f.length, f.length) }

func (f *Shifted) row(i, length int) vec.Wide { return f.rows.Slice(i*f.count, length) }

// Factorise reports false if it was stopped.
func (f *Shifted) Factorise(shift dd.Float, stopped func() bool) bool {
	rounded := vec.Dot(f.vectors.Hi, f.vectors.Hi) <= wellShifted*shift.Hi
	for i := range f.count {
		if stopped() {
			return false
		}
		row := f.row(i, i+1)
		if rounded {
			vec.Dots(row.Hi, f.vectors.Hi, f.length, f.Vector(i).Hi)
			clear(row.Lo)
		}
		for j := 0; j <= i && !rounded; j++ {
			row.Set(j, f.Vector(i).Dot(f.Vector(j)))
		}
		left := row.Slice(0, i)
		f.forward(left)
		pivot := row.At(i).Sub(left.Dot(left)).Add(shift)
		if pivot.Less(shift) { // only by rounding
			pivot = shift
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
