package vec

// A packed matrix is a run of panels. A panel holds PanelRows rows column by
// column, so that each SIMD lane works on a row of its own.
const (
	PanelRows = 32
	// TileRows is the number of vectors that PanelTile takes at once.
	TileRows = 6
)

// Panels returns the number of panels that hold the given rows.
func Panels(rows int) int { return (rows + PanelRows - 1) / PanelRows }

// Transpose writes (row i − center)·scale down column i of dst, and its length
// to lengths[i], for each element of lengths.
func Transpose(dst []float64, dstStride int, lengths []float64, a Block, center []float64, scale float64) {
	a.transposeFrom(0, dst, dstStride, lengths, center, scale)
}

func (b *Block) transposeFrom(first int, dst []float64, dstStride int, lengths, center []float64, scale float64) {
	rows, cols := len(lengths), len(center)
	dst = rowsOf(dst, cols, rows, dstStride)
	b.check(first+rows, cols)
	const group = 8 // the assembly takes whole groups
	whole := rows &^ (group - 1)
	if whole > 0 {
		b.transpose(dst, dstStride, lengths[:whole], first, center, scale)
	}
	switch last := rows - group; {
	case whole == rows || cols == 0:
		clear(lengths[whole:])
	case last > 0:
		b.transpose(dst[last:], dstStride, lengths[last:], first+last, center, scale)
	case b.Singles != nil:
		transposeGeneric(dst, dstStride, lengths, b.Singles[first*b.Stride:], b.Stride, center, scale)
	default:
		transposeGeneric(dst, dstStride, lengths, b.Doubles[first*b.Stride:], b.Stride, center, scale)
	}
}

// Pack is Transpose into panels. The lanes past the last row keep what they
// held.
func Pack(panels, lengths []float64, a Block, center []float64, scale float64) {
	for row := 0; row < len(lengths); row += PanelRows {
		end := min(row+PanelRows, len(lengths))
		a.transposeFrom(row, panels[row*len(center):], PanelRows, lengths[row:end], center, scale)
	}
}

// PanelDots sets dst[i] to the dot product of packed row i and x. dst covers
// whole panels.
func PanelDots(dst, panels, x []float64) {
	if len(dst)*len(x) > chunk {
		for step := ChunkRows(len(x)); len(dst) > step; {
			panelDots(dst, panels[:step*len(x)], step/PanelRows, x)
			dst, panels = dst[step:], panels[step*len(x):]
		}
	}
	panelDots(dst, panels[:len(dst)*len(x)], len(dst)/PanelRows, x)
}

// PanelTile multiplies TileRows rows of x by count panels: element i of row r
// of dst becomes the dot product of row r and packed row i. Products are added
// in column order, so swapping the two vectors gives the same bits. Callers
// pass at most ChunkRows packed rows.
func PanelTile(dst []float64, dstStride int, panels []float64, count int, x []float64, stride, cols int) {
	dst = rowsOf(dst, TileRows, count*PanelRows, dstStride)
	panelTile(dst, dstStride, panels[:count*PanelRows*cols], count, rowsOf(x, TileRows, cols, stride), stride, cols)
}
