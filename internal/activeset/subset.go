package activeset

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Subset is a few rows of a matrix that other methods project onto again and
// again, each time from the last answer.
type Subset struct {
	// Rows are the rows to project onto. Project leaves the support here, and
	// callers append to it.
	Rows []int
	// Weights belong to the leading Rows. Callers that replace Rows empty it.
	Weights []dd.Float
	// Lows, if set, holds the low halves of the vertices.
	Lows *blas64.General

	solver     Solver
	problem    solve.Problem
	data, lows []float64
}

// Project projects a point onto the hull of the rows, in double-double. The
// rows' differences from the point must be finite.
func (s *Subset) Project(vertices blas64.General, point []float64, control *solve.Control) error {
	p := &s.problem
	s.data = vec.Extend(s.data[:0], len(s.Rows)*vertices.Cols)
	vec.Gather(s.data, vertices.Data, vertices.Stride, vertices.Cols, s.Rows)
	p.Vertices, p.Point = solve.Matrix(s.data, vertices.Cols), point
	if s.Lows != nil {
		s.lows = vec.Extend(s.lows[:0], len(s.data))
		vec.Gather(s.lows, s.Lows.Data, s.Lows.Stride, vertices.Cols, s.Rows)
		p.Lows, p.Point = solve.Matrix(s.lows, vertices.Cols), make([]float64, vertices.Cols)
		for k, v := range s.data {
			offset := dd.Sum(v, -point[k%vertices.Cols]).Add(dd.Of(s.lows[k]))
			s.data[k], s.lows[k] = offset.Hi, offset.Lo
		}
	}
	p.Start.Clear()
	for i, weight := range s.Weights {
		p.Start.Add(i, weight.Hi)
	}
	s.solver.Refine = true
	nested := control.Nested(vertices.Cols)
	if err := s.solver.Solve(p, &nested); err != nil {
		return err
	}
	a := &s.solver.Answer
	for i, k := range a.Support {
		s.Rows[i] = s.Rows[k]
	}
	s.Rows, s.Weights = s.Rows[:len(a.Support)], append(s.Weights[:0], a.Weights...)
	return nil
}

// Status says how the last projection ended.
func (s *Subset) Status() solve.Status { return s.solver.Answer.Status }

// Holds reports whether a row is in the subset.
func (s *Subset) Holds(row int) bool { return slices.Contains(s.Rows, row) }
