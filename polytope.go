package minnorm

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/filter"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/sweep"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Polytope answers many queries on the same vertices. It is safe for
// concurrent use, if its Settings.Trace is.
type Polytope struct {
	problem  Problem // without its point
	vertices store.Store
	config   config
	filter   *filter.Filter
}

// Prepare checks the vertices and readies them for many queries. The Polytope
// keeps the vertices, which must not change while it is in use.
//
// For ActiveSet on many vertices, it adds a copy at one byte a coordinate.
// Queries scan that, and read only the vertices it cannot rule out, so their
// answers are as exact as Project's. If Settings.Context ends meanwhile,
// Prepare returns its error.
func Prepare(vertices blas64.General, s *Settings) (*Polytope, error) {
	return prepare(Problem{Vertices: vertices}, s)
}

// Prepare32 is Prepare for vertices in float32, which are taken as exact.
func Prepare32(vertices blas32.General, s *Settings) (*Polytope, error) {
	return prepare(Problem{Vertices32: vertices}, s)
}

func prepare(problem Problem, s *Settings) (*Polytope, error) {
	c, err := configure(s)
	p := &Polytope{problem: problem, config: c}
	vertices := &p.vertices
	if problem.view(vertices); err == nil {
		err = vertices.CheckShape("vertices")
	}
	if err != nil {
		return nil, err
	}
	if c.Method == ActiveSet && sweep.Pays(vertices.Rows, vertices.Cols) && vertices.Cols <= vec.MaxSieveColumns {
		p.filter, err = filter.New(vertices, &solve.Control{Context: c.Context}, c.Workers)
	} else {
		err = vertices.CheckFinite("vertices")
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

// Project returns the point of the polytope nearest to the given one. A nil
// point is the origin. The result is the caller's to keep.
func (p *Polytope) Project(point []float64) (*Result, error) {
	return p.project(point, &p.config)
}

func (p *Polytope) project(point []float64, c *config) (*Result, error) {
	problem := p.problem
	problem.Point = point
	return solveOnce(&problem, c, p.filter)
}

// ProjectAll projects each row of points, spreading the queries across cores.
// The results are in the order of the rows, and the same as Project's. With a
// Settings.Trace, the queries run one after another.
func (p *Polytope) ProjectAll(points blas64.General) ([]*Result, error) {
	if points.Rows == 0 {
		return nil, nil
	}
	if err := store.Check("points", points); err != nil {
		return nil, err
	}
	if points.Cols != p.vertices.Cols {
		return nil, fmt.Errorf("points: %w: %d columns, where the vertices have %d", ErrShape, points.Cols, p.vertices.Cols)
	}
	// Even a small query takes as long as reading a few thousand numbers.
	work := float64(points.Rows) * (float64(p.vertices.Rows*p.vertices.Cols)*16 + 1<<14)
	c, workers := p.config, pool.Workers(p.config.Workers, int(min(work, math.MaxInt32)))
	if c.Trace != nil {
		workers = 1
	} else if points.Rows >= workers {
		c.Workers = 1
	} else {
		workers, c.Workers = points.Rows, workers/points.Rows
	}
	results, errs := make([]*Result, points.Rows), make([]error, points.Rows)
	new(pool.Pool).Run(pool.Func(func(_, i int) {
		results[i], errs[i] = p.project(dense.Row(points, i), &c)
	}), workers, 0, points.Rows)
	for i, err := range errs {
		if err != nil {
			return nil, fmt.Errorf("points: row %d: %w", i, err)
		}
	}
	return results, nil
}
