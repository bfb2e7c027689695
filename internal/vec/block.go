package vec

import "unsafe"

// An Element is a type in which vertices may be stored.
type Element interface{ float32 | float64 }

// A Block is rows that begin Stride elements apart, in either precision. The kernels
// widen float32s as they load them, which is exact.
type Block struct {
	Doubles []float64
	Singles []float32 // in place of Doubles
	Stride  int
}

// BlockOf returns a block of float64s.
func BlockOf(a []float64, stride int) Block { return Block{Doubles: a, Stride: stride} }

// From returns the block that begins at a row.
func (b *Block) From(row int) Block {
	if b.Singles != nil {
		return Block{Singles: b.Singles[row*b.Stride:], Stride: b.Stride}
	}
	return Block{Doubles: b.Doubles[row*b.Stride:], Stride: b.Stride}
}

// check panics unless the block holds the given shape.
func (b *Block) check(rows, cols int) {
	if b.Singles != nil {
		rowsOf(b.Singles, rows, cols, b.Stride)
	} else {
		rowsOf(b.Doubles, rows, cols, b.Stride)
	}
}

// Recenter sets dst = (a − center)·scale, where a begins at a row and a column.
func (b *Block) Recenter(dst []float64, row, col int, center []float64, scale float64) {
	start := row*b.Stride + col
	for from := 0; from < len(dst); from += chunk {
		switch to := min(from+chunk, len(dst)); {
		case b.Singles != nil:
			recenter32(dst[from:to], b.Singles[start+from:start+to], center[from:to], scale)
		case len(dst) < short:
			recenterGeneric(dst, b.Doubles[start:], center, scale)
		default:
			recenter(dst[from:to], b.Doubles[start+from:start+to], center[from:to], scale)
		}
	}
}

var zeros [1 << 11]float64

// Widen is Recenter about the origin.
func (b *Block) Widen(dst []float64, row, col int, scale float64) {
	for from := 0; from < len(dst); from += len(zeros) {
		b.Recenter(dst[from:min(from+len(zeros), len(dst))], row, col+from, zeros[:], scale)
	}
}

// MaxAbs is the function MaxAbs, on the first count elements.
func (b Block) MaxAbs(count int) float64 {
	if b.Singles == nil {
		return MaxAbs(b.Doubles[:count])
	}
	largest := 0.0
	for from := 0; from < count; from += chunk {
		largest = max(largest, maxAbs32(b.Singles[from:min(from+chunk, count)]))
	}
	return largest
}

// Gather copies the given rows, of cols elements, one after another into dst. The block begins
// at the row first.
func (b Block) Gather(dst []float64, cols int, rows []int, first int) {
	if len(rows) == 0 {
		return
	}
	if b.Singles == nil {
		dst[0] = touch(b.Doubles, b.Stride, cols, rows, first)
		for i, r := range rows {
			copy(dst[i*cols:][:cols], b.Doubles[(r-first)*b.Stride:])
		}
		return
	}
	dst[0] = float64(touch(b.Singles, b.Stride, cols, rows, first))
	for i, r := range rows {
		b.Widen(dst[i*cols:][:cols], r-first, 0, 1)
	}
}

// touch reads each cache line of some rows, so that their misses overlap.
func touch[T Element](a []T, stride, cols int, rows []int, first int) (sum T) {
	line := 8 * lineFloats / int(unsafe.Sizeof(sum))
	for _, r := range rows {
		row := a[(r-first)*stride:][:cols]
		own := row[cols-1]
		for j := 0; j < len(row); j += line {
			own += row[j]
		}
		sum += own
	}
	return sum
}

func (b *Block) survey(cosines, lengths []float64, row, gap, stride int, center []float64, scale float64, x []float64) {
	if b.Singles != nil {
		survey32(cosines, lengths, b.Singles[row*b.Stride:], gap, stride, center, scale, x)
	} else {
		survey(cosines, lengths, b.Doubles[row*b.Stride:], gap, stride, center, scale, x)
	}
}

func (b *Block) transpose(dst []float64, dstStride int, lengths []float64, row int, center []float64, scale float64) {
	if b.Singles != nil {
		transpose32(dst, dstStride, lengths, b.Singles[row*b.Stride:], b.Stride, center, scale)
	} else {
		transpose(dst, dstStride, lengths, b.Doubles[row*b.Stride:], b.Stride, center, scale)
	}
}
