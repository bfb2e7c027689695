package activeset

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// A simplex of a few vertices has so few faces that their factors can be kept for every point.
// On a face, the weights of its vertices and the excesses of the others are affine in the linear
// terms: that map is its tableau. A walk starts from the whole simplex and, at each face, changes
// the side of every vertex whose value is negative (block principal pivoting). Where none is, the
// first tier takes over, with the kept factor, and checks the answer as it would any other.
//
// A face depends only on its vertices, so it does not matter which point came upon it first.

const (
	// mostFaced is the most vertices whose faces are kept. Those of more overflow the caches,
	// and a walk is then slower than pivoting.
	mostFaced = 8
	// longestWalk ends a walk that cycles, as block pivoting may.
	longestWalk = 8
)

// A face is a support, without its weights.
type face struct {
	tableau      [(mostFaced + 1) * mostFaced]float64 // a row for each item, and then the constant row
	basis        [(mostFaced - 1) * mostFaced]float64
	items        [mostFaced]int
	count        int // 0 if the vertices are too nearly dependent
	anchor       int
	size, spread float64
}

// faces holds those met so far, by the bits of their vertices. It is safe for concurrent use.
type faces []atomic.Pointer[face]

var counting = [mostFaced]int{0, 1, 2, 3, 4, 5, 6, 7}

// walk starts the support at the face that seems to hold the answer, or reports false.
func (f faces) walk(s *support, control *solve.Control) bool {
	t := s.table
	if control.Trace != nil || control.Limit-control.Iterations < longestWalk || control.Canceled() {
		return false
	}
	var terms, values [mostFaced]float64
	for step, in := 1, uint(len(f)-1); step <= longestWalk; step++ {
		at := f[in].Load()
		if at == nil {
			at = s.newFace(in)
			f[in].Store(at)
		}
		if at.count == 0 {
			return false
		}
		for i, item := range at.items[:at.count] {
			terms[i] = t.linear[item]
		}
		vec.Mix(values[:], at.tableau[at.count*mostFaced:], at.tableau[:], mostFaced, counting[:at.count], terms[:])
		wrong := uint(0)
		for item, linear := range t.linear { // without a branch, since the signs are a coin toss
			ifOut := math.Float64frombits(math.Float64bits(linear) & (uint64(in>>item&1) - 1))
			wrong |= uint(math.Float64bits(values[item]+ifOut)>>63) << item
		}
		if wrong == 0 {
			control.Iterations += step
			s.restore(at, values[:])
			return s.weights[s.anchor] <= 2 // and so not NaN
		}
		if in ^= wrong; in == 0 {
			break
		}
	}
	return false
}

// newFace factorises a face, with the support as scratch.
func (s *support) newFace(in uint) *face {
	at := new(face)
	s.savedItems, s.savedWeights = s.savedItems[:0], s.savedWeights[:0]
	for ; in != 0; in &= in - 1 {
		s.savedItems, s.savedWeights = append(s.savedItems, bits.TrailingZeros(in)), append(s.savedWeights, 1)
	}
	if s.load(s.savedItems, s.savedWeights); len(s.items) == len(s.savedItems) {
		at.count, at.anchor, at.size, at.spread = copy(at.items[:], s.items), s.anchor, s.size, s.spread
		s.basis.Save(at.basis[:])
		s.tabulate(at.tableau[:])
	}
	return at
}

// tabulate writes the tableau. From the anchor, the weights change by the Newton step for the
// anchor's Gram row, which gives the constant row, plus that for the linear terms.
func (s *support) tabulate(tableau []float64) {
	t, k, anchor := s.table, len(s.items), s.items[s.anchor]
	for r := range k + 1 {
		gradient := s.padded(s.gradient)
		if clear(gradient); r < k {
			gradient[r] = 1
		} else {
			for i, item := range s.items {
				gradient[i] = t.gramRow(anchor)[item]
			}
		}
		s.basis.Solve(s.step, s.gradient)
		weights, row := s.step[:k], tableau[r*mostFaced:][:t.count]
		if vec.Negate(weights); r == k {
			weights[s.anchor]++
		}
		vec.Mix(row, row, t.gram.Data, t.gram.Stride, s.rows, weights)
		level := row[anchor]
		if r == s.anchor {
			level++
		}
		vec.Blend(row, 1, t.isVertex, -level)
		for i, item := range s.items {
			row[item] = weights[i]
		}
	}
}

// restore makes a face the support, with weights given by item.
func (s *support) restore(at *face, weights []float64) {
	s.empty()
	for i, item := range at.items[:at.count] {
		s.items, s.weights, s.position[item] = append(s.items, item), append(s.weights, weights[item]), i
	}
	s.rows = append(s.rows, s.items...) // in a whole Gram matrix
	s.vertices, s.anchor, s.stationary = at.count, at.anchor, true
	s.size, s.spread, s.peakSize, s.peakSpread = at.size, at.spread, at.size, at.spread
	s.basis.Restore(at.count, at.basis[:(at.count-1)*mostFaced])
	s.normalize()
}
