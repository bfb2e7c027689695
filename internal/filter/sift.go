package filter

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Sieve is one point's plane and, for each block, the rows that passed when it was last sifted. While the
// plane moves by less than a code's rounding, they still hold every row that can pass, and the codes are not
// read again. Goroutines may share it, each on its own blocks. The zero value is ready for Reset.
type Sieve struct {
	center, normal []float64
	scale          float64
	closely        bool

	masks    []uint32
	queries  []byte    // each an int8
	limits   []float64 // on the product with code − zero
	outcomes []outcome
}

// An outcome is what became of a block under the present plane.
type outcome uint8

const (
	useless outcome = iota // the codes say nothing
	masked
	ranked // and the rows that passed were offered by their heights
)

// Reset forgets everything, and makes room for a filter's blocks.
func (s *Sieve) Reset(f *Filter) {
	blocks := len(f.longest)
	s.masks, s.queries = vec.Sized(s.masks, vec.Panels(f.rows)), vec.Sized(s.queries, blocks*f.width)
	s.limits, s.outcomes, s.normal = vec.Sized(s.limits, blocks), vec.Sized(s.outcomes, blocks), vec.Resize(s.normal, f.stride)
	vec.Fill(s.limits, math.Inf(-1))
	clear(s.normal)
}

// Aim sets the plane. A row v passes if it may have (v − center)·d ≤ 0, for any unit vector d within rounding
// of normal. scale brings v − center into range. Until a block is sifted again, all its rows pass. With closely
// set, every row that passes will be read, so more time goes into ruling them out.
func (s *Sieve) Aim(center, normal []float64, scale float64, closely bool) {
	s.center, s.scale, s.closely = center, scale, closely
	copy(s.normal, normal)
	clear(s.outcomes)
}

// Ranked reports whether a block's rows were offered to a Job's Lowest.
func (s *Sieve) Ranked(block int) bool { return s.outcomes[block] == ranked }

func (s *Sieve) masksOf(f *Filter, block int) []uint32 {
	first := block * f.BlockRows
	return s.masks[first/vec.PanelRows:][:vec.Panels(min(f.BlockRows, f.rows-first))]
}

// Rows overwrites dst with the rows of a block that passed. It reports false if they are too many to be worth listing.
func (s *Sieve) Rows(dst []int, f *Filter, block int) (rows []int, ok bool) {
	most := f.BlockRows / 8
	rows = vec.Sized(dst, most)[:0]
	if s.outcomes[block] == useless {
		return rows, false
	}
	for panel, mask := range s.masksOf(f, block) {
		for ; mask != 0; mask &= mask - 1 {
			row := block*f.BlockRows + panel*vec.PanelRows + bits.TrailingZeros32(mask)
			if row >= f.rows {
				break
			}
			if len(rows) == most {
				return rows, false
			}
			rows = append(rows, row)
		}
	}
	return rows, true
}

// A Job is one point's part in a pass.
type Job struct {
	Sieve *Sieve
	// Lowest, unless it is nil, is offered the rows that pass, by estimates of their scaled heights.
	Lowest *lowest.Set
}

// A Sifter is one goroutine's scratch.
type Sifter struct {
	whole  []int32
	offset []float64

	// The queries that wait for the codes, and the kernel's arguments.
	tile    []query
	queries []byte
	masks   []uint32
	sums    []int32

	refiners [vec.SieveQueries]refiner
}

// A query is a job's plane in one block's units. The kernel's sum for a row is start plus the product with its
// codes, which is negative if it passes. Its height is about unit·(sum + rise).
type query struct {
	Job
	start      int32
	unit, rise float64
	// If finest is not NaN, the rows that pass are sifted again, and that is the limit on a sum without the query's rounding.
	finest float64
}

// Sift reads a block's codes once for each vec.SieveQueries of the jobs. No job's findings depend on the others.
func (s *Sifter) Sift(f *Filter, block int, jobs []Job) {
	for _, job := range jobs {
		s.enlist(f, block, job)
		if len(s.tile) == vec.SieveQueries {
			s.flush(f, block)
		}
	}
	s.flush(f, block)
}

func (s *Sifter) flush(f *Filter, block int) {
	if len(s.tile) >= vec.FewestTiled() {
		s.read(f, block, s.tile)
	} else {
		for i := range s.tile {
			s.read(f, block, s.tile[i:i+1])
		}
	}
	s.tile = s.tile[:0]
}

// rounding covers that of a bound's own terms.
const rounding = 1 + 0x1p-20

// leeway is the share of its doubt by which a limit is raised, so that it serves later planes.
const leeway = 1.0 / 8

// enlist rounds a job's normal to a query, and adds that to the tile unless the block's last masks serve.
//
// With q = code − zero and y = normal∘step·scale = unit·(query + miss), a row's
// height is base + unit·query·q + unit·miss·q + y·e, where each |eⱼ| ≤ ½. The
// last two terms are bounded by Cauchy-Schwarz and by ½‖y‖₁.
func (s *Sifter) enlist(f *Filter, block int, job Job) {
	v := job.Sieve
	s.whole, s.offset = vec.Sized(s.whole, f.stride), vec.Resize(s.offset, f.cols)
	middle := vec.BlockOf(f.middle, f.stride)
	middle.Recenter(s.offset, block, 0, v.center, v.scale)
	size := float64(f.cols)*vec.MaxAbs(s.offset) + zero*(f.totalStep[block]*v.scale)
	rounded := vec.Quantise(s.whole, v.normal, f.step[block*f.stride:], v.scale, vec.MaxQuery)
	if !(numeric.Ordinary(rounded.Largest) && numeric.Ordinary(size)) {
		return
	}
	perUnit := vec.MaxQuery / rounded.Largest
	ofCodes, ofQuery := (rounded.Total/2*rounding+4*numeric.DotError(f.cols)*size)*perUnit, math.Sqrt(rounded.Missed)*f.longest[block]*rounding
	doubt := ofCodes + ofQuery
	base := vec.Dot(s.offset, v.normal[:f.cols]) * perUnit
	limit, last := doubt-base+1, v.queries[block*f.width:][:f.width]
	if math.IsNaN(limit) {
		return
	}
	v.outcomes[block] = masked
	if room := v.limits[block] - limit; room >= 0 && room <= doubt && isWithin(s.whole, last, room/f.longest[block]) {
		return
	}
	v.limits[block] = limit + leeway*doubt
	for j := 0; j < len(last); j += 4 {
		w := s.whole[j : j+4]
		binary.LittleEndian.PutUint32(last[j:], uint32(byte(w[0]))|uint32(byte(w[1]))<<8|uint32(byte(w[2]))<<16|uint32(w[3])<<24)
	}
	start := -math.Ceil(min(max(v.limits[block]+zero*rounded.Sum, -vec.LargestSum-1), vec.LargestSum)) - 1
	q := query{Job: job, start: int32(start), unit: 1 / perUnit, rise: base - start - zero*rounded.Sum, finest: math.NaN()}
	if v.closely && f.cols >= refinedFrom && ofQuery > ofCodes {
		q.finest, v.limits[block] = ofCodes-q.rise+1, math.Inf(-1) // the masks then serve no other plane
	}
	if job.Lowest != nil && numeric.Finite(q.rise) {
		v.outcomes[block] = ranked
	}
	s.tile = append(s.tile, q)
}

// isWithin reports whether a query is less than some distance from the last one.
func isWithin(query []int32, last []byte, distance float64) bool {
	room := int(min(distance*distance*numeric.RoundDown, math.MaxInt32))
	for j, old := range last {
		apart := int(query[j]) - int(int8(old))
		room -= apart * apart
		if room < 0 {
			return false
		}
	}
	return true
}

// sumsAtOnce keeps a call's sums in the nearest cache.
const sumsAtOnce = 1 << 12

// read takes one query, or a tile of them, through a block.
func (s *Sifter) read(f *Filter, block int, tile []query) {
	count, queries := 1, tile[0].Sieve.queries[block*f.width:][:f.width]
	var starts [vec.SieveQueries]int32
	if len(tile) > 1 {
		s.queries = vec.Sized(s.queries, vec.SieveQueries*f.width)
		count, queries = vec.SieveQueries, s.queries
	}
	for i, q := range tile {
		starts[i], s.refiners[i].ready = q.start, false
		own := q.Sieve.queries[block*f.width:][:f.width]
		for j := 0; j < len(own) && count > 1; j += 4 {
			*(*[4]byte)(queries[j*count+4*i:]) = [4]byte(own[j:])
		}
	}
	first, panels := block*f.BlockRows/vec.PanelRows, len(tile[0].Sieve.masksOf(f, block))
	step := min(4*vec.ChunkRows(f.width), sumsAtOnce/count) / vec.PanelRows
	s.sums, s.masks = vec.Sized(s.sums, sumsAtOnce), vec.Sized(s.masks, sumsAtOnce/vec.PanelRows)
	for from := first; from < first+panels; from += step {
		to := min(from+step, first+panels)
		masks := tile[0].Sieve.masks[from:to]
		if count > 1 {
			masks = s.masks[:len(masks)*count]
		}
		vec.Sieve(masks, s.sums, f.codes[from*vec.PanelRows*f.width:], queries, starts[:count])
		for i := range tile {
			q := &tile[i]
			own, passed := q.Sieve.masks[from:to], uint32(0)
			if count == 1 && q.Lowest == nil && math.IsNaN(q.finest) {
				break
			}
			for p := range own {
				mask := masks[p*count+i]
				own[p], passed = mask, passed|mask
			}
			for p := 0; passed != 0 && p < len(own); p++ {
				if own[p] != 0 {
					q.collect(f, &s.refiners[i], block, from+p, s.sums[(p*count+i)*vec.PanelRows:])
				}
			}
		}
	}
}

// collect refines and ranks the rows of a panel that passed.
func (q *query) collect(f *Filter, r *refiner, block, panel int, sums []int32) {
	mask := q.Sieve.masks[panel]
	if !math.IsNaN(q.finest) {
		mask = r.refine(f, q, block, panel, mask, sums)
		q.Sieve.masks[panel] = mask
	}
	for ; mask != 0 && q.Sieve.Ranked(block); mask &= mask - 1 {
		row := bits.TrailingZeros32(mask)
		e := lowest.Entry{Row: panel*vec.PanelRows + row, Key: q.unit * (float64(sums[row]) + q.rise)}
		if e.Key <= q.Lowest.Limit() && e.Row < f.rows {
			q.Lowest.Offer(e)
		}
	}
}
