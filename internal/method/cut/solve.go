package cut

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// margin backs the cuts off enough that rounding cannot cut the answer away.
const margin = 0x1p-44

// A Method improves a job's point, and says why it stopped.
type Method func(*hull.Job) (solve.Status, error)

// Before cuts the hull down toward P₊, as deep as its bound allows and as far
// as the budget does, and runs a method there. The method then goes on from
// that point on the whole hull, where it has nothing left to do unless rounding
// spoilt the cuts.
func Before(method Method, job *hull.Job, budget int, deep bool) (solve.Status, error) {
	beta := 0.0
	if deep {
		beta = job.Judge.Bound * job.Judge.Bound
	}
	s := New(job.Polytope, job.Options.Control, budget)
	if s == nil {
		return method(job)
	}
	s.ByVertices(beta, margin)
	if len(s.Points) == 0 {
		return method(job)
	}
	small, err := s.asJob(job.Options)
	if err != nil {
		return solve.Running, err
	}
	if _, err := method(small); err != nil {
		return solve.Running, err
	}
	job.Point.Weights.Clear()
	for i, point := range small.Point.Weights.Rows {
		job.Point.Weights.AddMean(s.Points[point], small.Point.Weights.Share(i))
	}
	return method(job)
}

// asJob returns the set as a problem of its own. Its points may be far closer
// to one another than to p, so they are formed from their weights and rounded
// only as differences from the first.
func (s *Set) asJob(o hull.Options) (*hull.Job, error) {
	n := s.coords.Cols
	var first, offset vec.Wide
	first.Resize(n)
	offset.Resize(n)
	s.polytope.Mean(first, s.Points[0])
	var data []float64
	for _, w := range s.Points {
		s.polytope.Mean(offset, w)
		offset.Add(dd.Of(-1), first)
		data = append(data, offset.Hi...)
	}
	vec.Scale(first.Hi, -1, first.Hi)
	small, err := hull.New(store.Packed(data, n), first.Hi, o)
	if err == nil {
		small.Judge.Unit = s.polytope.Frame.Scale
	}
	return small, err
}
