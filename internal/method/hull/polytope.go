package hull

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/gramstore"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/scan"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
	"github.com/minnorm/minnorm/kernel"
)

// mostPacked is the size, in float64s, from which the vertices are sharded in
// place rather than packed. It does not depend on the number of workers, because
// the two layouts round differently.
const mostPacked = 1 << 20

// A Polytope is vertices as a frame sees them, whether they are packed, sharded, cached as
// a Gram matrix or supplied by an oracle.
type Polytope struct {
	// Vertices are the caller's. With an oracle, they are those seen so far.
	Vertices store.Store
	Frame    store.Frame

	Rows    blas64.General // the vertices, as the frame sees them
	Lengths []float64      // of Rows
	Size    float64        // the greatest of Lengths
	Shift   []float64      // from p to the frame's centre, scaled

	// Cache is nil until UseGram, and if the cache is off.
	Cache *gramstore.Cache
	// ShiftDots is Rows·Shift. It is nil if the centre is p.
	ShiftDots []float64

	options      Options
	partial      bool // it was canceled before it had read every vertex
	copied, dots []float64
	scratch      vec.Wide
	products     scan.Products
	packed       *kernel.Packed
	oracle       *source
}

func newPolytope(point []float64, o Options) *Polytope {
	p := &Polytope{options: o, Shift: make([]float64, len(point)), products: scan.Products{Limit: o.Gram.Workers}}
	p.Frame.Reset(point)
	p.scratch.Resize(len(point))
	return p
}

// NewPolytope readies listed vertices for scans. If it is canceled, the polytope holds the
// vertices read so far, and a Judge of it says Canceled.
func NewPolytope(vertices store.Store, point []float64, o Options) (*Polytope, error) {
	p := newPolytope(point, o)
	p.Vertices = vertices
	p.load()
	if !numeric.InRange(p.Size) {
		if err := p.Frame.Fit(&p.Vertices); err != nil {
			return nil, err
		}
		p.load()
	}
	p.recenter()
	if p.Rows.Rows*p.Rows.Cols < mostPacked {
		p.packed = kernel.Pack(p.Rows)
	}
	return p, nil
}

// recenter moves the centre to the nearest vertex, which it returns, if all are near that.
func (p *Polytope) recenter() (nearest int) {
	nearest, _ = vec.ArgMin(p.Lengths)
	if store.Clustered(p.Lengths, p.Size, nearest, func() []float64 { return p.scratchDots(p.Row(nearest)) }) {
		p.Frame.MoveCenter(&p.Vertices, nearest)
		copy(p.Shift, p.Frame.ToCenter.Hi)
		p.load()
	}
	return nearest
}

// load fills in Rows, Lengths and Size, which is NaN if a length is not finite.
// It copies the vertices only if it must.
func (p *Polytope) load() {
	v, frame := &p.Vertices, &p.Frame
	rows, shared := v.Doubles()
	shared = shared && p.oracle == nil && frame.Scale == 1 && vec.MaxAbs(frame.Center) == 0
	if !shared {
		p.copied = vec.Resize(p.copied, v.Rows*v.Cols)
		rows = dense.Matrix(p.copied, v.Cols)
	}
	p.Rows, p.Lengths = rows, vec.Resize(p.Lengths, v.Rows)
	step := vec.ChunkRows(v.Cols)
	cosines := make([]float64, min(step, v.Rows))
	for from := 0; from < v.Rows; from += step {
		if from > 0 && p.oracle == nil && p.options.Control.Canceled() {
			v.Rows, p.Rows.Rows, p.Lengths, p.partial = from, from, p.Lengths[:from], true
			break
		}
		to := min(from+step, v.Rows)
		for i := from; i < to && !shared; i++ {
			p.see(p.Row(i), i)
		}
		vec.Survey(cosines[:to-from], p.Lengths[from:], v.Block(from), frame.Center, frame.Scale, p.Shift)
	}
	p.Size = vec.MaxAbs(p.Lengths)
}

func (p *Polytope) see(dst []float64, row int) {
	p.Frame.See(dst, &p.Vertices, row)
	if p.oracle != nil {
		vec.Blend(dst, 1, p.oracle.low(row), p.Frame.Scale)
	}
}

// Row returns row i of Rows.
func (p *Polytope) Row(i int) []float64 { return dense.Row(p.Rows, i) }

// Radius bounds the scaled distance from p to any vertex.
func (p *Polytope) Radius() float64 { return p.Size + p.Frame.Shift }

// Offset sets dst to a vertex less p, scaled, without rounding.
func (p *Polytope) Offset(dst vec.Wide, row int) {
	p.Vertices.Offset(dst, row, p.Frame.Point, p.Frame.Scale)
	if p.oracle != nil {
		dst.Add(dd.Of(p.Frame.Scale), vec.Wide{Hi: p.oracle.low(row), Lo: p.oracle.zeros})
	}
}

// Mean sets dst to the point that some weights stand for, less p and scaled.
func (p *Polytope) Mean(dst vec.Wide, w *Weights) {
	dst.Clear()
	for i, row := range w.Rows {
		p.Offset(p.scratch, row)
		dst.Add(w.Share(i), p.scratch)
	}
}

// Height turns a row's dot product with x into its vertex's.
func (p *Polytope) Height(x []float64, dot float64) float64 { return dot + vec.Dot(p.Shift, x) }

// ArgMin returns the row that has the least dot product with x, and that product.
func (p *Polytope) ArgMin(x []float64) (row int, dot float64) {
	switch {
	case p.oracle != nil:
		row = p.ask(vec.Wide{Hi: x})
		return row, vec.Dot(p.Row(row), x)
	case p.packed != nil:
		return p.packed.ArgMin(x)
	}
	return p.products.ArgMin(p.Rows, x)
}

// ExactArgMin is ArgMin, telling rows that tie in float64 apart in double-double. An oracle
// does that as well as it can.
func (p *Polytope) ExactArgMin(x vec.Wide) int {
	if p.oracle != nil {
		return p.ask(x)
	}
	return p.Vertices.ExactArgMin(p.scratchDots(x.Hi), p.Size, p.Frame.Point, p.Frame.Scale, x, p.scratch)
}

// Dots sets dst to Rows·x.
func (p *Polytope) Dots(dst, x []float64) { p.products.Dots(dst, p.Rows, x) }

func (p *Polytope) scratchDots(x []float64) []float64 {
	p.dots = vec.Resize(p.dots, p.Rows.Rows)
	p.Dots(p.dots, x)
	return p.dots
}

// UseGram sets up the Gram cache that the options ask for.
func (p *Polytope) UseGram() error {
	if p.oracle != nil || p.Cache != nil {
		return nil
	}
	control := p.options.Control
	cache, err := gramstore.NewCache(control.ContextOrBackground(), p.Rows, p.options.Gram)
	switch {
	case err != nil && control.Canceled():
		return nil // the method stops at its first step
	case err != nil || cache.Mode == gramstore.Off:
		return err
	}
	p.Cache = cache
	if p.Frame.Shift > 0 {
		p.ShiftDots = slices.Clone(p.scratchDots(p.Shift))
	}
	return nil
}
