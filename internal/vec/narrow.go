package vec

import "math"

// NarrowColumns is the most columns that a Narrow holds.
const NarrowColumns = 4

// A Narrow is a copy of some rows of a few columns, column by column. It is quicker to make than
// panels, for rows that are scanned only a few times. Its zero value is ready.
type Narrow struct {
	data               []float64
	rows, cols, stride int
}

// Pack copies rows less center. It returns the largest square of an element, or NaN unless the
// sum of those squares is finite.
func (n *Narrow) Pack(a *Block, rows int, center []float64) (largest float64) {
	n.rows, n.cols, n.stride = Pad(rows), len(center), Stride(rows)
	n.data = Resize(n.data, n.cols*n.stride)
	a.check(rows, n.cols)
	const group = 4 // the assembly needs one whole
	for from := 0; from < rows; {
		count := rows - from
		if count >= nearest+group {
			count = nearest
		}
		var square float64
		switch dst, at := n.data[from:], from*a.Stride; {
		case a.Singles != nil && count < group:
			square = packNarrowGeneric(dst, n.stride, a.Singles[at:], a.Stride, count, center)
		case a.Singles != nil:
			square = packNarrow32(dst, n.stride, a.Singles[at:], a.Stride, count, center)
		case count < group:
			square = packNarrowGeneric(dst, n.stride, a.Doubles[at:], a.Stride, count, center)
		default:
			square = packNarrow(dst, n.stride, a.Doubles[at:], a.Stride, count, center)
		}
		largest, from = max(largest, square), from+count
	}
	for i := rows; i < n.rows; i++ {
		n.data[i] = math.NaN() // so that these lanes never count
	}
	return largest
}

// Dot returns the dot product of a row and x, whose elements past the columns are ignored.
func (n *Narrow) Dot(row int, x0, x1, x2, x3 float64) float64 {
	dot := n.data[row] * x0
	switch n.cols {
	case 4:
		dot += n.data[3*n.stride+row] * x3
		fallthrough
	case 3:
		dot += n.data[2*n.stride+row] * x2
		fallthrough
	case 2:
		dot += n.data[n.stride+row] * x1
	}
	return dot
}

// Scan returns the first row that has the least dot product with x, that product, and how many
// are under limit. If none is under +Inf, the row is 0.
func (n *Narrow) Scan(x0, x1, x2, x3, limit float64) (row int, least float64, under int) {
	least = math.Inf(1)
	for from := 0; from < n.rows; from += 4 * nearest {
		i, dot, count := scanNarrow(n.data[from:], n.stride, min(n.rows-from, 4*nearest), n.cols, x0, x1, x2, x3, limit)
		under += int(count)
		if dot < least {
			row, least = from+int(i), dot
		}
	}
	return row, least, under
}
