package extreme

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
)

// A simplex with a corner v and edges E from it holds p if λ = E⁻¹(p − v) is positive and sums
// to less than 1. A computed inverse M gives λ to within (‖I − ME‖ + ε·‖|M||E|‖)·‖λ‖. A simplex
// is kept only if that is far under the margin by which a point must be inside.

const (
	margin     = 0x1p-20
	worstError = margin / 64
	// In more dimensions than this, a simplex holds almost none of a hull.
	mostDimensions = 6
	mostSimplices  = 96
)

// simplices are some that lie in a hull, with those that hold the most points first.
type simplices struct {
	all    [][]float64 // each is its corner, and then the rows of M
	latest []float64   // the last to hold a point, which suits sorted data
}

// hold reports whether a point is surely inside one of the simplices.
func (s *simplices) hold(point []float64) bool {
	if s.latest != nil && inSimplex(s.latest, point) {
		return true
	}
	for i, simplex := range s.all {
		if inSimplex(simplex, point) {
			s.latest = simplex
			if i > 0 {
				s.all[i], s.all[i-1] = s.all[i-1], simplex
			}
			return true
		}
	}
	return false
}

func inSimplex(simplex, point []float64) bool {
	if len(point) == 3 {
		// Without early exits, since they would be mispredicted.
		m := (*[12]float64)(simplex)
		x, y, z := point[0]-m[0], point[1]-m[1], point[2]-m[2]
		a, b, c := m[3]*x+m[4]*y+m[5]*z-margin, m[6]*x+m[7]*y+m[8]*z-margin, m[9]*x+m[10]*y+m[11]*z-margin
		rest := 1 - 4*margin - (a + b + c)
		return (math.Float64bits(a)|math.Float64bits(b)|math.Float64bits(c)|math.Float64bits(rest))>>63 == 0 && rest >= 0
	}
	corner, total := simplex[:len(point)], 0.0
	for rows := simplex[len(point):]; len(rows) > 0; rows = rows[len(point):] {
		weight := 0.0
		for j, v := range point {
			weight += rows[j] * (v - corner[j])
		}
		total += weight
		if !(weight >= margin && total <= 1-margin) {
			return false
		}
	}
	return true
}

// add keeps the simplex of some vertices, if it is one, in place of the least useful.
func (s *simplices) add(vertices blas64.General, rows []int) {
	n := vertices.Cols
	if len(rows) != n+1 || n > mostDimensions {
		return
	}
	var edges [mostDimensions][mostDimensions]float64 // in columns
	simplex := make([]float64, n+n*n)
	copy(simplex, dense.Row(vertices, rows[0]))
	inverse := dense.Matrix(simplex[n:], n)
	for k, row := range rows[1:] {
		for j, v := range dense.Row(vertices, row) {
			edges[j][k] = v - simplex[j]
			inverse.Data[j*n+k] = edges[j][k]
		}
	}
	if pivots := make([]int, n); !lapack64.Getrf(inverse, pivots) || !lapack64.Getri(inverse, pivots, make([]float64, n), n) {
		return
	}
	for i := range n {
		miss := 0.0
		for k := range n {
			product, terms := 0.0, 0.0
			for j, m := range dense.Row(inverse, i) {
				product, terms = product+m*edges[j][k], terms+math.Abs(m*edges[j][k])
			}
			if i == k {
				product--
			}
			miss += math.Abs(product) + 2*numeric.DotError(n+2)*terms
		}
		if !(miss <= worstError) {
			return
		}
	}
	s.all, s.latest = append(s.all[:min(len(s.all), mostSimplices-1)], simplex), simplex
}
