package kernel_test

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/kernel"
)

func Example() {
	a := blas64.General{Rows: 3, Cols: 2, Stride: 2, Data: []float64{1, -1, 1, 3, 5, 0}}
	fmt.Println(kernel.ArgMin(a, []float64{0, -1}))
	fmt.Println(kernel.Pack(a).ArgMin([]float64{1, 0}))
	// Output:
	// 1 -3
	// 0 1
}
