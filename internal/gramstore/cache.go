package gramstore

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/scan"
)

// A Mode says how much of the matrix a Cache keeps.
type Mode string

// The modes.
const (
	Auto Mode = "auto"
	Off  Mode = "off"
	Full Mode = "full"
	Lazy Mode = "lazy"
)

// DefaultBudget is a Cache's budget, in bytes, when none is given.
const DefaultBudget = 256 << 20

// Options configure a Cache.
type Options struct {
	Mode    Mode
	Budget  int64
	Workers int
}

// Room returns the budget in effect, in bytes.
func (o Options) Room() float64 { return min(float64(cmp.Or(o.Budget, DefaultBudget)), math.MaxInt) }

// A Cache is a Store that fills its own rows from a matrix, within a budget. Package
// gram is its public face, and has the contracts.
type Cache struct {
	// Mode is the mode in effect, which is never Auto.
	Mode Mode

	vertices blas64.General
	store    Store
	products scan.Products
}

// NewCache returns a cache over the rows of vertices.
func NewCache(ctx context.Context, vertices blas64.General, o Options) (*Cache, error) {
	if err := check.Shape("vertices", vertices); err != nil {
		return nil, err
	}
	budget, n := cmp.Or(o.Budget, DefaultBudget), vertices.Rows
	rowBytes := 8 * float64(n)
	fullBytes := WholeBytes(n)
	room := o.Room()
	c := &Cache{vertices: vertices, Mode: cmp.Or(o.Mode, Auto)}
	capacity := 1
	if c.Mode == Auto {
		c.Mode = choose(vertices, fullBytes <= room, room/rowBytes)
	}
	switch c.Mode {
	case Full:
		if fullBytes > room {
			return nil, fmt.Errorf("gram: %w: the full matrix of %d vertices needs %.0f bytes, and the budget is %d", check.ErrBudget, n, fullBytes, budget)
		}
		c.store.Build(ctx, vertices, o.Workers)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return c, nil
	case Lazy:
		if rowBytes > room {
			return nil, fmt.Errorf("gram: %w: one row for %d vertices needs %.0f bytes, and the budget is %d", check.ErrBudget, n, rowBytes, budget)
		}
		capacity = int(min(room/rowBytes, float64(n)))
	case Off:
	default:
		return nil, fmt.Errorf("gram: mode %q is %w: use auto, off, full or lazy", o.Mode, check.ErrRange)
	}
	c.products.Limit = o.Workers
	c.store.ResetApart(n, capacity)
	return c, nil
}

func choose(vertices blas64.General, fullFits bool, rowsThatFit float64) Mode {
	switch {
	case vertices.Cols < 4 || rowsThatFit < float64(min(vertices.Rows, vertices.Cols+1)):
		// A scan is as cheap as a step, or the rows of one face would not fit.
		return Off
	case fullFits && vertices.Rows <= 4*vertices.Cols:
		// Much of the matrix will be wanted, and rows are cheaper together.
		return Full
	}
	return Lazy
}

// Items returns the number of vertices.
func (c *Cache) Items() int { return c.vertices.Rows }

// Held returns the number of rows kept.
func (c *Cache) Held() int { return c.store.Len() }

// Row returns the inner products of vertex i with every vertex, until the next call.
func (c *Cache) Row(i int) []float64 {
	if c.store.Claim(i) {
		c.products.Dots(c.store.Row(i), c.vertices, dense.Row(c.vertices, i))
	}
	return c.store.Row(i)[:c.vertices.Rows]
}
