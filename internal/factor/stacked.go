package factor

import (
	"github.com/minnorm/minnorm/internal/vec"
)

// leastResidual is the length under which a residual's square would underflow.
const leastResidual = 0x1p-480

// A Stack is the R of a QR factorisation in double-double, of a few columns too long to
// hold. Their rows come a block at a time: if A = QR, then [A; block] has the same R as
// [R; block]. Column j of R has the same inner products as column j of A.
//
// It is modified Gram-Schmidt, whose R is backward stable even when its Q, which is
// thrown away, is far from orthogonal.
type Stack struct {
	columns []vec.Wide // a column of R, and then room for a block
	fresh   vec.Wide   // the next R, by column
}

// Reset empties the stack, for blocks of up to height rows.
func (s *Stack) Reset(columns, height int) {
	s.columns = vec.Sized(s.columns, columns)
	for j := range s.columns {
		s.columns[j].Resize(columns + max(height, columns))
		s.R(j).Clear()
	}
	s.fresh.Resize(columns * columns)
}

// R returns a column of R.
func (s *Stack) R(j int) vec.Wide { return s.columns[j].Slice(0, len(s.columns)) }

// Block returns a column of the next block, for the caller to fill.
func (s *Stack) Block(j, height int) vec.Wide { return s.columns[j].Slice(len(s.columns), height) }

// Absorb takes in the block.
func (s *Stack) Absorb(height int) {
	n := len(s.columns)
	s.fresh.Clear()
	for i := range n {
		pivot := s.columns[i].Slice(0, n+height)
		square := pivot.Dot(pivot)
		length := square.Sqrt()
		if length.Hi < leastResidual {
			continue
		}
		s.fresh.Set(i*n+i, length)
		for j := i + 1; j < n; j++ {
			column := s.columns[j].Slice(0, n+height)
			product := pivot.Dot(column)
			s.fresh.Set(j*n+i, product.Div(length))
			column.Add(product.Div(square).Neg(), pivot)
		}
	}
	for j := range n {
		s.R(j).Copy(s.fresh.Slice(j*n, n))
	}
}

// Merge takes in the rows that another stack has.
func (s *Stack) Merge(other *Stack) {
	for j := range s.columns {
		s.Block(j, len(s.columns)).Copy(other.R(j))
	}
	s.Absorb(len(s.columns))
}
