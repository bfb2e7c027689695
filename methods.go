package minnorm

import (
	"github.com/minnorm/minnorm/internal/cut"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dual"
	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/primal"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vertexgen"
)

// solveByMethod runs a method other than ActiveSet on listed vertices.
func solveByMethod(p *solve.Problem, c *config, control *solve.Control) (*solve.Answer, error) {
	h, err := hull.New(p.Vertices, p.Point, c.hullOptions(control))
	if err != nil {
		return nil, err
	}
	if len(p.Start.Support) > 0 {
		h.Weights.Clear()
		for i, row := range p.Start.Support {
			h.Weights.Add(row, dd.Of(p.Start.Weights[i]))
		}
	}
	status, err := runMethod(h, c)
	if err != nil {
		return nil, err
	}
	return h.Answer(status), nil
}

func runMethod(h *hull.Hull, c *config) (solve.Status, error) {
	method := primal.Run
	switch c.Method {
	case VertexGeneration:
		return vertexgen.Run(h, c.DeepCuts)
	case Dual:
		method = dual.Run
	}
	if !c.Cut {
		return method(h)
	}
	if c.DeepCuts {
		if status, err := dual.RunToBound(h); err != nil || status != solve.Running && status != solve.Stalled {
			return status, err
		}
	}
	return cut.Before(method, h, c.CutBudget, c.DeepCuts)
}
