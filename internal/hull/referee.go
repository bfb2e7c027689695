package hull

import (
	"math"

	"github.com/minnorm/minnorm/internal/activeset"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/vec"
)

// leeway is how many tolerances of the radius an optimal point may be from the
// answer.
const leeway = 16

// confirm reports whether a point whose gap is within the tolerance is also near
// the answer.
//
// The gap alone puts it within √(2·distance·gap), and beside vertices that all
// but coincide it can be that far: 1e-7 for a gap of 1e-14. So it is held against
// an exact projection onto the vertices that are nearly tied. That only ever
// withholds the word optimal. The methods never see it, and keep their own point.
func (h *Hull) confirm(gap float64) bool {
	if h.oracle != nil {
		return true // there is no list to find the ties in
	}
	if h.reference.Hi == nil && !h.findReference(gap) {
		return false
	}
	h.scratch.Copy(h.X)
	h.scratch.Add(dd.Of(-1), h.reference)
	return vec.Norm(h.scratch.Hi) <= leeway*h.Tolerance*h.Radius()
}

func (h *Hull) findReference(gap float64) bool {
	// Moving x by miss changes no difference of dot products by more than this.
	miss := math.Sqrt(2 * h.Distance * (max(gap, 0) + 0x1p-48*h.Size))
	highest := vec.Dot(h.Y, h.X.Hi) + 2*(h.Size+h.Distance)*miss
	dots := make([]float64, h.Rows.Rows)
	h.Dots(dots, h.X.Hi)
	tied := activeset.Subset{Rows: []int{h.Lowest}}
	for row, dot := range dots {
		if dot <= highest {
			tied.Rows = append(tied.Rows, row)
		}
	}
	if tied.Project(h.Vertices, h.Point, h.Control) != nil || h.Control.Canceled() {
		return false
	}
	var w Weights
	for i, row := range tied.Rows {
		w.Add(row, tied.Weights[i])
	}
	h.reference.Resize(len(h.Point))
	h.Mean(h.reference, &w)
	return true
}
