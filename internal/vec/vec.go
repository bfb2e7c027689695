// Package vec holds the vector operations of the solvers. Each has assembly
// for AVX-512, AVX2 and NEON, and a twin in vec_generic.go.
//
// These rules are part of every contract. Slices may have any alignment.
// Nothing outside them is read or written, and one that is too short causes a
// panic. Outputs do not overlap inputs unless the contract says so. Back ends
// may round differently, but each is deterministic.
package vec

import "math"

// chunk is the most elements that one call into assembly should read, since
// assembly cannot be preempted.
const chunk = 1 << 16

// short is the length below which a call into assembly costs more than the few
// operations it would do, so that the latency-bound routines stay in Go.
const short = 8

// Worthwhile is the length from which Scale and Blend call assembly. Shorter vectors have
// mostly just been written an element at a time, and a vector load would wait for those stores.
const Worthwhile = 17

// ChunkRows returns how many rows of the given width make one call into
// assembly. It is a multiple of PanelRows.
func ChunkRows(cols int) int { return max(chunk/max(cols, 1)&^(PanelRows-1), PanelRows) }

// Scale sets dst = factor·x. The two may be the same slice.
func Scale(dst []float64, factor float64, x []float64) {
	if len(dst) < Worthwhile {
		scaleGeneric(dst, factor, x[:len(dst)])
		return
	}
	for ; len(dst) > chunk; dst, x = dst[chunk:], x[chunk:] {
		scale(dst[:chunk], factor, x[:chunk])
	}
	scale(dst, factor, x[:len(dst)])
}

// Blend sets y = keep·y + add·x. The two may be the same slice.
func Blend(y []float64, keep float64, x []float64, add float64) {
	if len(y) < Worthwhile {
		blendGeneric(y, keep, x[:len(y)], add)
		return
	}
	for len(y) > chunk {
		blend(y[:chunk], keep, x[:chunk], add)
		y, x = y[chunk:], x[chunk:]
	}
	blend(y, keep, x[:len(y)], add)
}

// Negate sets x = −x, and leaves no −0.
func Negate(x []float64) {
	for i, v := range x {
		x[i] = 0 - v
	}
}

// BlendArgMin is Blend, and returns the least new element and its lowest
// index. NaN and +Inf never win; if nothing does, the result is −1, +Inf.
func BlendArgMin(y []float64, keep float64, x []float64, add float64) (index int, least float64) {
	index, least = -1, math.Inf(1)
	if len(y) < short {
		if i, v := blendArgMinGeneric(y, keep, x, add); v < least {
			return int(i), v
		}
		return index, least
	}
	for from := 0; from < len(y); from += chunk {
		to := min(from+chunk, len(y))
		if i, v := blendArgMin(y[from:to], keep, x[from:to], add); v < least {
			index, least = from+int(i), v
		}
	}
	return index, least
}

// ArgMin returns the least element of x, which holds no infinity, and its lowest
// index. It is BlendArgMin, so it writes x back as it was.
func ArgMin(x []float64) (index int, least float64) { return BlendArgMin(x, 1, x, 0) }

// MaxAbs returns the largest magnitude in x, or NaN if any element is NaN or
// infinite.
func MaxAbs(x []float64) float64 {
	if len(x) < short {
		return maxAbsGeneric(x)
	}
	largest := 0.0
	for ; len(x) > chunk; x = x[chunk:] {
		largest = max(largest, maxAbs(x[:chunk]))
	}
	return max(largest, maxAbs(x))
}

// Sum adds up x. It does the least work that still reads every byte, so it
// also measures the machine's bandwidth.
func Sum(x []float64) float64 {
	total := 0.0
	for ; len(x) > chunk; x = x[chunk:] {
		total += sum(x[:chunk])
	}
	return total + sum(x)
}

// SumStreams is Sum, reading Streams parts of x side by side. Which of the two is
// the faster read depends on where x is.
func SumStreams(x []float64) float64 {
	total := 0.0
	for len(x) >= Streams*lineFloats {
		run := min(len(x), chunk) / Streams &^ (lineFloats - 1)
		total, x = total+sumStreams(x, run, run), x[run*Streams:]
	}
	return total + sum(x)
}

// Dot returns x·y.
func Dot(x, y []float64) float64 {
	var dot [1]float64
	y = y[:len(x)]
	if len(x) < short {
		for i, v := range x {
			dot[0] += v * y[i]
		}
	} else {
		dots(dot[:], x, 0, 0, y)
	}
	return dot[0]
}

// Norm returns the length of x, whose square must be within range.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }
