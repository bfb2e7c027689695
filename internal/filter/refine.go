package filter

import (
	"math"
	"math/bits"

	"github.com/minnorm/minnorm/internal/vec"
)

// In many columns of different sizes, most of the doubt is for the query's rounding. A second query, of what
// the first missed, takes nearly all of that away: y = unit·(query + second/finer + miss), with a miss that is
// finer times smaller. It is multiplied only by the panels in which some row passed.

const (
	// refinedFrom is the width from which a row costs more to read than its panel to multiply.
	refinedFrom = 96
	// finer keeps the second query within vec.MaxQuery, however the two were rounded.
	finer = 2 * (vec.MaxQuery - 1)
)

// A refiner holds one job's second query for one block.
type refiner struct {
	ready  bool
	whole  []int32
	second []byte
	start  [1]int32 // makes every sum negative, so that all are stored
	limit  float64  // on the first sum, times finer, plus the second

	mask [1]uint32
	sums [vec.PanelRows]int32
}

func (r *refiner) prepare(f *Filter, q *query, block int) {
	v := q.Sieve
	r.ready, r.whole, r.second = true, vec.Sized(r.whole, f.stride), vec.Sized(r.second, f.width)
	rounded, sum := vec.Quantise(r.whole, v.normal, f.step[block*f.stride:], v.scale, finer*vec.MaxQuery), int32(0)
	for j, first := range v.queries[block*f.width:][:f.width] {
		second := r.whole[j] - finer*int32(int8(first))
		r.second[j], sum = byte(second), sum+second
	}
	r.start[0] = -vec.LargestSum - 1
	r.limit = finer*q.finest + math.Sqrt(rounded.Missed)*f.longest[block]*rounding + float64(zero*sum) + float64(r.start[0])
}

// refine returns those of a panel's rows that still pass, given their first sums.
func (r *refiner) refine(f *Filter, q *query, block, panel int, mask uint32, first []int32) uint32 {
	if !r.ready {
		r.prepare(f, q, block)
	}
	vec.Sieve(r.mask[:], r.sums[:], f.codes[panel*vec.PanelRows*f.width:], r.second, r.start[:])
	for rest := mask; rest != 0; rest &= rest - 1 {
		if row := bits.TrailingZeros32(rest); finer*float64(first[row])+float64(r.sums[row]) > r.limit {
			mask &^= 1 << row
		}
	}
	return mask
}
