package factor

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/vec"
)

// A column depends on the others when the part of it that is orthogonal to them
// is only rounding.
const (
	// dependent is that rounding, relative to the column.
	dependent = 0x1p-92
	// combinationError is that rounding, relative to the terms of the column as a
	// combination of the others. They are large when those are nearly dependent.
	combinationError = 0x1p-101
	// suspicious is the relative length under which the terms are worth finding.
	suspicious = 0x1p-30
)

// A QR is a thin QR factorisation in double-double, updated a column at a time.
type QR struct {
	height, count  int
	reserved       int        // columns
	q, r           []vec.Wide // by column; those from count on are unused
	scratch, spare vec.Wide
}

// Reset empties the factorisation and sets the height of its columns.
func (f *QR) Reset(height int) {
	f.height, f.count = height, 0
	f.scratch.Resize(height)
	f.spare.Resize(height)
}

// Reserve is Reset, and makes room for some columns.
func (f *QR) Reserve(height, columns int) {
	f.reserved = columns
	for f.Reset(height); f.count <= columns; f.count++ {
		f.readyNext()
	}
	f.count = 0
}

// Heighten adds rows of zeros, up to a height.
func (f *QR) Heighten(height int) {
	for c := 0; c < f.count && height > f.height; c++ {
		f.q[c].Extend(height)
	}
	f.height = height
	f.scratch.Resize(height)
	f.spare.Resize(height)
}

// readyNext sizes the first unused column.
func (f *QR) readyNext() {
	if f.count == len(f.q) {
		f.q, f.r = append(f.q, vec.Wide{}), append(f.r, vec.Wide{})
	}
	f.q[f.count].Resize(f.height)
	f.r[f.count].Resize(max(f.count, f.reserved) + 1)
}

// Q returns column c of the orthonormal factor.
func (f *QR) Q(c int) vec.Wide { return f.q[c] }

// Project splits a column into a combination of those there, which Coefficients
// then gives, and the rest, which is orthogonal to them. The rest is valid until
// the factorisation changes.
func (f *QR) Project(column vec.Wide) (rest vec.Wide) {
	f.readyNext()
	r, rest := f.r[f.count], f.scratch
	r.Clear()
	rest.Copy(column)
	for range 2 { // Gram-Schmidt twice is orthogonal to working precision
		for c, basis := range f.q[:f.count] {
			part := basis.Dot(rest)
			rest.Add(part.Neg(), basis)
			r.Set(c, r.At(c).Add(part))
		}
	}
	return rest
}

// Append adds a column and reports true, or reports false if it depends on
// those there. Coefficients then says how.
func (f *QR) Append(column vec.Wide) bool { return f.AppendRounded(column, 0) }

// AppendRounded is Append, for columns that are themselves known only to a relative error.
func (f *QR) AppendRounded(column vec.Wide, rounding float64) bool {
	length, size := f.Project(column).Norm(), vec.Norm(column.Hi)
	if f.count == f.height || length.Hi <= max(dependent, rounding)*size {
		return false
	}
	if length.Hi < suspicious*size && length.Hi <= max(combinationError, rounding)*f.combinationSize() {
		return false
	}
	q := f.q[f.count]
	q.Clear()
	q.Add(dd.Of(1).Div(length), f.scratch)
	f.r[f.count].Set(f.count, length)
	f.count++
	return true
}

// combinationSize returns Σ|cᵢ|·‖column i‖ for the last projection's coefficients.
func (f *QR) combinationSize() (size float64) {
	coefficients := f.spare.Slice(0, f.count)
	f.Coefficients(coefficients)
	for i, c := range coefficients.Hi {
		size += math.Abs(c) * vec.Norm(f.r[i].Hi[:i+1])
	}
	return size
}

// Coefficients writes the combination for the column just projected, or just
// refused by Append.
func (f *QR) Coefficients(dst vec.Wide) {
	dst.Copy(f.r[f.count].Slice(0, f.count))
	f.Solve(dst)
}

// Solve overwrites y with R⁻¹y.
func (f *QR) Solve(y vec.Wide) {
	for c := f.count - 1; c >= 0; c-- {
		v := y.At(c).Div(f.r[c].At(c))
		y.Set(c, v)
		y.Slice(0, c).Add(v.Neg(), f.r[c])
	}
}

// SolveTransposed overwrites y with R⁻ᵀy.
func (f *QR) SolveTransposed(y vec.Wide) {
	for c, r := range f.r[:f.count] {
		y.Set(c, y.At(c).Sub(y.Slice(0, c).Dot(r)).Div(r.At(c)))
	}
}

// Remove deletes column i and keeps the others in order.
func (f *QR) Remove(i int) {
	removed := f.r[i]
	copy(f.r[i:], f.r[i+1:f.count])
	f.r[f.count-1] = removed
	f.count--
	for c := i; c < f.count; c++ {
		a, b := f.r[c].At(c), f.r[c].At(c+1)
		length := a.Mul(a).Add(b.Mul(b)).Sqrt()
		cos, sin := a.Div(length), b.Div(length)
		for _, r := range f.r[c:f.count] {
			upper, lower := r.At(c), r.At(c+1)
			r.Set(c, cos.Mul(upper).Add(sin.Mul(lower)))
			r.Set(c+1, cos.Mul(lower).Sub(sin.Mul(upper)))
		}
		upper, lower := f.scratch, f.spare
		upper.Clear()
		upper.Add(cos, f.q[c])
		upper.Add(sin, f.q[c+1])
		lower.Clear()
		lower.Add(cos, f.q[c+1])
		lower.Add(sin.Neg(), f.q[c])
		f.q[c], f.q[c+1], f.scratch, f.spare = upper, lower, f.q[c], f.q[c+1]
	}
}
