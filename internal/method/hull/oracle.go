package hull

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// longestLater is the greatest scaled length of a vertex that comes after the scale is
// chosen. Its square must stay in range.
const longestLater = 0x1p400

// An Oracle writes to dst a vertex that minimises c·v. It may leave dst.Lo at 0.
// When c.Lo is nil, a minimum to within the rounding of float64 will do.
type Oracle func(dst, c vec.Wide) error

// A source remembers the vertices that an oracle has given.
type source struct {
	minimize          Oracle
	direction, vertex vec.Wide
	highs, lows       []float64 // the halves of the vertices; lows ends at the last that is not 0
	zeros             []float64
	rowsOf            map[uint64][]int // by a hash of the high half
	calls             int
	firstCall         []int // by row
	scaled            bool  // the frame's scale has been chosen
	err               error
}

func (s *source) low(row int) []float64 {
	if n := len(s.zeros); row*n < len(s.lows) {
		return s.lows[row*n:][:n]
	}
	return s.zeros
}

// FromOracle returns the job of projecting a point onto the vertices that an oracle gives.
func FromOracle(minimize Oracle, point []float64, o Options) (*Job, error) {
	p, n := newPolytope(point, o), len(point)
	p.oracle, p.Rows = &source{minimize: minimize, zeros: make([]float64, n), rowsOf: map[uint64][]int{}}, dense.Matrix(nil, n)
	p.oracle.direction.Resize(n)
	p.oracle.vertex.Resize(n)
	// Two opposite vertices give the scale. The direction is one that is
	// unlikely to be normal to a flat polytope.
	probe := make([]float64, n)
	for _, sign := range []float64{1, -1} {
		for j := range probe {
			probe[j] = sign * (1 + math.Mod(float64(j)*math.Phi, 1))
		}
		p.ask(vec.Wide{Hi: probe})
	}
	if p.oracle.err != nil {
		return nil, p.oracle.err
	}
	if err := p.Frame.Fit(&p.Vertices); err != nil {
		return nil, err
	}
	p.oracle.scaled = true
	p.load()
	return newJob(p, p.recenter(), o), nil
}

// ask returns the row of the oracle's vertex for x. After an error, which Err
// then returns, it gives row 0.
func (p *Polytope) ask(x vec.Wide) int {
	s := p.oracle
	if s.err != nil {
		return 0
	}
	n, scale, c := len(x.Hi), numeric.ScaleFor(vec.MaxAbs(x.Hi)), vec.Wide{Hi: s.direction.Hi}
	vec.Scale(c.Hi, scale, x.Hi)
	if x.Lo != nil {
		c.Lo = s.direction.Lo
		vec.Scale(c.Lo, scale, x.Lo)
	}
	s.calls++
	s.err = s.minimize(s.vertex, c)
	if s.err == nil {
		s.err = check.Vector("the oracle's vertex", "column", s.vertex.Hi, n)
	}
	if s.err != nil {
		return 0
	}
	var hash uint64
	for _, v := range s.vertex.Hi {
		hash = bits.RotateLeft64(hash, 5)*31 + math.Float64bits(v)
	}
	for _, row := range s.rowsOf[hash] {
		if slices.Equal(p.Vertices.Row(nil, row), s.vertex.Hi) && slices.Equal(s.low(row), s.vertex.Lo) {
			return row
		}
	}
	row := p.Rows.Rows
	s.rowsOf[hash], s.firstCall = append(s.rowsOf[hash], row), append(s.firstCall, s.calls-1)
	if vec.MaxAbs(s.vertex.Lo) != 0 {
		s.lows = append(append(s.lows, make([]float64, len(s.highs)-len(s.lows))...), s.vertex.Lo...)
	}
	s.highs = appendRow(s.highs, s.vertex.Hi)
	p.Vertices = store.Packed(s.highs, n)
	p.see(c.Hi, row)
	length := vec.Norm(c.Hi)
	if s.scaled && !(length < longestLater) {
		s.err = fmt.Errorf("the oracle's vertex is %w beside its first ones", check.ErrRange)
		return 0
	}
	p.Rows, p.Lengths, p.Size = dense.Matrix(appendRow(p.Rows.Data, c.Hi), n), append(p.Lengths, length), max(p.Size, length)
	return row
}

// appendRow doubles the room when it runs out, where append would add a quarter.
func appendRow(rows, row []float64) []float64 {
	if len(rows)+len(row) > cap(rows) {
		rows = slices.Grow(rows, len(rows)+len(row))
	}
	return append(rows, row...)
}

// Err returns the oracle's first error, if any.
func (p *Polytope) Err() error {
	if p.oracle == nil {
		return nil
	}
	return p.oracle.err
}

// FirstCall returns the number, from 0, of the oracle call that first gave a row.
func (p *Polytope) FirstCall(row int) int { return p.oracle.firstCall[row] }
