// Package oracle holds two ready oracles, and the active-set method for a
// polytope that only an oracle knows.
package oracle

import (
	"slices"

	"github.com/minnorm/minnorm/internal/activeset"
	"github.com/minnorm/minnorm/internal/hull"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Minimizer is an oracle as callers write one.
type Minimizer interface {
	Minimize(dst, c []float64) error
}

// Source returns an oracle as a hull asks it. This package's own work in
// double-double, so a solve on them is as accurate as one on listed vertices.
func Source(m Minimizer) hull.Oracle {
	switch own := m.(type) {
	case *Inequalities:
		return own.minimize
	case *Difference:
		return func(dst, c vec.Wide) error {
			_, _, err := own.Pair(dst, c)
			return err
		}
	}
	return func(dst, c vec.Wide) error { return m.Minimize(dst.Hi, c.Hi) }
}

// Doubt bounds how far above the true minimum, along a unit vector, rounding may
// have left a vertex from Source. It is 0 for an oracle of the caller's.
func Doubt(m Minimizer) float64 {
	switch own := m.(type) {
	case *Inequalities:
		return own.doubt()
	case *Difference:
		return own.doubt()
	}
	return 0
}

// ActiveSet is Wolfe's method with the oracle for its scan. It goes on past the
// tolerance, until the oracle's vertex gets no weight.
func ActiveSet(h *hull.Hull) (solve.Status, error) {
	support := activeset.Subset{Rows: slices.Clone(h.Weights.Rows), Lows: &h.Lows}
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
	if support.Status() != solve.Running && !support.Status().Solved() {
		return support.Status(), h.Err()
	}
	return solve.Optimal, h.Err()
}
