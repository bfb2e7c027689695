// Package gram caches the inner products of a set of vertices. With them, a
// step toward a vertex updates all N dot products in O(N) rather than O(Nn).
//
// The products are plain float64: scaling the vertices so that they are in
// range is left to the caller.
package gram

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
	"github.com/minnorm/minnorm/parallel"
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
const DefaultBudget = 256 << 20

// ErrBudget reports a cache that needs more than its budget. It is the same
// error as minnorm.ErrBudget.
var ErrBudget = solve.ErrBudget

// Options configure a Cache. The zero value asks for the defaults.
type Options struct {
	Mode Mode
	// Budget is the most memory, in bytes, for the rows kept.
	Budget int64
	// Workers limits the goroutines; 0 means GOMAXPROCS.
	Workers int
}

// A Cache holds rows of a Gram matrix. It is not safe for concurrent use.
type Cache struct {
	vertices blas64.General
	mode     Mode
	full     blas64.General

	scanner  *parallel.Scanner
	capacity int
	slots    []slot
	slotOf   map[int]int
	clock    int64
}

type slot struct {
	vertex   int
	lastUsed int64
	row      []float64
}

// New returns a cache over the rows of vertices, which it keeps and which must
// not change. A cache that would pass its budget is refused before anything is
// allocated. If ctx ends while the full matrix is being built, New returns its
// error.
func New(ctx context.Context, vertices blas64.General, o Options) (*Cache, error) {
	if err := solve.CheckShape("vertices", vertices); err != nil {
		return nil, err
	}
	budget, n := cmp.Or(o.Budget, DefaultBudget), vertices.Rows
	rowBytes := 8 * float64(n)
	rows, stride := fullShape(n)
	fullBytes := 8 * float64(rows) * float64(stride)
	room := min(float64(budget), math.MaxInt)
	c := &Cache{vertices: vertices, mode: cmp.Or(o.Mode, Auto), capacity: 1}
	if c.mode == Auto {
		c.mode = choose(vertices, fullBytes <= room, room/rowBytes)
	}
	switch c.mode {
	case Full:
		if fullBytes > room {
			return nil, fmt.Errorf("gram: %w: the full matrix of %d vertices needs %.0f bytes, and the budget is %d", ErrBudget, n, fullBytes, budget)
		}
		c.full = build(ctx, vertices, o.Workers)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return c, nil
	case Lazy:
		if rowBytes > room {
			return nil, fmt.Errorf("gram: %w: one row for %d vertices needs %.0f bytes, and the budget is %d", ErrBudget, n, rowBytes, budget)
		}
		c.capacity = int(min(room/rowBytes, float64(n)))
	case Off:
	default:
		return nil, fmt.Errorf("gram: mode %q is %w: use auto, off, full or lazy", o.Mode, solve.ErrRange)
	}
	c.scanner, c.slotOf = parallel.NewScanner(o.Workers), map[int]int{}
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

// Mode returns the mode in effect, which is never Auto.
func (c *Cache) Mode() Mode { return c.mode }

// Row returns the inner products of vertex i with every vertex. The slice is
// the cache's own: read it before the next call, and do not change it. Even
// with the cache Off, that takes memory for one row.
func (c *Cache) Row(i int) []float64 {
	if i < 0 || i >= c.vertices.Rows {
		panic("gram: row out of range")
	}
	if c.mode == Full {
		return solve.Row(c.full, i)
	}
	k, ok := c.slotOf[i]
	if !ok {
		k = c.claim()
		c.slots[k].vertex, c.slotOf[i] = i, k
		c.scanner.Dots(c.slots[k].row, c.vertices, solve.Row(c.vertices, i))
	}
	c.clock++
	c.slots[k].lastUsed = c.clock
	return c.slots[k].row
}

func (c *Cache) claim() int {
	if len(c.slots) < c.capacity {
		c.slots = append(c.slots, slot{row: vec.Resize(nil, c.vertices.Rows)})
		return len(c.slots) - 1
	}
	oldest := slices.MinFunc(c.slots, func(a, b slot) int { return cmp.Compare(a.lastUsed, b.lastUsed) })
	k := c.slotOf[oldest.vertex]
	delete(c.slotOf, oldest.vertex)
	return k
}

// Step takes the dot products of the vertices with a point x, and updates them
// in place to those with (1−tau)·x + tau·(vertex i). In the same pass it finds
// the least, and the lowest row that has it. If every product is NaN or +Inf,
// the row is −1.
func (c *Cache) Step(dots []float64, i int, tau float64) (row int, dot float64) {
	if len(dots) != c.vertices.Rows {
		panic("gram: dots length differs from the number of vertices")
	}
	return vec.BlendArgMin(dots, 1-tau, c.Row(i), tau)
}
