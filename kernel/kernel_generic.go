package kernel

import (
	"math"

	"github.com/minnorm/minnorm/internal/vec"
)

// The Go twins of the assembly. They run only when package vec is on its twins
// too. In both, a dot product of NaN or +Inf never wins.

// argMinRowsGeneric scans vec.Streams runs of steps rows, which begin gap
// elements apart and at the given row numbers. Rows are float64 because the
// assembly tracks them in a vector register.
func argMinRowsGeneric(a []float64, steps, gap, stride int, x, firstRows []float64) (row, dot float64) {
	row, dot = math.Inf(1), math.Inf(1)
	var buffer [64]float64
	for s, first := range firstRows {
		for from := 0; from < steps; from += len(buffer) {
			dots := buffer[:min(len(buffer), steps-from)]
			vec.Dots(dots, a[s*gap+from*stride:], stride, x)
			for i, d := range dots {
				if d < dot {
					row, dot = first+float64(from+i), d
				}
			}
		}
	}
	return row, dot
}

// argMinPanelsGeneric returns the first panel that holds the least dot
// product, or −1, and leaves that panel's products in dots.
func argMinPanelsGeneric(dots, panels []float64, count int, x []float64) (panel int, dot float64) {
	panel, dot = -1, math.Inf(1)
	var sums [vec.PanelRows]float64
	for p := range count {
		vec.PanelDots(sums[:], panels[p*vec.PanelRows*len(x):], x)
		for _, d := range sums {
			if d < dot {
				panel, dot = p, d
			}
		}
		if panel == p {
			copy(dots, sums[:])
		}
	}
	return panel, dot
}
