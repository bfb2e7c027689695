// Package gram caches the inner products of a set of vertices. With them, a
// step toward a vertex updates all N dot products in O(N) rather than O(Nn).
//
// The products are plain float64: scaling the vertices so that they are in
// range is left to the caller.
package gram

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/gramstore"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Mode says how much of the matrix to keep. The empty Mode is Auto.
type Mode string

// The modes.
const (
	// Auto picks one of the others, and never exceeds the budget.
	Auto Mode = "auto"
	// Off keeps nothing.
	Off Mode = "off"
	// Full computes the whole matrix at the start.
	Full Mode = "full"
	// Lazy computes rows as they are needed. When the budget is spent, it
	// replaces the one unused for longest.
	Lazy Mode = "lazy"
)

// DefaultBudget is the budget, in bytes, when none is given.
const DefaultBudget = gramstore.DefaultBudget

// ErrBudget reports a cache that needs more than its budget. It is the same
// error as minnorm.ErrBudget.
var ErrBudget = check.ErrBudget

// Options configure a Cache. The zero value asks for the defaults.
type Options struct {
	Mode Mode
	// Budget is the most memory, in bytes, for the rows kept.
	Budget int64
	// Workers limits the goroutines; 0 means GOMAXPROCS.
	Workers int
}

// A Cache holds rows of a Gram matrix. It is not safe for concurrent use.
type Cache struct{ cache *gramstore.Cache }

// New returns a cache over the rows of vertices, which it keeps and which must
// not change. A cache that would pass its budget is refused before anything is
// allocated. If ctx ends while the full matrix is being built, New returns its
// error.
func New(ctx context.Context, vertices blas64.General, o Options) (*Cache, error) {
	cache, err := gramstore.NewCache(ctx, vertices, gramstore.Options{Mode: gramstore.Mode(o.Mode), Budget: o.Budget, Workers: o.Workers})
	if err != nil {
		return nil, err
	}
	return &Cache{cache}, nil
}

// Mode returns the mode in effect, which is never Auto.
func (c *Cache) Mode() Mode { return Mode(c.cache.Mode) }

// Row returns the inner products of vertex i with every vertex. The slice is
// the cache's own: read it before the next call, and do not change it. Even
// with the cache Off, that takes memory for one row.
func (c *Cache) Row(i int) []float64 {
	if i < 0 || i >= c.cache.Items() {
		panic("gram: row out of range")
	}
	return c.cache.Row(i)
}

// Step takes the dot products of the vertices with a point x, and updates them
// in place to those with (1−tau)·x + tau·(vertex i). In the same pass it finds
// the least, and the lowest row that has it. If every product is NaN or +Inf,
// the row is −1.
func (c *Cache) Step(dots []float64, i int, tau float64) (row int, dot float64) {
	if len(dots) != c.cache.Items() {
		panic("gram: dots length differs from the number of vertices")
	}
	return vec.BlendArgMin(dots, 1-tau, c.Row(i), tau)
}
