package vertexgen

import (
	"github.com/minnorm/minnorm/internal/method/hull"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// cuts is the matrix of the programme over the weights λ. Row 0 sums them, and
// row 1+i is vᵢ·Σλⱼwⱼ, scaled to be at most 1, where wⱼ is a row of the hull and
// vᵢ = wᵢ + Shift. A product with it is one scan of the vertices.
type cuts struct {
	polytope  *hull.Polytope
	scale     []float64 // of each cut; 0 for a vertex at p
	shiftDots []float64 // vᵢ·Shift
	sum       []float64
	picked    []int
	weights   []float64
}

func newCuts(p *hull.Polytope, control *solve.Control) cuts {
	c := cuts{polytope: p, scale: make([]float64, p.Rows.Rows), shiftDots: make([]float64, p.Rows.Rows), sum: make([]float64, p.Rows.Cols)}
	for i := range c.scale {
		if i%1024 == 0 && control.Canceled() {
			break // the method stops at its first step
		}
		if size := vec.Norm(c.vertex(i)) * p.Size; numeric.Ordinary(size) {
			c.scale[i] = 1 / size
		}
		c.shiftDots[i] = vec.Dot(c.sum, p.Shift)
	}
	return c
}

// vertex returns vᵢ, in scratch.
func (c *cuts) vertex(i int) []float64 {
	copy(c.sum, c.polytope.Row(i))
	vec.Blend(c.sum, 1, c.polytope.Shift, 1)
	return c.sum
}

// bounds writes the right-hand side for z·vᵢ ≥ beta.
func (c *cuts) bounds(dst []float64, beta, margin float64) {
	dst[0] = 1
	for i, scale := range c.scale {
		dst[1+i] = (beta-c.shiftDots[i])*scale - margin*c.polytope.Radius()/c.polytope.Size
	}
}

func (c *cuts) At(row, col int) float64 {
	if row == 0 {
		return 1
	}
	return vec.Dot(c.vertex(row-1), c.polytope.Row(col)) * c.scale[row-1]
}

func (c *cuts) Columns(dst []float64, cols []int, weights []float64) {
	dst[0] = vec.Sum(weights)
	clear(c.sum)
	vec.Mix(c.sum, c.sum, c.polytope.Rows.Data, c.polytope.Rows.Stride, cols, weights)
	c.polytope.Dots(dst[1:], c.sum)
	common := vec.Dot(c.polytope.Shift, c.sum)
	for i, scale := range c.scale {
		dst[1+i] = (dst[1+i] + common) * scale
	}
}

func (c *cuts) Rows(dst []float64, rows []int, weights []float64) {
	c.picked, c.weights = c.picked[:0], c.weights[:0]
	common := 0.0
	for i, row := range rows {
		if row == 0 {
			common = weights[i]
		} else {
			c.picked, c.weights = append(c.picked, row-1), append(c.weights, weights[i]*c.scale[row-1])
		}
	}
	vec.Scale(c.sum, vec.Sum(c.weights), c.polytope.Shift)
	vec.Mix(c.sum, c.sum, c.polytope.Rows.Data, c.polytope.Rows.Stride, c.picked, c.weights)
	c.polytope.Dots(dst, c.sum)
	for j := range dst {
		dst[j] += common
	}
}
