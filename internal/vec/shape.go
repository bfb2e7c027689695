package vec

import "gonum.org/v1/gonum/blas/blas64"

// Checked panics unless a's data holds its shape. A matrix without columns
// comes back with no stride, since it needs no data.
func Checked(a blas64.General) blas64.General {
	switch {
	case a.Rows < 0 || a.Cols < 0:
		panic("minnorm: negative dimension")
	case a.Rows == 0 || a.Cols == 0:
		a.Stride = 0
	case a.Stride < a.Cols:
		panic("minnorm: stride is less than the number of columns")
	case len(a.Data) < a.Cols || (len(a.Data)-a.Cols)/a.Stride < a.Rows-1:
		panic("minnorm: data is too short for the matrix")
	}
	return a
}

// CheckVector panics unless x has one element for each column.
func CheckVector(x []float64, cols int) {
	if len(x) != cols {
		panic("minnorm: vector length differs from the number of columns")
	}
}
