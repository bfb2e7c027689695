package store

import (
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// clusterRadius is how near to one of them, relative to its distance from p, the
// vertices must all be for the centre to move there.
const clusterRadius = 0.25

// A Frame is how a method sees a vertex v in float64: as (v − Center)·Scale.
//
// Scale is a power of two, and is 1 unless squares would leave the range. Center is
// the point p, unless p is far from every vertex. Seen from there they all point the
// same way, and their inner products would lose the differences between them.
type Frame struct {
	Point, Center []float64
	Scale         float64
	// Shift is the scaled distance from p to Center. If it is not 0, ToCenter is
	// (Center − p)·Scale, without rounding.
	Shift    float64
	ToCenter vec.Wide

	vertex []float64
}

// Reset centres the frame on a point, at scale 1.
func (f *Frame) Reset(point []float64) { f.Point, f.Center, f.Scale, f.Shift = point, point, 1, 0 }

// Fit chooses the scale that brings the vertices' extent near 1, or names a vertex
// that no scale will do for. It is needed when lengths are not numeric.InRange.
func (f *Frame) Fit(vertices *Store) error {
	extent, err := vertices.Extent(f.Point)
	f.Scale = numeric.ScaleFor(extent)
	return err
}

// Clustered reports whether the centre should move to a vertex, given the lengths of
// all about p, the greatest of those, and a way to get their products with that vertex.
func Clustered(lengths []float64, longest float64, vertex int, products func() []float64) bool {
	own := lengths[vertex]
	if len(lengths) == 1 || longest > (1+clusterRadius)*own {
		return false
	}
	for i, product := range products()[:len(lengths)] {
		if lengths[i]*lengths[i]-2*product+own*own >= clusterRadius*clusterRadius*own*own {
			return false
		}
	}
	return true
}

// Far reports whether vertices within size of a point, which is shift from p, should be seen
// from that point.
func Far(shift, size float64) bool { return size < clusterRadius*shift }

// Holds reports whether the centre, which has moved, still suits vertices up to this
// length from it.
func (f *Frame) Holds(longest float64) bool { return longest <= 2*clusterRadius*f.Shift }

// MoveCenter centres the frame on a vertex.
func (f *Frame) MoveCenter(vertices *Store, row int) {
	f.vertex = vec.Resize(f.vertex, vertices.Cols)
	vertices.Widen(f.vertex, row, 0, 1)
	f.Center = f.vertex
	f.ToCenter.Resize(vertices.Cols)
	f.ToCenter.Diff(f.Center, f.Point, f.Scale)
	f.Shift = vec.Norm(f.ToCenter.Hi)
}

// See writes a vertex as the frame sees it.
func (f *Frame) See(dst []float64, vertices *Store, row int) {
	vertices.Recenter(dst, row, 0, f.Center, f.Scale)
}
