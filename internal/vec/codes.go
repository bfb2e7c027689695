package vec

import "github.com/minnorm/minnorm/internal/isa"

// Kernels for rows at one byte a coordinate. A panel of codes holds 4 columns of each row in
// turn, then the next 4.

const (
	// ZeroCode stands for 0, and FarthestCode is how far from it a code may be.
	ZeroCode, FarthestCode = 128, 127
	// MaxQuery is the largest magnitude in a query of Sieve.
	MaxQuery = 63
	// MaxSieveColumns is the widest row whose sums Sieve holds without overflow.
	MaxSieveColumns = 1 << 16
	// LargestSum bounds the dot product of such a row and a query.
	LargestSum = 255 * MaxQuery * MaxSieveColumns
	// SieveQueries is how many queries can share one read of the codes.
	SieveQueries = 8

	// Adding rounder leaves a whole number in the low bits.
	rounder = 0x1.8p52
)

// ColumnRange lowers low and raises high until they hold each column of some rows, which
// are finite. Callers pass at most ChunkRows rows.
func ColumnRange(low, high []float64, a Block, rows int) {
	a.check(rows, len(low))
	if a.Singles != nil {
		columnRange32(low, high[:len(low)], a.Singles, a.Stride, rows)
	} else {
		columnRange(low, high[:len(low)], a.Doubles, a.Stride, rows)
	}
}

// Encode writes the codes of one panel: ZeroCode plus the whole number nearest to each element
// times the inverse of its column, which must be within FarthestCode. The length of inverse is a
// multiple of 4. It returns the greatest sum of the squares of a row's whole numbers.
func Encode(codes []byte, panel, inverse []float64) (longest float64) {
	const base = 0x1p52 + ZeroCode*0x01010101
	return encode(codes[:PanelRows*len(inverse)], panel[:PanelRows*len(inverse)], inverse, rounder, base, 1<<8)
}

// Rounded describes the products y = normal∘step·scale, and the whole numbers that stand for them.
type Rounded struct {
	Largest, Total float64 // of the magnitudes of y
	Missed, Sum    float64 // the sum of the squares of the roundings; that of the whole numbers
}

// Quantise sets whole to y·most/Largest, rounded. The length of normal is a multiple of 8. Nothing but
// Largest has a meaning unless that is positive and finite.
func Quantise(whole []int32, normal, step []float64, scale, most float64) (r Rounded) {
	r.Largest, r.Total, r.Missed, r.Sum = quantise(whole[:len(normal)], normal, step[:len(normal)], scale, most, rounder)
	return r
}

// FewestTiled returns the number of queries from which one Sieve of SieveQueries is faster than one for each.
func FewestTiled() int {
	switch {
	case isa.Active == isa.Generic, isa.Active == isa.NEON && !isa.HasDot:
		return SieveQueries + 1
	case isa.Active == isa.AVX512:
		return 2
	}
	return 6
}

// Sieve takes 1 or SieveQueries queries, one for each start, through len(masks)/len(starts) panels. For panel p and
// query q, with i = p·len(starts) + q, it sets bit r of masks[i] if the start plus the query's dot product with row r
// is negative. Unless the mask is 0, sums[i·PanelRows + r] is that sum. The arithmetic is exact, for starts within LargestSum + 1.
//
// A query's elements are int8s, in a multiple of 4. queries holds 4 of each query in turn, then the next 4.
// Several queries need a FewestTiled of no more than their number.
func Sieve(masks []uint32, sums []int32, codes, queries []byte, starts []int32) {
	count := len(starts)
	sums, codes = sums[:len(masks)*PanelRows], codes[:len(masks)/count*PanelRows*(len(queries)/count)]
	var own [SieveQueries]int32
	copy(own[:], starts)
	for i := 0; i < len(queries) && isa.Active == isa.NEON; i += 4 { // whose kernels take ZeroCode from each code
		q := queries[i : i+4]
		own[i/4&(count-1)] += ZeroCode * (int32(int8(q[0])) + int32(int8(q[1])) + int32(int8(q[2])) + int32(int8(q[3])))
	}
	if count == 1 {
		sieve(masks, sums, codes, queries, own[:1])
	} else {
		sieveTile(masks, sums, codes, queries, own[:])
	}
}
