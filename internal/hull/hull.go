// Package hull is the polytope as Primal, Dual, Cut and VertexGeneration see
// it, whether its vertices are packed, sharded, cached as a Gram matrix or
// supplied by an oracle. It also judges their points, against the caller's own
// vertices, so that all of them mean the same by optimal.
package hull

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/gram"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
	"github.com/minnorm/minnorm/kernel"
	"github.com/minnorm/minnorm/parallel"
)

// mostPacked is the size, in float64s, from which the vertices are sharded in
// place rather than packed. It does not depend on the number of workers, because
// the two layouts round differently.
const mostPacked = 1 << 20

// Options are the settings that the methods share.
type Options struct {
	Tolerance float64
	Gram      gram.Options // its Workers serves the scans too
	Control   *solve.Control
}

// A Hull holds scaled vertices relative to a centre. That is p, unless p is
// far from the polytope and the vertices' differences would be lost.
type Hull struct {
	Options
	// Vertices and Point are the caller's. With an oracle, the vertices are
	// those seen so far.
	Vertices blas64.General
	Point    []float64
	// Lows holds what rounding took from an oracle's vertices.
	Lows blas64.General

	Scale   float64
	Rows    blas64.General // (vertex − centre)·Scale
	Lengths []float64      // of Rows
	Size    float64        // the greatest of Lengths
	Shift   []float64      // (centre − p)·Scale
	// Unit is any further scale between Vertices and the lengths to be traced.
	Unit float64

	// Cache is nil until UseGram, and if the cache is off.
	Cache *gram.Cache
	// ShiftDots is Rows·Shift. It is nil if the centre is p.
	ShiftDots []float64

	center, copied, dots []float64
	partial              bool // it was canceled before it had read every vertex
	shiftLength          float64
	scanner              *parallel.Scanner
	packed               *kernel.Packed
	oracle               *source
	judge
}

func newHull(point []float64, o Options) *Hull {
	h := &Hull{Options: o, Point: point, Scale: 1, Unit: 1, center: point, Shift: make([]float64, len(point))}
	h.scanner = parallel.NewScanner(o.Gram.Workers)
	h.X.Resize(len(point))
	h.scratch.Resize(len(point))
	h.Y = make([]float64, len(point))
	return h
}

// New returns the hull of listed vertices, with the first as its point. If it is
// canceled, the hull holds the vertices read so far, and its checks say Canceled.
func New(vertices blas64.General, point []float64, o Options) (*Hull, error) {
	h := newHull(point, o)
	h.Vertices = vertices
	if h.load(); !solve.InRange(h.Size) {
		extent, err := solve.Extent(h.Vertices, point)
		if err != nil {
			return nil, err
		}
		h.Scale = solve.ScaleFor(extent)
		h.load()
	}
	nearest, _ := vec.ArgMin(h.Lengths)
	h.recenter(nearest)
	h.Weights.Step(0, 1)
	if elements := h.Rows.Rows * h.Rows.Cols; elements < mostPacked {
		h.packed = kernel.Pack(h.Rows)
	}
	return h, nil
}

// recenter moves the centre to a vertex, if the whole polytope is at least half
// as far away.
func (h *Hull) recenter(row int) {
	length := h.Lengths[row]
	if _, dot := h.ArgMin(h.Row(row)); dot > length*length/2 && h.spansInRange(row) {
		copy(h.Shift, h.Row(row))
		h.center, h.shiftLength = append([]float64(nil), solve.Row(h.Vertices, row)...), length
		h.load()
	}
}

// spansInRange reports whether differences from a vertex cannot overflow.
func (h *Hull) spansInRange(row int) bool { return solve.Finite((h.Size + h.Lengths[row]) / h.Scale) }

// load fills in Rows, Lengths and Size, which is NaN if a length is not finite.
// It copies the vertices only if it must.
func (h *Hull) load() {
	v := h.Vertices
	h.Rows, h.Lengths = v, vec.Resize(h.Lengths, v.Rows)
	shared := h.oracle == nil && h.Scale == 1 && vec.MaxAbs(h.center) == 0
	if !shared {
		h.copied = vec.Resize(h.copied, v.Rows*v.Cols)
		h.Rows = solve.Matrix(h.copied, v.Cols)
	}
	step := vec.ChunkRows(v.Cols)
	cosines := make([]float64, min(step, v.Rows))
	for from := 0; from < v.Rows; from += step {
		if from > 0 && h.oracle == nil && h.Control.Canceled() {
			h.Vertices.Rows, h.Rows.Rows, h.Lengths, h.partial = from, from, h.Lengths[:from], true
			break
		}
		to := min(from+step, v.Rows)
		for i := from; i < to && !shared; i++ {
			h.centered(h.Row(i), solve.Row(v, i))
			if h.oracle != nil {
				vec.Blend(h.Row(i), 1, solve.Row(h.Lows, i), h.Scale)
			}
		}
		vec.Survey(cosines[:to-from], h.Lengths[from:], v.Data[from*v.Stride:], v.Stride, h.center, h.Scale, h.Shift)
	}
	h.Size = vec.MaxAbs(h.Lengths)
}

func (h *Hull) centered(dst, vertex []float64) {
	for j, v := range vertex {
		dst[j] = (v - h.center[j]) * h.Scale
	}
}

// Row returns row i of Rows.
func (h *Hull) Row(i int) []float64 { return solve.Row(h.Rows, i) }

// Radius bounds the scaled distance from p to any vertex.
func (h *Hull) Radius() float64 { return h.Size + h.shiftLength }

// ArgMin returns the row that has the least dot product with x, and that
// product.
func (h *Hull) ArgMin(x []float64) (row int, dot float64) {
	switch {
	case h.oracle != nil:
		row = h.ask(vec.Wide{Hi: x})
		return row, vec.Dot(h.Row(row), x)
	case h.packed != nil:
		return h.packed.ArgMin(x)
	}
	return h.scanner.ArgMin(h.Rows, x)
}

// Dots sets dst to Rows·x.
func (h *Hull) Dots(dst, x []float64) { h.scanner.Dots(dst, h.Rows, x) }

// UseGram sets up the Gram cache that the options ask for.
func (h *Hull) UseGram() error {
	if h.oracle != nil || h.Cache != nil {
		return nil
	}
	cache, err := gram.New(h.Control.ContextOrBackground(), h.Rows, h.Gram)
	switch {
	case err != nil && h.Control.Canceled():
		return nil // the method stops at its first step
	case err != nil || cache.Mode() == gram.Off:
		return err
	}
	h.Cache = cache
	if h.shiftLength > 0 {
		h.ShiftDots = make([]float64, h.Rows.Rows)
		h.Dots(h.ShiftDots, h.Shift)
	}
	return nil
}
