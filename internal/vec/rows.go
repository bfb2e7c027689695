package vec

// In this file a is a row-major matrix whose rows begin stride elements apart.

// rowsOf returns the part of a that holds the given shape.
func rowsOf[T Element](a []T, rows, cols, stride int) []T {
	if rows == 0 {
		return nil
	}
	return a[:(rows-1)*stride+cols]
}

// Streams is the number of rows that the kernels read side by side. The
// prefetchers follow them best when each is part of a long run of its own, so
// large matrices are split into that many runs.
const Streams = 8

// nearest is about as many float64s as the nearest cache holds.
const nearest = 1 << 12

// Dots sets dst[i] to the dot product of row i and x. A row's result does not
// depend on its position.
func Dots(dst, a []float64, stride int, x []float64) {
	a = rowsOf(a, len(dst), len(x), stride)
	if len(dst)*len(x) > 4*nearest && len(x) >= 16 {
		done := streamDots(dst, a, stride, x)
		if done == len(dst) {
			return
		}
		dst, a = dst[done:], a[done*stride:]
	}
	for ; len(dst) > nearest; dst, a = dst[nearest:], a[nearest*stride:] {
		dots(dst[:nearest], a, stride, Streams*stride, x)
	}
	dots(dst, a, stride, Streams*stride, x)
}

// DotsAt sets dst[i] to the dot product of row rows[i] and x, rounded as Dots rounds it.
func DotsAt(dst, a []float64, stride int, rows []int, x []float64) {
	checkRows(a, stride, rows, len(x))
	dst = dst[:len(rows)]
	for len(rows) > Streams && len(rows)*len(x) > chunk {
		n := min(max(chunk/len(x)&^(Streams-1), Streams), len(rows))
		dotsAt(dst[:n], a, stride, rows, x)
		dst, rows = dst[n:], rows[n:]
	}
	dotsAt(dst, a, stride, rows, x)
}

// checkRows panics unless a holds so many columns of each row.
func checkRows(a []float64, stride int, rows []int, cols int) {
	last := 0
	for _, r := range rows {
		last = int(max(uint(last), uint(r)))
	}
	if len(rows) > 0 {
		_ = a[last*stride:][:cols]
	}
}

// streamDots is Dots on as many rows as divide evenly into streams, and returns
// how many that is.
func streamDots(dst, a []float64, stride int, x []float64) int {
	var interleaved [PanelRows * Streams]float64
	run, most := len(dst)/Streams, min(PanelRows, ChunkRows(len(x))/Streams)
	for from := 0; from < run; from += most {
		batch := interleaved[:min(most, run-from)*Streams]
		dots(batch, a[from*stride:], run*stride, stride, x)
		for i, dot := range batch {
			dst[i%Streams*run+from+i/Streams] = dot
		}
	}
	return run * Streams
}

// Survey looks at each row from a centre. With w = (row i − center)·scale, it
// sets lengths[i] = √(w·w + LeastLength²) and cosines[i] = w·x/lengths[i]. Where w·w
// is not finite, cosines[i] is −Inf. A row's results do not depend on its
// position. Callers pass at most ChunkRows rows.
func Survey(cosines, lengths []float64, a Block, center []float64, scale float64, x []float64) {
	rows := len(cosines)
	a.check(rows, len(x))
	a.survey(cosines, lengths[:rows], 0, a.Stride, Streams*a.Stride, center[:len(x)], scale, x)
}

// LeastLength is the shortest length that a survey reports.
const LeastLength = 0x1p-450

// A Batch is the survey of PanelRows rows from each of Streams runs. Row r of
// run s is at r·Streams + s.
type Batch struct {
	Cosines, Lengths [PanelRows * Streams]float64
}

// Survey is the function Survey, on runs that begin run rows apart.
func (b *Batch) Survey(a Block, run int, center []float64, scale float64, x []float64) {
	a.check((Streams-1)*run+PanelRows, len(x))
	step := PanelRows
	for step > 1 && step*Streams*len(x) > chunk {
		step /= 2
	}
	for r := 0; r < PanelRows; r += step {
		a.survey(b.Cosines[r*Streams:][:step*Streams], b.Lengths[r*Streams:], r, run*a.Stride, a.Stride, center[:len(x)], scale, x)
	}
}

// Minima sets dst[s] to the least cosine of run s.
func (b *Batch) Minima(dst *[Streams]float64) { streamMinima(dst[:], b.Cosines[:]) }

// AddTo sets dst = start + factor·x, in one pass. start may be dst.
func AddTo(dst, start []float64, factor float64, x []float64) {
	Mix(dst, start, x, 0, []int{0}, []float64{factor})
}

// Mix sets dst = start + Σ weights[i]·(row rows[i]), adding in that order.
// start may be dst.
func Mix(dst, start, a []float64, stride int, rows []int, weights []float64) {
	checkRows(a, stride, rows, len(dst))
	start, weights = start[:len(dst)], weights[:len(rows)]
	if len(dst)*len(rows) > nearest && len(dst) >= 200 {
		// Strips of many long rows defeat the prefetchers; whole rows do not.
		const group = 4 // as mixLong takes them
		copy(dst, start)
		start = dst
		for most := max(chunk/len(dst)&^(group-1), group); len(rows) >= group; {
			n := min(most, len(rows)&^(group-1))
			mixLong(dst, a, stride, rows[:n], weights)
			rows, weights = rows[n:], weights[n:]
		}
		if len(rows) == 0 {
			return
		}
	}
	mix(dst, start, a, stride, rows, weights)
}

// MixExact sets dst = Σ weights[i]·(row rows[i]), with an error in each element of
// at most (len(rows)+2)²·2⁻¹⁰³·bound. No element of Σ|weights[i]·(row rows[i])| may exceed
// bound, and four times that must be finite.
func MixExact(dst Wide, a []float64, stride int, rows []int, weights []float64, bound float64) {
	n := len(dst.Hi)
	checkRows(a, stride, rows, n)
	for from, step := 0, ChunkRows(len(rows)); from < n; from += step {
		part := dst.Slice(from, min(step, n-from))
		mixExact(part.Hi, part.Lo, a[min(from, len(a)):], stride, rows, weights[:len(rows)], 4*bound)
	}
}

// TileSide is the number of rows that DotTile takes from each matrix.
const TileSide = 4

// DotTile sets dst[j·TileSide+i] to the dot product of row i of a and row j of b.
// Callers pass at most ChunkRows(2·TileSide) columns.
func DotTile(dst *[TileSide * TileSide]float64, a, b []float64, stride, cols int) {
	dotTile(dst[:], rowsOf(a, TileSide, cols, stride), rowsOf(b, TileSide, cols, stride), stride, cols)
}

// AddOuter adds left[i]·right to row i.
func AddOuter(a []float64, stride int, left, right []float64) {
	if len(left)*len(right) > chunk {
		for ; len(left) > Streams; left, a = left[Streams:], a[Streams*stride:] {
			addOuter(rowsOf(a, Streams, len(right), stride), stride, left[:Streams], right)
		}
	}
	addOuter(rowsOf(a, len(left), len(right), stride), stride, left, right)
}
