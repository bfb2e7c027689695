package vec

// In this file a is a row-major matrix whose rows begin stride elements apart.

// rowsOf returns the part of a that holds the given shape.
func rowsOf(a []float64, rows, cols, stride int) []float64 {
	if rows == 0 {
		return nil
	}
	return a[:(rows-1)*stride+cols]
}

// Dots sets dst[i] to the dot product of row i and x. A row's result does not
// depend on its position.
func Dots(dst, a []float64, stride int, x []float64) {
	if len(dst)*len(x) > chunk {
		for step := ChunkRows(len(x)); len(dst) > step; {
			dots(dst[:step], rowsOf(a, step, len(x), stride), stride, x)
			dst, a = dst[step:], a[step*stride:]
		}
	}
	dots(dst, rowsOf(a, len(dst), len(x), stride), stride, x)
}

// Survey looks at each row from a centre. With w = (row i − center)·scale, it
// sets lengths[i] = √(w·w + 2⁻⁹⁰⁰) and cosines[i] = w·x/lengths[i]. Where w·w
// is not finite, cosines[i] is −Inf. A row's results do not depend on its
// position. Callers pass at most ChunkRows rows.
func Survey(cosines, lengths, a []float64, stride int, center []float64, scale float64, x []float64) {
	rows := len(cosines)
	survey(cosines, lengths[:rows], rowsOf(a, rows, len(x), stride), stride, center[:len(x)], scale, x)
}

// Mix sets dst = start + Σ weights[i]·(row rows[i]), adding in that order.
// start may be dst.
func Mix(dst, start, a []float64, stride int, rows []int, weights []float64) {
	last := 0
	for _, r := range rows {
		last = int(max(uint(last), uint(r)))
	}
	if len(rows) > 0 {
		_ = a[last*stride:][:len(dst)]
	}
	start, weights = start[:len(dst)], weights[:len(rows)]
	if len(dst)*len(rows) > chunk {
		// A few rows at a time also keeps the streams few enough to prefetch.
		const streams = 8
		for ; len(rows) > streams; rows, weights, start = rows[streams:], weights[streams:], dst {
			mix(dst, start, a, stride, rows[:streams], weights)
		}
	}
	mix(dst, start, a, stride, rows, weights)
}

// AddOuter adds left[i]·right to row i.
func AddOuter(a []float64, stride int, left, right []float64) {
	if len(left)*len(right) > chunk {
		const streams = 8
		for ; len(left) > streams; left, a = left[streams:], a[streams*stride:] {
			addOuter(rowsOf(a, streams, len(right), stride), stride, left[:streams], right)
		}
	}
	addOuter(rowsOf(a, len(left), len(right), stride), stride, left, right)
}

// Gather copies the given rows, of cols elements, one after another into dst.
func Gather(dst, a []float64, stride, cols int, rows []int) {
	// Touching each row first lets the cache misses overlap.
	var touched float64
	for _, r := range rows {
		touched += a[r*stride] + a[r*stride+cols-1]
	}
	if len(rows) > 0 {
		dst[0] = touched
	}
	for i, r := range rows {
		copy(dst[i*cols:][:cols], a[r*stride:])
	}
}
