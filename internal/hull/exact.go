package hull

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// offset sets dst to a vertex less p, scaled, without rounding.
func (h *Hull) offset(dst vec.Wide, row int) {
	(&solve.Problem{Vertices: h.Vertices, Lows: h.Lows, Point: h.Point}).Offset(dst, row, h.Scale)
}

// ExactArgMin returns the listed vertex that has the least dot product with x,
// telling those that tie in float64 apart in double-double.
func (h *Hull) ExactArgMin(x vec.Wide) int {
	h.dots = vec.Resize(h.dots, h.Rows.Rows)
	h.Dots(h.dots, x.Hi)
	best, lowest := vec.ArgMin(h.dots)
	tied := lowest + 4*solve.DotError(len(x.Hi))*h.Size*vec.Norm(x.Hi)
	var least dd.Float
	for row, first := 0, true; row < len(h.dots); row++ {
		if h.dots[row] <= tied {
			h.offset(h.scratch, row)
			if dot := h.scratch.Dot(x); first || dot.Less(least) {
				best, least, first = row, dot, false
			}
		}
	}
	return best
}
