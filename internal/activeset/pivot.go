package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/vec"
)

// The steps by which items enter and leave the first tier's support.

// longestSwap limits how far, relative to Σ weight·length, a ray that depends on the
// support is followed. Beyond it, the weight that blocks may fall only by rounding.
const longestSwap = 0x1p10

// shortestStep is the share of a Newton step under which what is left of it is priced
// afresh. A step cut that short is far longer than the weights, and turning it would leave
// only its rounding.
const shortestStep = 0x1p-10

// padded zeroes the padding of a vector over the items, with room for one more, and
// returns the part that belongs to the items.
func (s *support) padded(v []float64) []float64 {
	k := len(s.items)
	*(*[8]float64)(v[k&^7:]) = [8]float64{}
	return v[:k]
}

// aim considers the edge from the anchor to a vertex, or along a ray. It
// returns the objective's slope along it and its squared length, and leaves
// its dot products with the support in products.
func (s *support) aim(item int) (slope, square float64) {
	anchor, isVertex := s.items[s.anchor], s.table.isVertex[item]
	to, from := s.table.gram.Row(item), s.table.gram.Row(anchor)
	columns, own := s.items, item
	if s.table.byRow {
		columns, own = s.rows, s.table.gram.Index(item)
	}
	products, weights := s.padded(s.products), s.weights
	for i, other := range columns {
		product := to[other] - isVertex*from[other]
		products[i] = product
		slope += weights[i] * product
	}
	if s.table.caps != nil {
		slope += s.table.caps.slope(item, anchor)
	}
	base := columns[s.anchor]
	return slope + (s.table.linear[item] - isVertex*s.table.linear[anchor]), to[own] - isVertex*(2*to[base]-from[base])
}

func (s *support) resolves(item int, pivot float64) bool {
	length := s.table.length[item] + s.table.length[s.items[s.anchor]]*s.table.isVertex[item]
	return pivot > leastPivot*length*length && len(s.items) <= s.table.dim
}

// enter raises the weight of the item just aimed at, keeping the others optimal
// and dropping those that reach 0. An item that depends on the support needs no
// special case: its curvature is 0, so it goes on until something drops. enter
// reports false if the basis cannot hold the result; the weights stay feasible.
func (s *support) enter(item int, slope, square, terms float64) bool {
	if s.table.caps != nil {
		return s.enterWithin(item, slope, square)
	}
	if !(slope < 0) {
		return false
	}
	// The weights of the support fall by step for each unit of the item's.
	pivot := max(square-s.basis.Solve(s.step, s.products), 0)
	s.step[s.anchor] += s.table.isVertex[item]
	for weight := 0.0; ; {
		step, blocker := s.longestStep(-slope / pivot)
		if (blocker < 0 || step*s.table.length[item]*(1-s.table.isVertex[item]) > longestSwap*terms) && !s.resolves(item, pivot) {
			s.push(item, weight)
			return false
		}
		s.move(step)
		weight += step
		if blocker < 0 {
			s.extend(item, weight, pivot)
			return true
		}
		slope = min(slope+step*pivot, 0)
		if s.vertices == 1 && blocker == s.anchor && s.table.isVertex[item] == 1 {
			s.pop(blocker)
			s.push(item, 1)
			return true
		}
		lost, ok := s.drop(blocker)
		if !ok {
			s.push(item, weight)
			return false
		}
		pivot += lost * lost
	}
}

// descend takes the Newton step for the gradient, dropping items
// whose weights reach 0 on the way. It reports false if the basis fails.
func (s *support) descend() bool {
	s.basis.Solve(s.step, s.gradient)
	if step, blocker := s.longestStep(1); step < shortestStep {
		s.move(step)
		_, ok := s.drop(blocker)
		return ok
	}
	s.stationary = true
	return s.follow()
}

// follow takes step from the weights, turning it at each that reaches 0.
func (s *support) follow() bool {
	for {
		step, blocker := s.longestStep(1)
		s.move(step)
		if blocker < 0 {
			return true
		}
		for i := range s.items {
			s.step[i] *= 1 - step
		}
		if _, ok := s.drop(blocker); !ok {
			return false
		}
	}
}

// longestStep returns the longest multiple of step, up to limit, that
// keeps the weights from going negative, and the position that stops it or −1.
func (s *support) longestStep(limit float64) (step float64, blocker int) {
	if s.table.caps != nil {
		return s.longestWithin(1, limit)
	}
	step, blocker = limit, -1
	falls := s.step[:len(s.weights)]
	for i, weight := range s.weights {
		if step*falls[i] > weight {
			step, blocker = weight/falls[i], i
		}
	}
	return step, blocker
}

func (s *support) move(step float64) {
	falls := s.step[:len(s.weights)]
	if len(falls) >= vec.Worthwhile {
		for i, least := vec.BlendArgMin(s.weights, 1, falls, -step); least < 0; i, least = vec.ArgMin(s.weights) {
			s.weights[i] = 0
		}
		return
	}
	for i, weight := range s.weights {
		if weight -= step * falls[i]; weight < 0 {
			weight = 0
		}
		s.weights[i] = weight
	}
}

// extend adds an item with the row of the basis that step describes.
func (s *support) extend(item int, weight, pivot float64) {
	if k := len(s.items); k == s.basis.Width() {
		s.padded(s.step) // Solve wrote nothing past the items
	}
	s.step[len(s.items)] = -1
	if s.push(item, weight); s.vertices == 1 {
		s.step[s.anchor] = 0 // as it is but for rounding
	}
	s.basis.AddRow(s.step, 1/math.Sqrt(pivot))
	s.account(s.step, 1/pivot)
	s.peakSize, s.peakSpread = max(s.peakSize, s.size), max(s.peakSpread, s.spread)
}

// account adds factor times the squares of a row to size and spread.
func (s *support) account(row []float64, factor float64) {
	var size, spread float64
	length := s.table.length
	for i, item := range s.items {
		square := row[i] * row[i]
		size += square
		spread += square * length[item] * length[item]
	}
	s.size += factor * size
	s.spread += factor * spread
}

// drop removes the item at position i, and turns step the shortest way so
// that it leaves the item alone. It returns the length of that turn. The last
// vertex cannot be dropped.
func (s *support) drop(i int) (turn float64, ok bool) {
	if s.vertices == 1 && i == s.anchor || !s.basis.Release(s.released, i) {
		return 0, false
	}
	s.account(s.released, -1)
	turn = s.step[i] / s.released[i]
	vec.Blend(s.step[:len(s.items)], 1, s.released, -turn)
	s.pop(i)
	return turn, true
}

// evict removes an item whatever its weight, and hands that to the others in the
// way that keeps them optimal.
func (s *support) evict(item int) {
	i := s.position[item]
	if i < 0 {
		return
	}
	clear(s.padded(s.step))
	s.step[i] = -s.weights[i]
	if _, ok := s.drop(i); !ok || !s.follow() {
		s.empty() // it was the last vertex
	}
}
