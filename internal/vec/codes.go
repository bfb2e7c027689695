package vec

import "math"

// Kernels for rows at one byte a coordinate. A panel of codes holds 4 columns of each row in
// turn, then the next 4.

const (
	// ZeroCode stands for 0, and FarthestCode is how far from it a code may be.
	ZeroCode, FarthestCode = 128, 127
	// MaxQuery is the largest magnitude in a query of Sieve.
	MaxQuery = 63
	// MaxSieveColumns is the widest row whose sums Sieve holds without overflow.
	MaxSieveColumns = 1 << 16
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
	const rounder, base = 0x1.8p52, 0x1p52 + ZeroCode*0x01010101
	return encode(codes[:PanelRows*len(inverse)], panel[:PanelRows*len(inverse)], inverse, rounder, base, 1<<8)
}

// Sieve sets bit r of masks[p] if the dot product of query and row r of panel
// p is at most limit, and clears it otherwise. The arithmetic is exact. The
// length of query is a multiple of 4.
func Sieve(masks []uint32, codes []byte, query []int8, limit int) {
	const largestSum = math.MaxUint8 * MaxQuery * MaxSieveColumns
	sieve(masks, codes[:len(masks)*PanelRows*len(query)], query, min(max(limit, -largestSum-1), largestSum))
}
