// Package filter keeps a copy of the vertices at one byte a coordinate, and
// uses it to rule out those that are surely above a plane.
//
// Each block of rows has its own range in each column, so columns in different
// units lose nothing, and an outlier coarsens only its own block.
package filter

import (
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/scan"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// BlockRows is the number of rows in a block.
	BlockRows = 8192
	// A coordinate is middle + step·(code − zero), to within half a step.
	zero, farthestCode = 128, 127
	// leastStep keeps the inverse of a constant column's step finite.
	leastStep = 0x1p-1000
)

// A Filter is safe for concurrent use.
type Filter struct {
	rows, cols, width int // width is cols, padded for the kernel
	codes             []byte
	middle, step      []float64 // by block, then column
	longest           []float64 // by block: the greatest length of a row of code − zero
}

// New encodes the vertices, and checks that they are finite. It returns the
// context's error if that ends first.
func New(vertices *store.Store, control *solve.Control, workers int) (*Filter, error) {
	blocks := (vertices.Rows + BlockRows - 1) / BlockRows
	f := &Filter{rows: vertices.Rows, cols: vertices.Cols, width: (vertices.Cols + 3) &^ 3}
	f.codes = vec.Large[byte](vec.Panels(f.rows) * vec.PanelRows * f.width)
	f.middle, f.step, f.longest = make([]float64, blocks*f.cols), make([]float64, blocks*f.cols), make([]float64, blocks)
	var bad atomic.Bool
	workers = pool.Workers(workers, f.rows*f.cols)
	widened := make([][]float64, workers)
	new(scan.Scanner).Run(scan.Func(func(worker, first, end int) {
		switch rows := vertices.Slice(first, end); {
		case bad.Load() || control.Canceled():
		case math.IsNaN(vertices.MaxAbs(first, end)):
			bad.Store(true)
		default:
			widened[worker] = vec.Resize(widened[worker], f.cols)
			f.encode(first/BlockRows, &rows, widened[worker])
		}
	}), scan.Split(f.rows, BlockRows), 0, blocks, workers)
	switch {
	case bad.Load():
		return nil, vertices.CheckFinite("vertices")
	case control.Canceled():
		return nil, control.Context.Err()
	}
	return f, nil
}

func (f *Filter) encode(block int, rows *store.Store, scratch []float64) {
	middle, step := f.middle[block*f.cols:][:f.cols], f.step[block*f.cols:][:f.cols]
	low, high := slices.Clone(rows.Row(scratch, 0)), slices.Clone(rows.Row(scratch, 0))
	for i := range rows.Rows {
		for j, v := range rows.Row(scratch, i) {
			if v < low[j] {
				low[j] = v
			} else if v > high[j] {
				high[j] = v
			}
		}
	}
	inverse := make([]float64, f.cols)
	for j := range middle {
		middle[j] = low[j]/2 + high[j]/2
		step[j] = max(max(high[j]-middle[j], middle[j]-low[j])/farthestCode, leastStep)
		inverse[j] = 1 / step[j]
	}
	longest := 0
	for i := range rows.Rows {
		row := block*BlockRows + i
		codes, square := f.codes[row&^(vec.PanelRows-1)*f.width+row%vec.PanelRows*4:], 0
		for j, v := range rows.Row(scratch, i) {
			code := int((v-middle[j])*inverse[j] + (zero + 0.5))
			codes[j&^3*vec.PanelRows+j&3] = byte(code)
			square += (code - zero) * (code - zero)
		}
		longest = max(longest, square)
	}
	f.longest[block] = math.Sqrt(float64(longest))
}

// A Sifter is one goroutine's scratch.
type Sifter struct {
	query []int8
	masks [BlockRows / vec.PanelRows]uint32
	rows  []int
}

// Sift returns the rows of a block that may have (v − center)·d ≤ 0, for any
// unit vector d within rounding of normal. scale brings v − center into range.
// It reports false if it cannot rule out enough rows to be worth using.
func (s *Sifter) Sift(f *Filter, block int, center, normal []float64, scale float64) (rows []int, ok bool) {
	limit, ok := s.quantise(f, block, center, normal, scale)
	if !ok {
		return nil, false
	}
	first := block * BlockRows
	masks := s.masks[:vec.Panels(min(BlockRows, f.rows-first))]
	for from, step := 0, 4*vec.ChunkRows(f.width)/vec.PanelRows; from < len(masks); from += step {
		vec.Sieve(masks[from:min(from+step, len(masks))], f.codes[(first+from*vec.PanelRows)*f.width:], s.query, limit)
	}
	const most = BlockRows / 8
	s.rows = vec.Sized(s.rows, most)[:0]
	for panel, mask := range masks {
		for ; mask != 0; mask &= mask - 1 {
			row := first + panel*vec.PanelRows + bits.TrailingZeros32(mask)
			if row >= f.rows {
				break
			}
			if len(s.rows) == most {
				return nil, false
			}
			s.rows = append(s.rows, row)
		}
	}
	return s.rows, true
}

// quantise rounds the normal to the query, and returns the largest product
// with it that a row at or below the plane can have.
//
// With q = code − zero and y = normal∘step·scale = unit·(query + miss), a row's
// height is base + unit·query·q + unit·miss·q + y·e, where each |eⱼ| ≤ ½. The
// last two terms are bounded by Cauchy-Schwarz and by ½‖y‖₁.
func (s *Sifter) quantise(f *Filter, block int, center, normal []float64, scale float64) (limit int, ok bool) {
	middle, step := f.middle[block*f.cols:][:f.cols], f.step[block*f.cols:][:f.cols]
	var base, size, total, largest float64
	for j, d := range normal {
		offset, y := (middle[j]-center[j])*scale, math.Abs(d*(step[j]*scale))
		base += d * offset
		size += math.Abs(offset) + zero*(step[j]*scale)
		total += y
		if y > largest {
			largest = y
		}
	}
	if !(numeric.Ordinary(largest) && numeric.Ordinary(size)) {
		return 0, false
	}
	perUnit := vec.MaxQuery / largest
	s.query = vec.Sized(s.query, f.width)
	clear(s.query[f.cols:])
	missed, sum := 0.0, 0
	for j, d := range normal {
		y := d * (step[j] * scale) * perUnit
		rounded := int(y+(zero+0.5)) - zero
		s.query[j] = int8(rounded)
		sum += rounded
		missed += (y - float64(rounded)) * (y - float64(rounded))
	}
	const slack = 1 + 0x1p-20 // for the rounding of the bound's own terms
	doubt := (total/2*perUnit+math.Sqrt(missed)*f.longest[block])*slack + 4*numeric.DotError(f.cols)*size*perUnit
	bound := doubt - base*perUnit + 1 + float64(zero*sum)
	if math.IsNaN(bound) {
		return 0, false
	}
	return int(math.Ceil(min(max(bound, -1<<30), 1<<30))), true
}
