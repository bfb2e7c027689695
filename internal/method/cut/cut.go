// Package cut intersects a hull with half-spaces.
//
// A hull cut by a half-space is the hull of the points kept, and of the points
// where each segment from a kept point to a dropped one crosses the plane. Most
// crossings are redundant, and unless they are pruned their number explodes.
package cut

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/extreme"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// rounding is the distance, relative to the hull, within which a point is
	// on a plane or in the hull of others.
	rounding = 0x1p-47
	// crossingsPerPoint limits the crossings examined in one cut, as a multiple
	// of the budget.
	crossingsPerPoint = 64
)

// A Set is a hull that is being cut.
type Set struct {
	// Points are defined by their weights on the original vertices.
	Points []*hull.Weights

	polytope *hull.Polytope
	control  *solve.Control
	budget   int
	coords   blas64.General // of Points, in the terms of the hull's Rows
	heights  []float64
	pruner   extreme.Finder
}

// New returns the hull's own extreme points, as a set that may grow to budget
// points. It returns nil if there are more than that, or if it is canceled.
func New(p *hull.Polytope, control *solve.Control, budget int) *Set {
	s := &Set{polytope: p, control: control, budget: budget, pruner: extreme.Finder{Control: control, Within: rounding * p.Size, Workers: 1}}
	rows, ok := s.prune(p.Rows, budget)
	if !ok || control.Canceled() {
		return nil
	}
	s.coords = gather(p.Rows, rows)
	for _, row := range rows {
		w := new(hull.Weights)
		w.Step(row, 1)
		s.Points = append(s.Points, w)
	}
	return s
}

func gather(a blas64.General, rows []int) blas64.General {
	data := make([]float64, len(rows)*a.Cols)
	vec.BlockOf(a.Data, a.Stride).Gather(data, a.Cols, rows, 0)
	return dense.Matrix(data, a.Cols)
}

// split sorts the points by which side of a plane they are on, and leaves their
// heights over it in s.heights.
func (s *Set) split(normal []float64, level float64) (above, on, below []int) {
	s.heights = vec.Resize(s.heights, len(s.Points))
	vec.Dots(s.heights, s.coords.Data, s.coords.Stride, normal)
	level -= vec.Dot(s.polytope.Shift, normal)
	noise := rounding * s.polytope.Radius() * vec.Norm(normal)
	for i := range s.heights {
		s.heights[i] -= level
		switch {
		case s.heights[i] > noise:
			above = append(above, i)
		case s.heights[i] < -noise:
			below = append(below, i)
		default:
			on = append(on, i)
		}
	}
	return above, on, below
}

// HalfSpace keeps the part where normal·(z − p)·Scale ≥ level, which may be
// nothing. It reports false, and changes nothing, if that would pass the budget
// or if it is canceled.
func (s *Set) HalfSpace(normal []float64, level float64) bool {
	above, on, below := s.split(normal, level)
	if len(below) == 0 {
		return true
	}
	if float64(len(above))*float64(len(below)) > crossingsPerPoint*float64(s.budget) {
		return false
	}
	// The new face is the hull of the points on the plane and the crossings.
	n := s.coords.Cols
	face := gather(s.coords, on).Data
	for _, i := range above {
		for _, j := range below {
			face = append(face, dense.Row(s.coords, i)...)
			kept, dropped := s.shares(i, j)
			vec.Blend(face[len(face)-n:], kept, dense.Row(s.coords, j), dropped)
		}
	}
	corners, ok := s.prune(dense.Matrix(face, n), s.budget-len(above))
	if !ok {
		return false
	}
	var points []*hull.Weights
	for _, i := range above {
		points = append(points, s.Points[i])
	}
	for _, c := range corners {
		if c < len(on) {
			points = append(points, s.Points[on[c]])
			continue
		}
		i, j := above[(c-len(on))/len(below)], below[(c-len(on))%len(below)]
		kept, dropped := s.shares(i, j)
		w := new(hull.Weights)
		w.AddMean(s.Points[i], dd.Of(kept))
		w.AddMean(s.Points[j], dd.Of(dropped))
		points = append(points, w)
	}
	s.Points = points
	s.coords = dense.Matrix(append(gather(s.coords, above).Data, gather(dense.Matrix(face, n), corners).Data...), n)
	return true
}

// shares returns the weights of a kept and a dropped point at their crossing.
func (s *Set) shares(i, j int) (kept, dropped float64) {
	span := s.heights[i] - s.heights[j]
	return -s.heights[j] / span, s.heights[i] / span
}

// ByVertices keeps the part where z·v ≥ beta for every vertex v, both taken
// from p and scaled. Each cut is backed off by margin, relative to the hull. It
// reports whether it made every cut; any that it made are valid by themselves.
func (s *Set) ByVertices(beta, margin float64) bool {
	// What holds for the extreme points holds for every vertex.
	var normals [][]float64
	for i := range s.Points {
		normal := slices.Clone(dense.Row(s.coords, i))
		vec.Blend(normal, 1, s.polytope.Shift, 1)
		normals = append(normals, normal)
	}
	level := func(normal []float64) float64 { return beta - margin*s.polytope.Radius()*vec.Norm(normal) }
	for {
		// The cut with the fewest crossings goes first, which keeps the sets on
		// the way small.
		var best []float64
		fewest := math.Inf(1)
		normals = slices.DeleteFunc(normals, func(normal []float64) bool {
			above, _, below := s.split(normal, level(normal))
			if count := float64(len(above)) * float64(len(below)); count < fewest && len(below) > 0 {
				best, fewest = normal, count
			}
			return len(below) == 0
		})
		if best == nil {
			return true
		}
		if s.control.Canceled() || !s.HalfSpace(best, level(best)) {
			return false
		}
		normals = slices.DeleteFunc(normals, func(normal []float64) bool { return &normal[0] == &best[0] })
	}
}

// prune returns rows, ascending, whose hull holds all the points. It reports false if it
// needs more than limit, or is canceled.
func (s *Set) prune(points blas64.General, limit int) (rows []int, ok bool) {
	if points.Rows > points.Cols {
		rows, err := s.pruner.Cover(points, limit)
		return rows, err == nil
	}
	// So few points are seldom redundant.
	for i := range points.Rows {
		rows = append(rows, i)
	}
	return rows, len(rows) <= limit
}
