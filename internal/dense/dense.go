// Package dense has views of row-major float64 matrices.
package dense

import (
	"gonum.org/v1/gonum/blas/blas64"
)

// Row returns row i of a.
func Row(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }

// Rows returns the rows of a from one index up to another, which is greater.
func Rows(a blas64.General, from, to int) blas64.General {
	return blas64.General{Rows: to - from, Cols: a.Cols, Stride: a.Stride, Data: a.Data[from*a.Stride:]}
}

// Matrix views data as rows of the given width.
func Matrix(data []float64, cols int) blas64.General {
	return blas64.General{Rows: len(data) / cols, Cols: cols, Stride: cols, Data: data}
}

// Scatter sets dst to zeros, but for the given values in their places.
func Scatter(dst []float64, places []int, values []float64) {
	clear(dst)
	for k, place := range places {
		dst[place] = values[k]
	}
}
