package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// leastPivot is the smallest squared distance from an item to the
	// support's affine hull, relative to its squared length, that a Gram
	// matrix resolves.
	leastPivot = 0x1p-40
	// wear is how far the basis may shrink from its largest before what is
	// left of it is mostly the rounding of what went.
	wear = 0x1p-20
)

// A support is the fast tier's feasible weights on affinely independent items,
// with the basis that moves them.
type support struct {
	*table
	items    []int
	rows     []int // the Gram row of each item
	weights  []float64
	position []int // of each of the table's items in items, or −1
	vertices int   // how many of the items are vertices
	// anchor is the position of the shortest vertex. Differences from it lose
	// the fewest digits.
	anchor     int
	stationary bool // the weights minimise over the affine hull
	outdated   bool // the precise tier has moved on from these weights

	basis factor.Basis
	// size is the sum of the squares of the basis. spread weighs each by the
	// squared length of its item. The peaks are the largest each has been.
	size, spread, peakSize, peakSpread float64

	direction, released []float64
	savedItems          []int
	savedWeights        []float64
}

// reset empties the support for a new table.
func (s *support) reset(t *table, capacity int) {
	s.table = t
	s.position = vec.Sized(s.position, capacity)
	vec.Fill(s.position, -1)
	room := vec.Pad(min(capacity, t.dim+1) + 2)
	s.direction, s.released = vec.Resize(s.direction, room), vec.Resize(s.released, room)
	s.items = s.items[:0]
	s.empty()
}

func (s *support) empty() {
	for _, item := range s.items {
		s.position[item] = -1
	}
	s.items, s.rows, s.weights = s.items[:0], s.rows[:0], s.weights[:0]
	s.vertices, s.size, s.spread, s.peakSize, s.peakSpread, s.outdated = 0, 0, 0, 0, 0, false
	s.basis.Reset()
}

// begin starts from the vertex with the least objective.
func (s *support) begin() {
	s.empty()
	best, least := 0, math.Inf(1)
	for item, length := range s.length[:s.count] {
		if v := length*length/2 + s.linear[item]; v < least && s.isVertex[item] == 1 {
			best, least = item, v
		}
	}
	s.beginAt(best)
}

func (s *support) beginAt(vertex int) {
	s.savedItems = append(s.savedItems[:0], vertex)
	s.loadRows(s.savedItems)
	s.push(vertex, 1)
	s.stationary = true
}

// load starts from the given weights, leaving out items that depend on earlier
// ones. The slices must not be the support's own.
func (s *support) load(items []int, weights []float64) {
	first := -1
	for i, item := range items {
		if s.isVertex[item] == 1 && (first < 0 || weights[i] > weights[first]) {
			first = i
		}
	}
	if first < 0 || !(weights[first] > 0) {
		s.begin()
		return
	}
	s.empty()
	s.loadRows(items[first : first+1])
	s.push(items[first], weights[first])
	for from := 0; from < len(items); from += s.batch {
		group := items[from:min(from+s.batch, len(items))]
		s.loadRows(group)
		for i, item := range group {
			if s.position[item] >= 0 {
				continue
			}
			_, square := s.aim(item)
			if pivot := square - s.basis.Solve(s.direction); s.resolves(item, pivot) {
				s.direction[s.anchor] += s.isVertex[item]
				s.extend(item, weights[from+i], pivot)
			}
		}
	}
	s.normalize()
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
	total := 0.0
	for i, item := range s.items {
		total += s.weights[i] * s.isVertex[item]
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
		if s.isVertex[item] == 1 {
			s.weights[i] *= inverse
		}
	}
	return math.Abs(total - 1)
}

func (s *support) push(item int, weight float64) {
	s.position[item] = len(s.items)
	if s.isVertex[item] == 1 {
		if s.vertices == 0 || s.length[item] < s.length[s.items[s.anchor]] {
			s.anchor = len(s.items)
		}
		s.vertices++
	}
	s.items, s.rows, s.weights = append(s.items, item), append(s.rows, s.rowOf[item]), append(s.weights, weight)
	s.basis.AddItem()
}

// pop deletes position i, which the basis no longer moves.
func (s *support) pop(i int) {
	item, last := s.items[i], len(s.items)-1
	s.basis.RemoveItem(i)
	s.items[i], s.rows[i], s.weights[i], s.direction[i] = s.items[last], s.rows[last], s.weights[last], s.direction[last]
	s.position[s.items[i]] = i
	s.position[item], s.direction[last] = -1, 0
	s.items, s.rows, s.weights = s.items[:last], s.rows[:last], s.weights[:last]
	s.vertices -= int(s.isVertex[item])
	switch s.anchor {
	case i:
		shortest := math.Inf(1)
		for i, item := range s.items {
			if s.length[item] < shortest && s.isVertex[item] == 1 {
				s.anchor, shortest = i, s.length[item]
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
