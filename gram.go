package minnorm

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/store"
)

// A Factor is a Gram matrix that has been checked and factorised, for [Problem.Factor]. It keeps
// nothing of the caller's, and is safe for concurrent use.
type Factor struct{ root factor.Root }

// Factorise checks and factorises a Gram matrix once, for many solves. gramError is as in
// [Problem]. If Settings.Context ends meanwhile, Factorise returns its error.
func Factorise(gram blas64.General, gramError float64, s *Settings) (*Factor, error) {
	c, err := configure(s)
	if err == nil {
		err = checkGram(gram, gramError)
	}
	if err != nil {
		return nil, err
	}
	cholesky, control := factor.Cholesky{Workers: c.Workers}, c.control(gram.Rows)
	finished, err := cholesky.Factorise(gram, gramError, &control)
	switch {
	case err != nil:
		return nil, err
	case !finished:
		return nil, c.Context.Err()
	}
	return &Factor{cholesky.Root}, nil
}

func (p *Problem) hasGram() bool { return given(p.Gram) || p.Factor != nil }

// checkGram returns the size of the matrix.
func (p *Problem) checkGram() (rows int, err error) {
	switch {
	case p.hasVertices() || given(p.Rays) || len(p.Point) > 0:
		return 0, fmt.Errorf("%w: a Gram matrix goes with no vertices, rays or point", ErrUnsupported)
	case p.Factor == nil:
		return p.Gram.Rows, checkGram(p.Gram, p.GramError)
	case given(p.Gram) || p.GramError != 0:
		return 0, fmt.Errorf("%w: a factor goes with no Gram matrix or error of one", ErrUnsupported)
	}
	return p.Factor.root.Vertices.Rows, check.Shape("factor", p.Factor.root.Vertices)
}

func checkGram(gram blas64.General, gramError float64) error {
	if err := check.Size("gram error", gramError); err != nil {
		return err
	}
	switch {
	case gramError >= 1:
		return fmt.Errorf("gram error: %v is %w: it is relative, and must be under 1", gramError, ErrRange)
	case gram.Rows != gram.Cols:
		return fmt.Errorf("gram: %w: %d rows and %d columns", ErrShape, gram.Rows, gram.Cols)
	}
	return check.Shape("gram", gram)
}

// solveGram solves on vertices that have the given inner products.
func (w *workspace) solveGram(out *resultBuffer, p *Problem, c *config) (err error) {
	root, finished := &w.cholesky.Root, true
	w.cholesky.Workers = c.Workers
	if p.Factor != nil {
		root = &p.Factor.root
	} else {
		finished, err = w.cholesky.Factorise(p.Gram, p.GramError, &w.control)
	}
	if err != nil {
		return err
	}
	w.problem.Vertices = store.Of(root.Vertices)
	if err := w.solveListed(out, p, c); err != nil {
		return err
	}
	r := out.Result
	r.Point, r.Offset, r.Direction = r.Point[:0], r.Offset[:0], r.Direction[:0]
	if doubt := math.Sqrt(root.Error) * p.totalBudget(); r.LowerBound > doubt && finished {
		r.LowerBound = math.Sqrt(r.LowerBound-doubt) * math.Sqrt(r.LowerBound+doubt) * numeric.RoundDown
	} else {
		r.LowerBound = 0
	}
	square := r.Distance * r.Distance
	switch {
	case !finished: // the vertices lack coordinates, so only the matrix gives the distance
		square, r.Status = 0, Canceled
		for i, row := range r.Support {
			for j, col := range r.Support {
				square += r.Weights[i] * r.Weights[j] * dense.Row(p.Gram, row)[col]
			}
		}
	case len(root.Added) > 0:
		for i, row := range r.Support {
			square -= r.Weights[i] * r.Weights[i] * root.Added[row]
		}
	default:
		return nil
	}
	square = max(square, 0)
	r.Objective += (square - r.Distance*r.Distance) / 2
	r.Distance = math.Sqrt(square)
	r.LowerBound = min(r.LowerBound, r.Distance)
	return nil
}
