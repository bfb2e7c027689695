package factor

import (
	"math"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// pivoted is Cholesky's factorisation of the scaled matrix, with the largest pivot at each step.
type pivoted struct {
	diagonal []float64 // of what is left to factorise
	column   []float64
	order    []int // the row of the matrix at each step
	lower    []float64
}

// factorise sets c's vertices. It returns the rank, and the largest entry of what is left then,
// or any that is more than allowed.
func (p *pivoted) factorise(c *Cholesky, allowed float64, control *solve.Control) (rank int, rest float64) {
	const side = vec.TileSide
	n := c.gram.Rows
	p.diagonal, p.column, p.order, p.lower = vec.Resize(p.diagonal, n), vec.Resize(p.column, n), vec.Sized(p.order, n), vec.Resize(p.lower, (n+side)*n)
	for i := range n {
		p.order[i], p.diagonal[i] = i, c.at(i, i)
	}
	for rank < n && !control.Canceled() && p.eliminate(c, rank) {
		rank++
	}
	var tile [side * side]float64
	for top := rank; top < n && rest <= allowed && !control.Canceled(); top += side {
		for left := rank; left <= top; left += side {
			vec.DotTile(&tile, p.lower[left*n:], p.lower[top*n:], n, rank)
			for i, row := range p.order[top:min(top+side, n)] {
				for j, col := range p.order[left:min(left+side, n)] {
					rest = max(rest, math.Abs(c.at(row, col)-tile[i*side+j]))
				}
			}
		}
	}
	p.unscale(c, rank)
	return rank, rest
}

// schurColumn returns column k, from the diagonal down, of what is left after
// k steps.
func (p *pivoted) schurColumn(c *Cholesky, k int) []float64 {
	n := c.gram.Rows
	column := p.column[:n-k]
	vec.Dots(column, p.lower[k*n:], n, p.lower[k*n:][:k])
	for i, row := range p.order[k:] {
		column[i] = c.at(p.order[k], row) - column[i]
	}
	return column
}

// eliminate takes step k, or reports false if what is left is only rounding.
func (p *pivoted) eliminate(c *Cholesky, k int) bool {
	n, best := c.gram.Rows, k
	for i := k; i < n; i++ {
		if p.diagonal[i] > p.diagonal[best] {
			best = i
		}
	}
	p.order[k], p.order[best] = p.order[best], p.order[k]
	p.diagonal[k], p.diagonal[best] = p.diagonal[best], p.diagonal[k]
	for j := range k {
		p.lower[k*n+j], p.lower[best*n+j] = p.lower[best*n+j], p.lower[k*n+j]
	}
	column := p.schurColumn(c, k)
	pivot := column[0]
	// In a semidefinite matrix nothing exceeds the pivot. Dividing by one that
	// is only rounding would magnify the rest.
	if !(pivot > 4*numeric.Roundoff && vec.MaxAbs(column) <= 2*pivot) {
		return false
	}
	root := math.Sqrt(pivot)
	for i, v := range column {
		v /= root
		p.lower[(k+i)*n+k] = v
		p.diagonal[k+i] -= v * v
	}
	return true
}

func (p *pivoted) unscale(c *Cholesky, rank int) {
	n, cols := c.gram.Rows, max(rank, 1)
	c.out = vec.Resize(c.out, n*cols)
	clear(c.out)
	c.Vertices = dense.Matrix(c.out, cols)
	for k, row := range p.order {
		for j, v := range p.lower[k*n:][:min(k+1, rank)] {
			c.out[row*cols+j] = v / c.scale[row]
		}
	}
}
