package extreme

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// A simplex with a corner v and edges E from it holds p if λ = E⁻¹(p − v) is positive and sums
// to less than 1. A computed inverse M gives λ to within (‖I − ME‖ + ε·‖|M||E|‖)·‖λ‖. A simplex
// is kept only if that is far under the margin by which a point must be inside.
//
// That settles no point of a flat set, whose simplices have fewer edges than columns, and few of a grid, which lie on
// faces. For those, M is a left inverse, and the residual r = p − v − Eλ is taken in double-double. With λ + Mr as the
// weights, the point is within ‖r − EMr‖ of the simplex, plus what any negative weight moves it. It is inside if that is as
// small as a projection would ask.

const (
	margin     = 0x1p-20
	worstError = margin / 64
	// With more edges than this, a simplex holds almost none of a hull.
	mostEdges     = 6
	mostSimplices = 96
)

type simplex struct {
	edges   int
	mapping []float64 // v, and then the rows of M
	spans   vec.Wide  // the rows of Eᵀ, without rounding
}

// simplices are some that lie in a hull, with those that hold the most points first.
type simplices struct {
	all      []*simplex
	latest   *simplex // the last to hold a point, which suits sorted data
	residual []float64
}

// hold reports whether a point is surely inside one of the simplices, and is no corner's copy.
func (s *simplices) hold(point []float64) bool {
	if s.latest != nil && s.holds(s.latest, point) {
		return true
	}
	for i, simplex := range s.all {
		if s.holds(simplex, point) {
			s.latest = simplex
			if i > 0 {
				s.all[i], s.all[i-1] = s.all[i-1], simplex
			}
			return true
		}
	}
	return false
}

func (s *simplices) holds(x *simplex, point []float64) bool {
	if len(point) == 3 {
		// Without early exits, since they would be mispredicted. M is padded with zeros.
		m := (*[12]float64)(x.mapping)
		u, v, w := point[0]-m[0], point[1]-m[1], point[2]-m[2]
		a, b, c := m[3]*u+m[4]*v+m[5]*w+margin, m[6]*u+m[7]*v+m[8]*w+margin, m[9]*u+m[10]*v+m[11]*w+margin
		rest := 1 + 4*margin - (a + b + c)
		if (math.Float64bits(a)|math.Float64bits(b)|math.Float64bits(c)|math.Float64bits(rest))>>63 != 0 {
			return false
		} else if a >= 2*margin && b >= 2*margin && c >= 2*margin && rest >= 2*margin {
			return true
		}
	}
	var all [mostEdges]float64
	weights, rest, within := all[:x.edges], 1.0, x.edges == len(point)
	for k := range weights {
		weights[k] = x.weight(k, point)
		rest, within = rest-weights[k], within && weights[k] >= margin
		if !(weights[k] >= -margin && rest >= -margin) {
			return false
		}
	}
	return within && rest >= margin || rest < 1-margin && slices.Max(weights) < 1-margin && s.holdsClosely(x, point, weights)
}

func (x *simplex) weight(k int, point []float64) (weight float64) {
	corner, row := x.mapping[:len(point)], x.mapping[(k+1)*len(point):][:len(point)]
	for j, v := range point {
		weight += row[j] * (v - corner[j])
	}
	return weight
}

func (s *simplices) holdsClosely(x *simplex, point, weights []float64) bool {
	n := len(point)
	s.residual = vec.Resize(s.residual, n)
	residual, size, fromCorner := s.residual, 0.0, 0.0
	for j, v := range point {
		r := dd.Sum(v, -x.mapping[j])
		fromCorner += r.Hi * r.Hi
		for k, weight := range weights {
			product := dd.Product(weight, x.spans.Hi[k*n+j])
			next := dd.Sum(r.Hi, -product.Hi)
			r = dd.Float{Hi: next.Hi, Lo: r.Lo + next.Lo - product.Lo - weight*x.spans.Lo[k*n+j]}
		}
		residual[j] = r.Hi + r.Lo
		size += math.Abs(residual[j])
	}
	var steps [mostEdges]float64
	for k := range weights {
		for j, r := range residual {
			steps[k] += x.mapping[(k+1)*n+j] * r
		}
	}
	rest, reach, below, longest := dd.Of(1), 0.0, 0.0, 0.0
	for k, weight := range weights {
		square := 0.0
		for j, span := range x.spans.Hi[k*n:][:n] {
			residual[j] -= steps[k] * span
			toEnd := span - (point[j] - x.mapping[j])
			square += toEnd * toEnd
		}
		length := math.Sqrt(square)
		rest = rest.Sub(dd.Sum(weight, steps[k]))
		reach, below, longest = reach+weight*length, below+max(-(weight+steps[k]), 0), max(longest, length)
	}
	fromCorner = math.Sqrt(fromCorner)
	reach += rest.Hi * fromCorner
	distance := vec.Norm(residual) + 2*(below+max(-rest.Hi, 0))*max(longest, fromCorner) + worstError*size
	return numeric.InRange(reach) && numeric.IsInside(distance, reach)
}

// add keeps the simplex of some vertices, if it is one, in place of the least useful.
func (s *simplices) add(vertices blas64.General, rows []int) (kept bool) {
	n, edges := vertices.Cols, len(rows)-1
	if edges < 1 || edges > min(n, mostEdges) {
		return false
	}
	x := &simplex{edges: edges, mapping: make([]float64, n*(1+max(edges, 3))), spans: vec.Wide{Hi: make([]float64, edges*n), Lo: make([]float64, edges*n)}}
	copy(x.mapping, dense.Row(vertices, rows[0]))
	for k, row := range rows[1:] {
		x.spans.Slice(k*n, n).Diff(dense.Row(vertices, row), x.mapping[:n], 1)
	}
	spans, inverse := dense.Matrix(x.spans.Hi, n), dense.Matrix(x.mapping[n:][:edges*n], n)
	if !invert(inverse, spans) {
		return false
	}
	for i := range edges {
		miss := 0.0
		for k := range edges {
			product, terms := 0.0, 0.0
			for j, m := range dense.Row(inverse, i) {
				product, terms = product+m*spans.Data[k*n+j], terms+math.Abs(m*spans.Data[k*n+j])
			}
			if i == k {
				product--
			}
			miss += math.Abs(product) + 2*numeric.DotError(n+2)*terms
		}
		if !(miss <= worstError) {
			return false
		}
	}
	s.all, s.latest = append(s.all[:min(len(s.all), mostSimplices-1)], x), x
	return true
}

// invert sets dst to the pseudoinverse of the transpose of some rows, by Gram-Schmidt: each row of dst is kept at a dot
// product of 1 with its own, and 0 with the others. A square matrix is better served by pivoting.
func invert(dst, rows blas64.General) bool {
	if n := rows.Cols; n == rows.Rows {
		for i, v := range rows.Data {
			dst.Data[i%n*n+i/n] = v
		}
		pivots := make([]int, n)
		return lapack64.Getrf(dst, pivots) && lapack64.Getri(dst, pivots, make([]float64, n), n)
	}
	for k := range rows.Rows {
		own, row := dense.Row(dst, k), dense.Row(rows, k)
		copy(own, row)
		for range 2 {
			for i := range k {
				vec.Blend(own, 1, dense.Row(rows, i), -vec.Dot(own, dense.Row(dst, i)))
			}
		}
		vec.Scale(own, 1/vec.Dot(own, row), own)
		for i := range k {
			vec.Blend(dense.Row(dst, i), 1, own, -vec.Dot(dense.Row(dst, i), row))
		}
	}
	return true
}
