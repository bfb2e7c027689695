package kernel

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/vec"
)

// Packed is a copy of a matrix with its rows across the SIMD lanes, so that
// narrow data scans as fast as wide. It is safe for concurrent use.
type Packed struct {
	rows, cols int
	panels     []float64
}

// Pack copies a into the packed layout. That costs about as much as a few
// scans.
func Pack(a blas64.General) *Packed {
	a = vec.Checked(a)
	p := &Packed{rows: a.Rows, cols: a.Cols}
	if a.Rows == 0 {
		return p
	}
	panelSize := vec.PanelRows * a.Cols
	p.panels = vec.Resize(nil, vec.Panels(a.Rows)*panelSize)
	// The spare lanes of the last panel must never win.
	vec.Fill(p.panels[len(p.panels)-panelSize:], math.NaN())
	var lengths [vec.PanelRows]float64
	origin := make([]float64, a.Cols)
	for row := 0; row < a.Rows; row += vec.PanelRows {
		vec.Pack(p.panels[row*a.Cols:], lengths[:min(vec.PanelRows, a.Rows-row)], vec.BlockOf(a.Data[row*a.Stride:], a.Stride), origin, 1)
	}
	return p
}

// ArgMin returns the row that has the least dot product with x, and that
// product.
func (p *Packed) ArgMin(x []float64) (row int, dot float64) {
	vec.CheckVector(x, p.cols)
	row, dot = -1, math.Inf(1)
	var dots [vec.PanelRows]float64
	step := vec.ChunkRows(p.cols)
	for from := 0; from < p.rows; from += step {
		count := vec.Panels(min(step, p.rows-from))
		if panel, d := argMinPanels(dots[:], p.panels[from*p.cols:], count, x); d < dot {
			lane := 0
			for dots[lane] != d {
				lane++
			}
			row, dot = from+panel*vec.PanelRows+lane, d
		}
	}
	// The assembly passes over +Inf, so look for it here.
	for from := 0; row < 0 && from < p.rows; from += vec.PanelRows {
		vec.PanelDots(dots[:], p.panels[from*p.cols:], x)
		row, dot = improve(row, dot, from, dots[:min(vec.PanelRows, p.rows-from)])
	}
	return row, dot
}
