package cut

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// margin backs the cuts off enough that rounding cannot cut the answer away.
const margin = 0x1p-44

// A Method improves a hull's point, and says why it stopped.
type Method func(*hull.Hull) (solve.Status, error)

// Before cuts the hull down toward P₊, as deep as its bound allows and as far
// as the budget does, and runs a method there. The method then goes on from
// that point on the whole hull, where it has nothing left to do unless rounding
// spoilt the cuts.
func Before(method Method, h *hull.Hull, budget int, deep bool) (solve.Status, error) {
	beta := 0.0
	if deep {
		beta = h.Bound * h.Bound
	}
	s := New(h, budget)
	if s == nil {
		return method(h)
	}
	if s.ByVertices(beta, margin); len(s.Points) == 0 {
		return method(h)
	}
	small, err := s.asHull()
	if err != nil {
		return solve.Running, err
	}
	if _, err := method(small); err != nil {
		return solve.Running, err
	}
	h.Weights.Clear()
	for i, point := range small.Weights.Rows {
		h.Weights.AddMean(s.Points[point], small.Weights.Share(i))
	}
	return method(h)
}

// asHull returns the set as a problem of its own. Its points may be far closer
// to one another than to p, so they are formed from their weights and rounded
// only as differences from the first.
func (s *Set) asHull() (*hull.Hull, error) {
	n := s.coords.Cols
	var first, offset vec.Wide
	first.Resize(n)
	offset.Resize(n)
	s.hull.Mean(first, s.Points[0])
	var data []float64
	for _, w := range s.Points {
		s.hull.Mean(offset, w)
		offset.Add(dd.Of(-1), first)
		data = append(data, offset.Hi...)
	}
	vec.Scale(first.Hi, -1, first.Hi)
	small, err := hull.New(solve.Matrix(data, n), first.Hi, s.hull.Options)
	if err == nil {
		small.Unit = s.hull.Scale
	}
	return small, err
}
