// Package oracle holds two ready oracles, and the active-set method for a
// polytope that only an oracle knows.
package oracle

import (
	"github.com/minnorm/minnorm/internal/activeset"
	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/solve"
)

// ActiveSet is Wolfe's method with the oracle for its scan. It goes on past the
// tolerance, until the oracle's vertex gets no weight.
func ActiveSet(h *hull.Hull) (solve.Status, error) {
	support := activeset.Subset{Rows: append([]int(nil), h.Weights.Rows...)}
	for status := h.Check(); status != solve.Inside && h.Err() == nil && !support.Holds(h.Lowest); {
		if stop := h.Control.Step(); stop != solve.Running {
			return stop, nil
		}
		row := h.Lowest
		support.Rows = append(support.Rows, row)
		if err := support.Project(h.Vertices, h.Point, h.Control); err != nil {
			return status, err
		}
		h.SetWeights(support.Rows, support.Weights)
		status = h.Check()
		if h.Report(h.Distance, 0); !support.Holds(row) && !h.Control.Canceled() {
			break
		}
	}
	return solve.Stalled, h.Err() // which stands only if the last check fails
}
