// Package factor holds the two factorisations that the active-set method
// updates as its support changes: a fast one in float64 and a stable one in
// double-double.
package factor

import (
	"math"

	"github.com/minnorm/minnorm/internal/vec"
)

// A Basis holds the ways in which the weights of a support may change. Each
// row b has one element for each item, and the rows are orthonormal under the
// Gram matrix G: b G bᵀ = 1.
//
// It is an inverse Cholesky factor without the triangular shape. So every
// operation is a matrix-vector product, with none of the chains of dependent
// steps that make triangular solves and rotations slow on small supports.
//
// Vectors over items are padded with zeros to Width elements.
type Basis struct {
	rows, items  int
	stride       int
	data         []float64
	counting     []int // 0, 1, 2, …
	coefficients []float64
	pivotRow     []float64
}

// Reset empties the basis.
func (b *Basis) Reset() { b.rows, b.items = 0, 0 }

// Width is the padded number of items.
func (b *Basis) Width() int { return vec.Pad(b.items) }

func (b *Basis) row(r int) []float64 { return b.data[r*b.stride:][:b.Width()] }

// AddItem appends an item that no row moves.
func (b *Basis) AddItem() {
	width := b.Width()
	if b.items == b.stride {
		b.Reserve(2*b.stride + 16)
	}
	b.items++
	if b.items > width {
		for r := range b.rows {
			clear(b.row(r)[width:])
		}
	}
}

// Reserve makes room for more items than there is room for now.
func (b *Basis) Reserve(items int) {
	stride := vec.Stride(items)
	data := vec.Resize(nil, stride*stride)
	for r := range b.rows {
		copy(data[r*stride:], b.row(r))
	}
	b.data, b.stride = data, stride
	b.coefficients, b.pivotRow = vec.Resize(nil, stride), vec.Resize(nil, stride)
	for len(b.counting) < stride {
		b.counting = append(b.counting, len(b.counting))
	}
}

// AddRow appends scale·direction as a row.
func (b *Basis) AddRow(direction []float64, scale float64) {
	row := b.row(b.rows)
	for i, v := range direction[:len(row)] {
		row[i] = scale * v
	}
	b.rows++
}

// Measure returns the squared length, in the space of the vertices, of the
// Newton step for the given gradient.
func (b *Basis) Measure(gradient []float64) float64 {
	// Whole groups of rows run faster, and the spare ones are ignored.
	vec.Dots(b.coefficients[:vec.Pad(b.rows)], b.data, b.stride, gradient[:b.Width()])
	square := 0.0
	for _, c := range b.coefficients[:b.rows] {
		square += c * c
	}
	return square
}

// Solve overwrites a gradient with the negative of its Newton step, and returns
// what Measure does.
func (b *Basis) Solve(gradient []float64) float64 {
	square := b.Measure(gradient)
	b.combine(gradient[:b.Width()])
	return square
}

func (b *Basis) combine(dst []float64) {
	clear(dst)
	vec.Mix(dst, dst, b.data, b.stride, b.counting[:b.rows], b.coefficients)
}

// Pin makes every row leave item i alone, when they do already but for
// rounding.
func (b *Basis) Pin(i int) {
	for r := range b.rows {
		b.data[r*b.stride+i] = 0
	}
}

// RemoveItem deletes item i, which no row moves, and puts the last item in its
// place.
func (b *Basis) RemoveItem(i int) {
	b.items--
	for r := range b.rows {
		row := b.data[r*b.stride:]
		row[i] = row[b.items]
		row[b.items] = 0
	}
}

// Release reflects the rows so that only one of them moves item i. It deletes
// that row and leaves it in dst, with dst[i] > 0. It reports false, changing
// nothing, if no row moves the item.
func (b *Basis) Release(dst []float64, i int) bool {
	column, square := b.coefficients[:b.rows], 0.0
	for r := range column {
		v := b.data[r*b.stride+i]
		column[r] = v
		square += v * v
	}
	if !(square > 0) {
		return false
	}
	inverse := 1 / math.Sqrt(square)
	for r := range column {
		column[r] *= inverse
	}
	dst = dst[:b.Width()]
	b.combine(dst)

	b.rows--
	last, pivot := column[b.rows], b.pivotRow[:len(dst)]
	shrink := -1 / (1 + math.Abs(last))
	signed := shrink * math.Copysign(1, last)
	for c, v := range b.row(b.rows) {
		pivot[c] = shrink*dst[c] + signed*v
	}
	vec.AddOuter(b.data, b.stride, column[:b.rows], pivot)
	return true
}
