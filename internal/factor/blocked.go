package factor

import (
	"math"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// blockColumns is how many columns are eliminated together. It holds whole tiles.
const blockColumns = 16 * vec.TileRows

// blocked is Cholesky's factorisation without pivoting. That is backward stable whenever it
// finishes, however ill-conditioned the matrix.
//
// It looks left: a block of columns takes the products of its own rows of L with all the rows
// below, which are kept in panels too. Each column is then a contiguous vector.
type blocked struct {
	n, first, width int // the block is width columns from first
	lower           []float64
	panels          []float64
	columns         []float64 // of the block, stride apart, from the panel that holds row first
	stride          int
	origin, lengths []float64
	pool            pool.Pool
}

// panel returns panel p, which has room for the columns of every block that reaches it.
func (b *blocked) panel(p int) []float64 {
	const rows = vec.PanelRows
	return b.panels[rows*(rows*p*(p+1)/2+p*blockColumns):]
}

// Do takes the products of the block's rows with one panel.
func (b *blocked) Do(_, p int) {
	for r := 0; r < b.width; r += vec.TileRows {
		vec.PanelTile(b.columns[r*b.stride+p*vec.PanelRows:], b.stride, b.panel(p), 1, b.lower[(b.first+r)*b.n:], b.n, b.first)
	}
}

// factorise writes L, row by row, for the upper triangle of c's matrix with shift times c.unit
// added to its diagonal. It returns the first row whose pivot is not above least times its unit, or n.
// That row of L is then written too, with the pivot on its diagonal.
func (b *blocked) factorise(c *Cholesky, shift, least float64, control *solve.Control) (failed int) {
	n, panels := c.gram.Rows, vec.Panels(c.gram.Rows)
	c.out = vec.Resize(c.out, (n+vec.TileRows)*n)
	b.n, b.lower, b.stride = n, c.out, vec.Stride(panels*vec.PanelRows)
	b.panels = vec.Resize(b.panels, vec.PanelRows*(vec.PanelRows*panels*(panels+1)/2+panels*blockColumns))
	b.columns, b.origin, b.lengths = vec.Resize(b.columns, min(n+vec.TileRows, blockColumns)*b.stride), vec.Resize(b.origin, n), vec.Resize(b.lengths, blockColumns)
	for b.first = 0; b.first < n; b.first += blockColumns {
		if control.Canceled() {
			return b.first
		}
		b.width = min(blockColumns, n-b.first)
		// A tile does about four products in the time of one read.
		workers := pool.Workers(c.Workers, int(min(float64(b.first)*float64(n-b.first)*blockColumns/4, math.MaxInt32)))
		b.pool.Run(b, workers, b.first/vec.PanelRows, panels)
		done := b.eliminate(c, shift, least)
		b.keep(min(done+1, b.width))
		if done < b.width {
			return b.first + done
		}
	}
	return n
}

// eliminate turns the block's products into columns of L, and returns how many.
func (b *blocked) eliminate(c *Cholesky, shift, least float64) int {
	var rows [blockColumns]int
	var factors [blockColumns]float64
	for r := range b.width {
		j := b.first + r
		column := b.columns[r*b.stride:][:b.n]
		for k := range r {
			rows[k], factors[k] = k, b.columns[k*b.stride+j]
		}
		from := j &^ 7 // so that the vectors are aligned
		vec.Mix(column[from:], column[from:], b.columns[from:], b.stride, rows[:r], factors[:])
		given := dense.Row(c.gram, j)
		pivot := given[j] + shift*c.unit[j] - column[j]
		clear(column[:j][b.first&^(vec.PanelRows-1):])
		if !(pivot > least*c.unit[j]) {
			column[j] = pivot
			return r
		}
		root := math.Sqrt(pivot)
		vec.Blend(column[j:], -1, given[j:], 1)
		vec.Scale(column[j:], 1/root, column[j:])
		column[j] = root
	}
	return b.width
}

// keep copies some of the block's columns to the panels and to the rows of L.
func (b *blocked) keep(width int) {
	for p := b.first / vec.PanelRows; p < vec.Panels(b.n); p++ {
		panel := b.panel(p)[b.first*vec.PanelRows:]
		for r := range width {
			*(*[vec.PanelRows]float64)(panel[r*vec.PanelRows:]) = [vec.PanelRows]float64(b.columns[r*b.stride+p*vec.PanelRows:])
		}
	}
	const height = 64 // rows at a time, which stay in cache while their lines are filled
	for top := b.first; top < b.n; top += height {
		vec.Transpose(b.lower[top*b.n+b.first:], b.n, b.lengths[:width], vec.BlockOf(b.columns[top:], b.stride), b.origin[:min(height, b.n-top)], 1)
	}
	for i := b.first; i < b.first+width; i++ {
		clear(b.lower[i*b.n:][i+1 : b.n])
	}
}
