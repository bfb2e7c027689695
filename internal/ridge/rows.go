package ridge

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// Vertices of up to keptNumbers numbers are one block, which is loaded once. More are read
	// where they are, blockNumbers at a time, which stay in the second-level cache.
	keptNumbers, blockNumbers = 1 << 20, 1 << 14
	// leastBlock is the fewest rows that are worth a call into assembly for each column.
	leastBlock = 64
	// longestRow keeps the products of scaled lengths and the largest ridge in range.
	longestRow = 0x1p100
	// Under leastScale, the difference of two vertices may overflow, and the centre stays at p.
	leastScale = 0x1p-900
)

// rows are the vertices less one of them, the centre, without rounding. A block of them is
// held by column.
type rows struct {
	problem    *solve.Problem
	control    *solve.Control
	frame      store.Frame // about the centre
	count, dim int

	centerRow      int
	center         []float64
	toCenter       vec.Wide // from p
	shift, longest float64  // the length of that, and of the longest row
	lengths        []float64

	block, loaded int // the rows in a block, and the first of those in columns
	columns, ones vec.Wide
	scratch       vec.Wide
}

// open centres on the vertex of an answer's support that is nearest to p, and measures the rows.
// It reports false if one is out of range.
func (r *rows) open(p *solve.Problem, a *solve.Answer, control *solve.Control) bool {
	r.problem, r.control, r.count, r.dim = p, control, p.Vertices.Rows, p.Vertices.Cols
	r.frame, r.centerRow, r.shift = store.Frame{Point: p.Point, Scale: a.Scale, Stretch: p.Stretch}, -1, 0
	r.scratch.Resize(r.dim)
	r.toCenter.Resize(r.dim)
	r.toCenter.Clear()
	if a.Scale > leastScale {
		r.centerOnNearest(a.Support)
	}
	r.block = r.count
	if r.count*r.dim > keptNumbers {
		r.block = min(max(blockNumbers/r.dim, leastBlock), r.count)
	}
	r.columns.Resize(r.block * r.dim)
	r.ones.Resize(r.block)
	vec.Fill(r.ones.Hi, 1)
	clear(r.ones.Lo)
	r.lengths, r.loaded = vec.Resize(r.lengths, r.count), -1
	for first := 0; first < r.count; first += r.block {
		if r.load(first) == 0 {
			return true
		}
	}
	r.longest = vec.MaxAbs(r.lengths)
	return r.longest <= longestRow
}

func (r *rows) centerOnNearest(support []int) {
	nearest := support[0]
	r.shift = math.Inf(1)
	for _, row := range support {
		r.exact(r.scratch, row)
		if length := vec.Norm(r.scratch.Hi); length < r.shift {
			nearest, r.shift = row, length
		}
	}
	r.exact(r.toCenter, nearest)
	r.center = vec.Resize(r.center, r.dim)
	r.problem.Vertices.Widen(r.center, nearest, 0, 1)
	r.frame.Point, r.centerRow = r.center, nearest
}

func (r *rows) close() { r.problem, r.control, r.frame = nil, nil, store.Frame{} }

// exact writes a vertex less the frame's point.
func (r *rows) exact(dst vec.Wide, row int) {
	p := r.problem
	r.frame.Diff(dst, p.Vertices.Row(dst.Hi, row))
	for j := 0; j < r.dim && p.Lows != nil; j++ {
		low := dd.Of(p.Lows[row*r.dim+j])
		if r.centerRow >= 0 {
			low = dd.Sum(low.Hi, -p.Lows[r.centerRow*r.dim+j])
		}
		dst.Set(j, dst.At(j).Add(low.Scale(r.frame.Scale)))
	}
}

// load readies the block that begins at a row, and returns its size, or 0 once the solve is canceled.
func (r *rows) load(first int) (size int) {
	size = min(r.block, r.count-first)
	if r.loaded == first {
		return size
	}
	r.loaded = -1
	for i, between := 0, max(blockNumbers/r.dim, 1); i < size; i++ {
		if i%between == 0 && r.control.Canceled() {
			return 0
		}
		r.exact(r.scratch, first+i)
		square := 0.0
		for j, hi := range r.scratch.Hi {
			r.columns.Hi[j*r.block+i], r.columns.Lo[j*r.block+i], square = hi, r.scratch.Lo[j], square+hi*hi
		}
		r.lengths[first+i] = math.Sqrt(square)
	}
	r.loaded = first
	return size
}

// column returns part of the block that is loaded.
func (r *rows) column(j, size int) vec.Wide { return r.columns.Slice(j*r.block, size) }

// heights sets dst[i] = level − aᵢ·y, unless the solve is canceled.
func (r *rows) heights(dst, y vec.Wide, level dd.Float) {
	for first := 0; first < r.count; first += r.block {
		part := dst.Slice(first, r.load(first))
		if len(part.Hi) == 0 {
			return
		}
		vec.Fill(part.Hi, level.Hi)
		vec.Fill(part.Lo, level.Lo)
		for j := range y.Hi {
			part.Add(y.At(j).Neg(), r.column(j, len(part.Hi)))
		}
	}
}

// sum adds up an element for each row.
func (r *rows) sum(v vec.Wide) (total dd.Float) {
	for first := 0; first < r.count; first += r.block {
		total = total.Add(v.Slice(first, min(r.block, r.count-first)).Dot(r.ones))
	}
	return total
}
