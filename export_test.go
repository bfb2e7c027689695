package minnorm

import (
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/solve"
)

// Path returns the path and the tier that gave the last answer.
func (s *Solver) Path() (solve.Path, int) { return s.workspace.answer.Path, s.workspace.answer.Tier }

// PathFor projects a point, and returns the path that gave the answer.
func (p *Polytope) PathFor(point []float64) (solve.Path, error) {
	q, out := p.borrow(), newResultBuffer(0)
	defer p.giveBack(q)
	q.answer = nil
	if err := p.solve(q, &out, dense.Matrix(point, len(point)), &p.config); err != nil {
		return "", err
	} else if q.answer == nil {
		return q.prepared.Answer().Path, nil
	}
	return q.answer.Path, nil
}
