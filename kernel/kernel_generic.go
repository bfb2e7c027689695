package kernel

import (
	"math"

	"github.com/minnorm/minnorm/internal/vec"
)

// The Go twins of the assembly. They run only when package vec is on its twins
// too. In both, a dot product of NaN or +Inf never wins.

// argMinRowsGeneric scans a multiple of groupRows rows. The row is a float64
// because the assembly tracks it in a vector register.
func argMinRowsGeneric(a []float64, rows, stride int, x []float64) (row, dot float64) {
	row, dot = math.Inf(1), math.Inf(1)
	var dots [groupRows]float64
	for from := 0; from < rows; from += groupRows {
		vec.Dots(dots[:], a[from*stride:], stride, x)
		for i, d := range dots {
			if d < dot {
				row, dot = float64(from+i), d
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
