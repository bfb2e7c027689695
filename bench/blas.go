package main

import "gonum.org/v1/gonum/blas/blas64"

// openBLAS is filled in by the openblas build tag.
var openBLAS = struct {
	// start returns the name of the library's kernel, or "" if it is absent.
	start   func() string
	argMin  func(a blas64.General, x, dots []float64) int
	combine func(a blas64.General, weights, x []float64)
	potrf   func(a blas64.General) bool
	syrk    func(a blas64.General, upper []float64)
}{start: func() string { return "" }}
