// Package kernel finds the row of a matrix that has the least dot product with
// a vector. It is the scan that the iterative methods of package minnorm repeat.
//
// The scan is assembly for AVX-512, AVX2 with FMA, and NEON, chosen when the
// program starts. The purego build tag selects the Go twin instead.
//
// All scans share one contract. The lowest row wins a tie. A row's dot product
// depends on the back end and the layout, but never on where the row stands.
// A row whose dot product is NaN never wins, and if no row does, the result is
// −1, +Inf. Nothing is allocated, and nothing outside the matrix is read. As in
// BLAS, sizes that do not fit together cause a panic.
package kernel

//go:generate go run -C ../internal/asmgen .

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/internal/vec"
)

// Backend names the code in use: "avx512", "avx2", "neon" or "generic".
func Backend() string { return isa.Active.String() }

// ArgMin returns the row of a that has the least dot product with x, and that
// product. It reads a in place, at any stride and alignment.
func ArgMin(a blas64.General, x []float64) (row int, dot float64) {
	a = vec.Checked(a)
	vec.CheckVector(x, a.Cols)
	row, dot = -1, math.Inf(1)
	whole, chunk := a.Rows&^(vec.Streams-1), vec.ChunkRows(a.Cols)
	for from := 0; from < whole; from += chunk {
		steps := min(chunk, whole-from) / vec.Streams
		var firstRows [vec.Streams]float64
		for s := range firstRows {
			firstRows[s] = float64(s * steps)
		}
		if r, d := argMinRows(a.Data[from*a.Stride:], steps, steps*a.Stride, a.Stride, x, firstRows[:]); d < dot {
			row, dot = from+int(r), d
		}
	}
	if row < 0 {
		whole = 0 // the assembly passes over +Inf, so look at every row again
	}
	var dots [vec.Streams]float64
	for from := whole; from < a.Rows; from += vec.Streams {
		group := dots[:min(vec.Streams, a.Rows-from)]
		vec.Dots(group, a.Data[from*a.Stride:], a.Stride, x)
		row, dot = improve(row, dot, from, group)
	}
	return row, dot
}

// improve updates the best row so far with the dots of the rows that begin at
// first.
func improve(row int, dot float64, first int, dots []float64) (int, float64) {
	for i, d := range dots {
		if d < dot || row < 0 && d == dot {
			row, dot = first+i, d
		}
	}
	return row, dot
}
