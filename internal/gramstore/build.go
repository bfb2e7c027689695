package gramstore

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/vec"
)

// blockRows is the side of the square blocks in which the matrix is built. It
// holds whole panels and whole tiles.
const blockRows = 3 * vec.PanelRows

// fullShape returns the storage for the full matrix, padded so that no tile is
// ragged.
func fullShape(n int) (rows, stride int) {
	return (n + vec.TileRows - 1) / vec.TileRows * vec.TileRows, vec.Stride(vec.Panels(n) * vec.PanelRows)
}

// WholeBytes returns the memory that Build takes for n vertices.
func WholeBytes(n int) float64 {
	rows, stride := fullShape(n)
	return 8 * float64(rows) * float64(stride)
}

// A builder computes the blocks on and below the diagonal, a column of them at
// a time, and mirrors each while it is still in cache.
type builder struct {
	ctx            context.Context
	vertices, gram blas64.General
	lastTile       []float64   // the last vertices, padded to a whole tile
	panels         [][]float64 // by worker
	zeros          []float64
}

// Build makes the store the whole matrix of some vertices, unless ctx ends first.
func (s *Store) Build(ctx context.Context, vertices blas64.General, limit int) {
	n, cols := vertices.Rows, vertices.Cols
	rows, stride := fullShape(n)
	// A tile does about four products in the time of one read.
	workers := pool.Workers(limit, int(min(float64(n)*float64(n)*float64(cols)/8, math.MaxInt32)))
	b := &builder{
		ctx: ctx, vertices: vertices,
		gram:     blas64.General{Rows: n, Cols: n, Stride: stride, Data: vec.Resize(nil, rows*stride)},
		lastTile: make([]float64, vec.TileRows*cols),
		panels:   make([][]float64, workers),
		zeros:    make([]float64, max(cols, blockRows)),
	}
	for i := rows - vec.TileRows; i < n; i++ {
		copy(b.lastTile[i%vec.TileRows*cols:], dense.Row(vertices, i))
	}
	new(pool.Pool).Run(b, workers, 0, (n+blockRows-1)/blockRows)
	s.own(b.gram.Data, stride, n)
}

func (b *builder) Do(worker, block int) {
	v, g, first := b.vertices, b.gram, block*blockRows
	width := min(blockRows, v.Rows-first)
	var lengths [blockRows]float64
	b.panels[worker] = vec.Resize(b.panels[worker], blockRows*v.Cols)
	panels := b.panels[worker]
	vec.Pack(panels, lengths[:width], vec.BlockOf(v.Data[first*v.Stride:], v.Stride), b.zeros[:v.Cols], 1)
	for top := first; top < v.Rows && b.ctx.Err() == nil; top += blockRows {
		height := min(blockRows, v.Rows-top)
		for i := top; i < top+height; i += vec.TileRows {
			tile, stride := v.Data[i*v.Stride:], v.Stride
			if i+vec.TileRows > v.Rows {
				tile, stride = b.lastTile, v.Cols
			}
			vec.PanelTile(g.Data[i*g.Stride+first:], g.Stride, panels, vec.Panels(width), tile, stride, v.Cols)
		}
		if top > first {
			vec.Transpose(g.Data[first*g.Stride+top:], g.Stride, lengths[:height], vec.BlockOf(g.Data[top*g.Stride+first:], g.Stride), b.zeros[:width], 1)
		}
	}
}
