package vec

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

// From returns the block that begins at a row and a column.
func (b Block) From(row, col int) Block {
	if b.Singles != nil {
		return Block{Singles: b.Singles[row*b.Stride+col:], Stride: b.Stride}
	}
	return Block{Doubles: b.Doubles[row*b.Stride+col:], Stride: b.Stride}
}

// holding returns the part of the block that holds the given shape.
func (b Block) holding(rows, cols int) Block {
	if b.Singles != nil {
		return Block{Singles: rowsOf(b.Singles, rows, cols, b.Stride), Stride: b.Stride}
	}
	return Block{Doubles: rowsOf(b.Doubles, rows, cols, b.Stride), Stride: b.Stride}
}

// Recenter sets dst = (the block's first row − center)·scale.
func (b Block) Recenter(dst, center []float64, scale float64) {
	for from := 0; from < len(dst); from += chunk {
		if to := min(from+chunk, len(dst)); b.Singles != nil {
			recenter32(dst[from:to], b.Singles[from:to], center[from:to], scale)
		} else {
			recenter(dst[from:to], b.Doubles[from:to], center[from:to], scale)
		}
	}
}

var zeros [1 << 11]float64

// Widen is Recenter about the origin.
func (b Block) Widen(dst []float64, scale float64) {
	for from := 0; from < len(dst); from += len(zeros) {
		b.From(0, from).Recenter(dst[from:min(from+len(zeros), len(dst))], zeros[:], scale)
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

// Gather copies the given rows, of cols elements, one after another into dst.
func (b Block) Gather(dst []float64, cols int, rows []int) {
	if len(rows) == 0 {
		return
	}
	if b.Singles == nil {
		dst[0] = touch(b.Doubles, b.Stride, cols, rows)
		for i, r := range rows {
			copy(dst[i*cols:][:cols], b.Doubles[r*b.Stride:])
		}
		return
	}
	dst[0] = float64(touch(b.Singles, b.Stride, cols, rows))
	for i, r := range rows {
		b.From(r, 0).Widen(dst[i*cols:][:cols], 1)
	}
}

// touch reads both ends of each row, so that their cache misses overlap.
func touch[T Element](a []T, stride, cols int, rows []int) (sum T) {
	for _, r := range rows {
		sum += a[r*stride] + a[r*stride+cols-1]
	}
	return sum
}

func (b Block) survey(cosines, lengths []float64, gap, stride int, center []float64, scale float64, x []float64) {
	if b.Singles != nil {
		survey32(cosines, lengths, b.Singles, gap, stride, center, scale, x)
	} else {
		survey(cosines, lengths, b.Doubles, gap, stride, center, scale, x)
	}
}

func (b Block) transpose(dst []float64, dstStride int, lengths, center []float64, scale float64) {
	if b.Singles != nil {
		transpose32(dst, dstStride, lengths, b.Singles, b.Stride, center, scale)
	} else {
		transpose(dst, dstStride, lengths, b.Doubles, b.Stride, center, scale)
	}
}
