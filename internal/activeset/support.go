package activeset

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// leastPivot is the smallest squared distance from an item to the
	// support's affine hull, relative to its squared length, that a Gram
	// matrix resolves.
	leastPivot = 0x1p-40
	// Rebuild the basis when ‖B‖² falls below this share of its peak: downdates
	// leave errors of the peak's size.
	wear = 0x1p-20
)

// A support is the first tier's feasible weights on affinely independent items,
// with the basis that moves them.
type support struct {
	table    *table
	items    []int
	rows     []int // the Gram row of each item
	weights  []float64
	position []int // of each of the table's items in items, or −1
	vertices int   // how many of the items are vertices
	// anchor is the position of the shortest vertex. Differences from it lose
	// the fewest digits.
	anchor     int
	stationary bool // the weights minimise over the affine hull
	outdated   bool // the last tier has moved on from these weights

	basis factor.Basis
	// size is ‖B‖², and spread is the same with each column times its item's length.
	// The peaks are the largest that each has been since B was built.
	size, spread, peakSize, peakSpread float64

	// Vectors over the items, padded with zeros for the basis.
	gradient []float64 // of the objective
	products []float64 // of an entering item's edge with the items
	step     []float64 // by which the weights fall
	released []float64 // the row that the basis last lost

	savedItems   []int
	savedWeights []float64
}

// reset empties the support for a new table, of up to capacity items.
func (s *support) reset(t *table, capacity int) {
	s.table, s.items, s.position = t, s.items[:0], s.position[:0]
	s.empty()
	s.grow(capacity)
}

// grow makes room for a table of up to capacity items.
func (s *support) grow(capacity int) {
	known := len(s.position)
	if capacity > cap(s.position) {
		s.position = slices.Grow(s.position, capacity-known)
	}
	s.position = s.position[:capacity]
	vec.Fill(s.position[known:], -1)
	room := vec.Pad(min(capacity, s.table.dim+1) + 2)
	if room > len(s.gradient) {
		s.gradient, s.products, s.step, s.released = vec.Resize(nil, room), vec.Resize(nil, room), vec.Resize(nil, room), vec.Resize(nil, room)
	}
}

// renumber gives the items their numbers in a new table of count items. Their Gram rows
// and the basis stay.
func (s *support) renumber(numbers []int, count int) {
	s.position, s.stationary = s.position[:0], false
	s.grow(count)
	s.table.gram.Renumber(numbers, count)
	for i, old := range s.items {
		item := numbers[old]
		s.items[i], s.position[item] = item, i
	}
}

func (s *support) anchorLength() float64 { return s.table.length[s.items[s.anchor]] }

// reach returns the weighted mean distance of the vertices from p, or a little less.
func (s *support) reach() (reach float64) {
	for i, item := range s.items {
		reach += s.weights[i] * s.table.leastRadius(item) * s.table.isVertex[item]
	}
	return reach
}

func (s *support) empty() {
	for _, item := range s.items {
		s.position[item] = -1
		s.table.gram.Unpin(item)
	}
	s.items, s.rows, s.weights = s.items[:0], s.rows[:0], s.weights[:0]
	s.vertices, s.size, s.spread, s.peakSize, s.peakSpread, s.outdated = 0, 0, 0, 0, 0, false
	s.basis.Reset()
}

// begin starts from the vertex with the least objective.
func (s *support) begin() {
	if s.empty(); s.table.caps != nil {
		s.balance()
		return
	}
	best, least := 0, math.Inf(1)
	for item, length := range s.table.length[:s.table.count] {
		if v := length*length/2 + s.table.linear[item]; v < least && s.table.isVertex[item] == 1 {
			best, least = item, v
		}
	}
	s.beginAt(best)
}

func (s *support) beginAt(vertex int) {
	s.savedItems = append(s.savedItems[:0], vertex)
	s.table.source.loadRows(s.savedItems)
	s.push(vertex, 1)
	s.stationary = true
}

// load starts from the given weights, leaving out items that depend on earlier
// ones. The slices must not be the support's own.
func (s *support) load(items []int, weights []float64) {
	first := -1
	for i, item := range items {
		if s.table.isVertex[item] == 1 && (first < 0 || weights[i] > weights[first]) {
			first = i
		}
	}
	if first < 0 || !(weights[first] > 0) {
		s.begin()
		return
	}
	s.empty()
	s.table.source.loadRows(items[first : first+1])
	s.push(items[first], weights[first])
	for from := 0; from < len(items); from += s.table.batch {
		group := items[from:min(from+s.table.batch, len(items))]
		s.table.source.loadRows(group)
		for i, item := range group {
			if s.position[item] >= 0 {
				continue
			}
			_, square := s.aim(item)
			if pivot := square - s.basis.Solve(s.step, s.products); s.resolves(item, pivot) {
				s.step[s.anchor] += s.table.isVertex[item]
				s.extend(item, weights[from+i], pivot)
			}
		}
	}
	if s.normalize(); s.table.caps != nil {
		s.balance()
	}
	s.stationary = false
}

// worn reports whether the basis should be rebuilt.
func (s *support) worn() bool {
	return len(s.items) > 1 && !(s.spread >= wear*s.peakSpread && s.size >= wear*s.peakSize)
}

// rebuild factorises the support afresh.
func (s *support) rebuild() {
	s.savedItems, s.savedWeights = append(s.savedItems[:0], s.items...), append(s.savedWeights[:0], s.weights...)
	s.load(s.savedItems, s.savedWeights)
}

// normalize makes the weights of the vertices sum to 1, and returns how far
// from it they were.
func (s *support) normalize() (miss float64) {
	if s.table.caps != nil {
		return 0 // the third tier always follows, and balances them
	}
	total := 0.0
	for i, item := range s.items {
		total += s.weights[i] * s.table.isVertex[item]
	}
	if total == 1 {
		return 0
	}
	if s.vertices == 1 {
		s.weights[s.anchor] = 1
		return math.Abs(total - 1)
	}
	inverse := 1 / total
	for i, item := range s.items {
		if s.table.isVertex[item] == 1 {
			s.weights[i] *= inverse
		}
	}
	return math.Abs(total - 1)
}

func (s *support) push(item int, weight float64) {
	s.position[item] = len(s.items)
	if s.table.isVertex[item] == 1 {
		if s.vertices == 0 || s.table.length[item] < s.table.length[s.items[s.anchor]] {
			s.anchor = len(s.items)
		}
		s.vertices++
	}
	s.items, s.rows, s.weights = append(s.items, item), append(s.rows, s.table.gram.Index(item)), append(s.weights, weight)
	s.table.gram.Pin(item)
	s.basis.AddItem()
}

// pop deletes position i, whose column of the basis is zero.
func (s *support) pop(i int) {
	item, last := s.items[i], len(s.items)-1
	s.basis.RemoveItem(i)
	s.table.caps.leave(item, s.weights[i])
	s.table.gram.Unpin(item)
	s.items[i], s.rows[i], s.weights[i], s.step[i] = s.items[last], s.rows[last], s.weights[last], s.step[last]
	s.position[s.items[i]] = i
	s.position[item], s.step[last] = -1, 0
	s.items, s.rows, s.weights = s.items[:last], s.rows[:last], s.weights[:last]
	s.vertices -= int(s.table.isVertex[item])
	switch s.anchor {
	case i:
		shortest := math.Inf(1)
		for i, item := range s.items {
			if s.table.length[item] < shortest && s.table.isVertex[item] == 1 {
				s.anchor, shortest = i, s.table.length[item]
			}
		}
	case last:
		s.anchor = i
	}
	if s.vertices == 1 {
		s.basis.Pin(s.anchor)
	}
	if last <= 1 {
		s.size, s.spread, s.peakSize, s.peakSpread = 0, 0, 0, 0 // the basis is empty
	}
}
