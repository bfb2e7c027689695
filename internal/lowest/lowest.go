// Package lowest keeps the k rows with the lowest keys.
package lowest

import "math"

// An Entry is a row and its key, which is not NaN.
type Entry struct {
	Row int
	Key float64
}

// Before orders entries by key, then by row. The order is total, so sets merge
// to the same result in any order.
func (e Entry) Before(other Entry) bool {
	return e.Key < other.Key || e.Key == other.Key && e.Row < other.Row
}

// A Set holds the lowest entries offered to it.
type Set struct {
	// Entries is a heap with the highest first.
	Entries []Entry
	size    int
}

// Reset empties the set and sets how many entries it keeps, at least 1.
func (s *Set) Reset(size int) {
	if cap(s.Entries) < size {
		s.Entries = make([]Entry, 0, size)
	}
	s.Entries, s.size = s.Entries[:0], size
}

// Limit returns the key above which the set takes nothing.
func (s *Set) Limit() float64 {
	if len(s.Entries) < s.size {
		return math.Inf(1)
	}
	return s.Entries[0].Key
}

// Offer adds e if it is among the lowest so far.
func (s *Set) Offer(e Entry) {
	if len(s.Entries) == s.size {
		if e.Before(s.Entries[0]) {
			s.sink(e)
		}
		return
	}
	i := len(s.Entries)
	s.Entries = append(s.Entries, e)
	for ; i > 0 && s.Entries[(i-1)/2].Before(e); i = (i - 1) / 2 {
		s.Entries[i] = s.Entries[(i-1)/2]
	}
	s.Entries[i] = e
}

// Merge offers every entry of another set.
func (s *Set) Merge(other *Set) {
	for _, e := range other.Entries {
		s.Offer(e)
	}
}

// Pop removes and returns the highest entry.
func (s *Set) Pop() Entry {
	highest, last := s.Entries[0], s.Entries[len(s.Entries)-1]
	s.Entries = s.Entries[:len(s.Entries)-1]
	if len(s.Entries) > 0 {
		s.sink(last)
	}
	return highest
}

// sink replaces the highest entry with e.
func (s *Set) sink(e Entry) {
	heap, i := s.Entries, 0
	for child := 1; child < len(heap); child = 2*i + 1 {
		if child+1 < len(heap) {
			// Which child is higher is a coin toss, so this is written to need no branch.
			left, right, higher := heap[child], heap[child+1], 0
			if left.Key < right.Key {
				higher = 1
			}
			if left.Key == right.Key && left.Row < right.Row {
				higher = 1
			}
			child += higher
		}
		if !e.Before(heap[child]) {
			break
		}
		heap[i], i = heap[child], child
	}
	heap[i] = e
}
