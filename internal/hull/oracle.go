package hull

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// An Oracle writes to dst a vertex that minimises c·v. It may leave dst.Lo at 0.
// When c.Lo is nil, a minimum to within the rounding of float64 will do.
type Oracle func(dst, c vec.Wide) error

// A source remembers the vertices that an oracle has given.
type source struct {
	minimize          Oracle
	direction, vertex vec.Wide
	key               []byte
	rowOf             map[string]int
	calls             int
	firstCall         []int // by row
	scaled            bool  // the hull's scale has been chosen
	err               error
}

// FromOracle returns the hull of the vertices that an oracle gives.
func FromOracle(minimize Oracle, point []float64, o Options) (*Hull, error) {
	h, n := newHull(point, o), len(point)
	h.oracle = &source{minimize: minimize, rowOf: map[string]int{}}
	h.oracle.direction.Resize(n)
	h.oracle.vertex.Resize(n)
	h.Vertices, h.Lows, h.Rows = solve.Matrix(nil, n), solve.Matrix(nil, n), solve.Matrix(nil, n)
	// Two opposite vertices give the scale. The direction is one that is
	// unlikely to be normal to a flat polytope.
	probe := make([]float64, n)
	for _, sign := range []float64{1, -1} {
		for j := range probe {
			probe[j] = sign * (1 + math.Mod(float64(j)*math.Phi, 1))
		}
		h.ask(vec.Wide{Hi: probe})
	}
	if h.oracle.err != nil {
		return nil, h.oracle.err
	}
	extent, err := solve.Extent(h.Vertices, point)
	if err != nil {
		return nil, err
	}
	h.Scale, h.oracle.scaled = solve.ScaleFor(extent), true
	h.load()
	nearest, _ := vec.ArgMin(h.Lengths)
	h.recenter(nearest)
	h.Weights.Step(nearest, 1)
	return h, h.oracle.err
}

// ask returns the row of the oracle's vertex for x. After an error, which Err
// then returns, it gives row 0.
func (h *Hull) ask(x vec.Wide) int {
	s := h.oracle
	if s.err != nil {
		return 0
	}
	n, scale, c := len(x.Hi), solve.ScaleFor(vec.MaxAbs(x.Hi)), vec.Wide{Hi: s.direction.Hi}
	if vec.Scale(c.Hi, scale, x.Hi); x.Lo != nil {
		c.Lo = s.direction.Lo
		vec.Scale(c.Lo, scale, x.Lo)
	}
	s.calls++
	if s.err = s.minimize(s.vertex, c); s.err == nil {
		s.err = solve.CheckVector("the oracle's vertex", "column", s.vertex.Hi, n)
	}
	if s.err != nil {
		return 0
	}
	s.key = s.key[:0]
	for j, v := range s.vertex.Hi {
		s.key = binary.LittleEndian.AppendUint64(s.key, math.Float64bits(v))
		s.key = binary.LittleEndian.AppendUint64(s.key, math.Float64bits(s.vertex.Lo[j]))
	}
	if row, ok := s.rowOf[string(s.key)]; ok {
		return row
	}
	h.centered(c.Hi, s.vertex.Hi)
	vec.Blend(c.Hi, 1, s.vertex.Lo, h.Scale)
	length := vec.Norm(c.Hi)
	if s.scaled && !(length < 0x1p400) {
		s.err = fmt.Errorf("the oracle's vertex is %w beside its first ones", solve.ErrRange)
		return 0
	}
	row := h.Rows.Rows
	s.rowOf[string(s.key)], s.firstCall = row, append(s.firstCall, s.calls-1)
	h.Vertices, h.Rows = solve.Matrix(append(h.Vertices.Data, s.vertex.Hi...), n), solve.Matrix(append(h.Rows.Data, c.Hi...), n)
	h.Lows = solve.Matrix(append(h.Lows.Data, s.vertex.Lo...), n)
	h.Lengths, h.Size = append(h.Lengths, length), max(h.Size, length)
	return row
}

// Err returns the oracle's first error, if any.
func (h *Hull) Err() error {
	if h.oracle == nil {
		return nil
	}
	return h.oracle.err
}

// FirstCall returns the number, from 0, of the oracle call that first gave a
// row.
func (h *Hull) FirstCall(row int) int { return h.oracle.firstCall[row] }
