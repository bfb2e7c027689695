package minnorm

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/method/cut"
	"github.com/minnorm/minnorm/internal/method/dual"
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/method/primal"
	"github.com/minnorm/minnorm/internal/method/vertexgen"
	"github.com/minnorm/minnorm/internal/solve"
)

// solveByMethod runs a method other than ActiveSet on listed vertices.
func solveByMethod(p *solve.Problem, c *config, control *solve.Control) (*solve.Answer, error) {
	job, err := hull.New(p.Vertices, p.Point, c.hullOptions(control))
	if err != nil {
		return nil, err
	}
	if len(p.Start.Support) > 0 {
		job.Point.Weights.Clear()
		for i, row := range p.Start.Support {
			job.Point.Weights.Add(row, dd.Of(p.Start.Weights[i]))
		}
	}
	status, err := runMethod(job, c)
	if err != nil {
		return nil, err
	}
	return job.Judge.Answer(status), nil
}

func runMethod(job *hull.Job, c *config) (solve.Status, error) {
	method := primal.Run
	switch c.Method {
	case VertexGeneration:
		return vertexgen.Run(job, c.DeepCuts)
	case Dual:
		method = dual.Run
	}
	if !c.Cut {
		return method(job)
	}
	if c.DeepCuts {
		if status, err := dual.RunToBound(job); err != nil || status != solve.Running && status != solve.Stalled {
			return status, err
		}
	}
	return cut.Before(method, job, c.CutBudget, c.DeepCuts)
}
