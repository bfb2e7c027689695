// Package filter keeps a copy of the vertices at one byte a coordinate, and
// uses it to rule out those that are surely above a plane.
//
// Each block of rows has its own range in each column, so columns in different
// units lose nothing, and an outlier coarsens only its own block.
package filter

import (
	"math"
	"sync/atomic"

	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/scan"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// A block has up to mostRows rows. Of wide rows it has as few as fewestRows, so that it is still
	// in cache when it is read for the second time.
	mostRows, fewestRows, blockNumbers = 1 << 13, 1 << 10, 1 << 18
	// A coordinate is middle + step·(code − zero), to within half a step.
	zero = vec.ZeroCode
	// leastStep keeps the inverse of a constant column's step finite.
	leastStep = 0x1p-1000
)

// A Filter is safe for concurrent use.
type Filter struct {
	// BlockRows is the number of rows in a block, which is whole panels.
	BlockRows int

	rows, cols, width int // width is cols, padded for the kernel
	codes             []byte
	stride            int       // cols, padded for vectors
	middle, step      []float64 // by block, then column
	totalStep         []float64 // by block
	longest           []float64 // by block: the greatest length of a row of code − zero
}

// New encodes the vertices, and checks that they are finite. It returns the
// context's error if that ends first.
func New(vertices *store.Store, control *solve.Control, workers int) (*Filter, error) {
	f := &Filter{rows: vertices.Rows, cols: vertices.Cols, width: (vertices.Cols + 3) &^ 3, stride: vec.Pad(vertices.Cols)}
	f.BlockRows = min(max(blockNumbers/f.cols/fewestRows, 1)*fewestRows, mostRows)
	blocks := (f.rows + f.BlockRows - 1) / f.BlockRows
	f.codes = vec.Large[byte](vec.Panels(f.rows) * vec.PanelRows * f.width)
	f.middle, f.step = make([]float64, blocks*f.stride), make([]float64, blocks*f.stride)
	f.totalStep, f.longest = make([]float64, blocks), make([]float64, blocks)
	var bad atomic.Bool
	workers = pool.Workers(workers, f.rows*f.cols)
	encoders := make([]encoder, workers)
	new(scan.Scanner).Run(scan.Func(func(worker, first, end int) {
		if !bad.Load() && !control.Canceled() && !encoders[worker].encode(f, vertices, first, end) {
			bad.Store(true)
		}
	}), scan.Split(f.rows, f.BlockRows), 0, blocks, workers)
	switch {
	case bad.Load():
		return nil, vertices.CheckFinite("vertices")
	case control.Canceled():
		return nil, control.Context.Err()
	}
	return f, nil
}

// An encoder is one goroutine's scratch.
type encoder struct{ low, high, inverse, panel, copied []float64 }

// measure finds the range of each column of a block, and reports whether that is finite.
func (e *encoder) measure(vertices *store.Store, first, end int) bool {
	const inCache = 1 << 12 // elements
	e.low, e.high = vec.Resize(e.low, vertices.Cols), vec.Resize(e.high, vertices.Cols)
	vec.Fill(e.low, math.Inf(1))
	vec.Fill(e.high, math.Inf(-1))
	for from := first; from < end; {
		to := min(from+max(inCache/vertices.Cols, 1), end, vertices.BlockEnd(from))
		if math.IsNaN(vertices.MaxAbs(from, to)) {
			return false
		}
		vec.ColumnRange(e.low, e.high, vertices.Block(from), to-from)
		from = to
	}
	return true
}

func (e *encoder) encode(f *Filter, vertices *store.Store, first, end int) (finite bool) {
	if !e.measure(vertices, first, end) {
		return false
	}
	block, longest := first/f.BlockRows, 0.0
	middle, step := f.middle[block*f.stride:][:f.cols], f.step[block*f.stride:][:f.cols]
	e.inverse, e.panel = vec.Resize(e.inverse, f.width), vec.Resize(e.panel, f.width*vec.PanelRows)
	for j := range middle {
		middle[j] = e.low[j]/2 + e.high[j]/2
		step[j] = max(max(e.high[j]-middle[j], middle[j]-e.low[j])/vec.FarthestCode, leastStep)
		e.inverse[j] = 1 / step[j]
	}
	var lengths [vec.PanelRows]float64
	for from := first; from < end; from += vec.PanelRows {
		to := min(from+vec.PanelRows, end)
		if to-from < vec.PanelRows {
			clear(e.panel)
		}
		vec.Pack(e.panel, lengths[:to-from], vertices.Span(&e.copied, from, to), middle, 1)
		longest = max(longest, vec.Encode(f.codes[from*f.width:], e.panel, e.inverse))
	}
	f.totalStep[block], f.longest[block] = vec.Sum(step), math.Sqrt(longest)
	return true
}
