package filter

import (
	"math"
	"math/bits"

	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Sifter is one goroutine's scratch.
type Sifter struct {
	query []int8
	rows  []int
}

// A Memory keeps, for each block, the rows that passed its last sieve. While the plane moves by
// less than a code's rounding, they still hold every row that can pass, and the codes are not read
// again. Goroutines may share it, each on its own blocks. The zero value is ready for Reset.
type Memory struct {
	masks   []uint32
	queries []int8
	limits  []float64 // on the product with code − zero
}

// Reset forgets everything, and makes room for a filter's blocks.
func (m *Memory) Reset(f *Filter) {
	m.masks, m.queries, m.limits = vec.Sized(m.masks, vec.Panels(f.rows)), vec.Sized(m.queries, len(f.longest)*f.width), vec.Sized(m.limits, len(f.longest))
	vec.Fill(m.limits, math.Inf(-1))
}

// leeway is the share of its doubt by which a limit is raised, so that it serves later planes.
const leeway = 1.0 / 8

// sieve returns masks that hold every row whose product with the query is at most limit.
func (s *Sifter) sieve(f *Filter, m *Memory, block int, limit, doubt float64) []uint32 {
	first, last := block*f.BlockRows, m.queries[block*f.width:][:f.width]
	masks := m.masks[first/vec.PanelRows:][:vec.Panels(min(f.BlockRows, f.rows-first))]
	sum, apart := 0, 0
	for j, q := range s.query {
		sum, apart = sum+int(q), apart+(int(q)-int(last[j]))*(int(q)-int(last[j]))
	}
	if needed := limit + math.Sqrt(float64(apart))*f.longest[block]; needed <= m.limits[block] && m.limits[block] <= limit+doubt {
		return masks
	}
	m.limits[block] = limit + leeway*doubt
	copy(last, s.query)
	whole := int(math.Ceil(min(max(m.limits[block]+float64(zero*sum), -1<<30), 1<<30)))
	for from, step := 0, 4*vec.ChunkRows(f.width)/vec.PanelRows; from < len(masks); from += step {
		vec.Sieve(masks[from:min(from+step, len(masks))], f.codes[(first+from*vec.PanelRows)*f.width:], s.query, whole)
	}
	return masks
}

// Sift returns the rows of a block that may have (v − center)·d ≤ 0, for any
// unit vector d within rounding of normal. scale brings v − center into range.
// It reports false if it cannot rule out enough rows to be worth using.
func (s *Sifter) Sift(f *Filter, m *Memory, block int, center, normal []float64, scale float64) (rows []int, ok bool) {
	limit, doubt, ok := s.quantise(f, block, center, normal, scale)
	if !ok {
		return nil, false
	}
	first, masks := block*f.BlockRows, s.sieve(f, m, block, limit, doubt)
	most := f.BlockRows / 8
	s.rows = vec.Sized(s.rows, most)[:0]
	for panel, mask := range masks {
		for ; mask != 0; mask &= mask - 1 {
			row := first + panel*vec.PanelRows + bits.TrailingZeros32(mask)
			if row >= f.rows {
				break
			}
			if len(s.rows) == most {
				return nil, false
			}
			s.rows = append(s.rows, row)
		}
	}
	return s.rows, true
}

// quantise rounds the normal to the query, and returns the largest product
// with it that a row at or below the plane can have, and how much of that is for rounding.
//
// With q = code − zero and y = normal∘step·scale = unit·(query + miss), a row's
// height is base + unit·query·q + unit·miss·q + y·e, where each |eⱼ| ≤ ½. The
// last two terms are bounded by Cauchy-Schwarz and by ½‖y‖₁.
func (s *Sifter) quantise(f *Filter, block int, center, normal []float64, scale float64) (limit, doubt float64, ok bool) {
	middle, step := f.middle[block*f.cols:][:f.cols], f.step[block*f.cols:][:f.cols]
	var base, size, total, largest float64
	for j, d := range normal {
		offset, y := (middle[j]-center[j])*scale, math.Abs(d*(step[j]*scale))
		base += d * offset
		size += math.Abs(offset) + zero*(step[j]*scale)
		total += y
		if y > largest {
			largest = y
		}
	}
	if !(numeric.Ordinary(largest) && numeric.Ordinary(size)) {
		return 0, 0, false
	}
	perUnit := vec.MaxQuery / largest
	s.query = vec.Sized(s.query, f.width)
	clear(s.query[f.cols:])
	missed := 0.0
	for j, d := range normal {
		y := d * (step[j] * scale) * perUnit
		rounded := int(y+(zero+0.5)) - zero
		s.query[j] = int8(rounded)
		missed += (y - float64(rounded)) * (y - float64(rounded))
	}
	const rounding = 1 + 0x1p-20 // for the rounding of the bound's own terms
	doubt = (total/2*perUnit+math.Sqrt(missed)*f.longest[block])*rounding + 4*numeric.DotError(f.cols)*size*perUnit
	limit = doubt - base*perUnit + 1
	return limit, doubt, !math.IsNaN(limit)
}
