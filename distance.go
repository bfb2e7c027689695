package minnorm

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/method/oracle"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/store"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Combination is a point of a hull, with the vertices that make it up.
type Combination struct {
	Point []float64 `json:"point"`
	// Support lists rows, ascending, and Weights their positive weights.
	Support []int     `json:"support"`
	Weights []float64 `json:"weights"`
}

// A Separation is a nearest pair of points in two hulls.
type Separation struct {
	// Status is Inside if the hulls meet.
	Status Status `json:"status"`
	// LowerBound never exceeds the exact distance between the hulls.
	Distance   float64 `json:"distance"`
	LowerBound float64 `json:"lower_bound"`
	// Direction is the unit vector from B to A, or empty if the hulls meet.
	Direction  []float64   `json:"direction"`
	A          Combination `json:"a"`
	B          Combination `json:"b"`
	Iterations int         `json:"iterations"`
}

// Distance finds the distance between the hulls of the rows of a and of b, and
// a nearest point in each, by ActiveSet or Primal.
func Distance(a, b blas64.General, s *Settings) (*Separation, error) {
	c, err := configure(s)
	if err != nil {
		return nil, err
	}
	w, out := workspaces.Get().(*workspace), new(Separation)
	err = w.separate(out, a, b, &c)
	workspaces.Put(w)
	if err != nil {
		return nil, err
	}
	return out, nil
}

// Distance is the package's Distance, with a result that is valid until its next call. With
// ActiveSet it allocates only to grow, for hulls of up to a million numbers each whose
// distances are between 1e-18 and 1e18.
func (s *Solver) Distance(a, b blas64.General) (*Separation, error) {
	if err := s.ready(); err != nil {
		return nil, err
	}
	if err := s.workspace.separate(&s.separation, a, b, &s.config); err != nil {
		return nil, err
	}
	return &s.separation, nil
}

func (w *workspace) separate(out *Separation, a, b blas64.General, c *config) error {
	first, second := store.Of(a), store.Of(b)
	if a.Cols != b.Cols || first.CheckShape("") != nil || second.CheckShape("") != nil {
		return oracle.CheckHulls(a, b)
	}
	out.A.clear()
	out.B.clear()
	var err error
	switch {
	case c.Method != ActiveSet:
		err = out.byOracle(a, b, c)
	case a.Rows == 1 || b.Rows == 1:
		err = w.byProjection(out, a, b, c)
	case w.hulls.Set(first, second):
		w.byPair(out, a.Cols, c)
	default:
		err = out.byOracle(a, b, c)
	}
	w.hulls.Release()
	if err != nil {
		return err
	}
	if out.Status == Optimal && out.LowerBound == 0 {
		out.takeSharedRow(a, b)
	}
	// The last result's points may be among the rows, so both are formed before either is written.
	w.point = vec.Resize(w.point, 2*a.Cols)
	out.A.mean(w.point[:a.Cols], a)
	out.B.mean(w.point[a.Cols:], b)
	out.A.Point, out.B.Point = append(out.A.Point[:0], w.point[:a.Cols]...), append(out.B.Point[:0], w.point[a.Cols:]...)
	return nil
}

func (w *workspace) byPair(out *Separation, dim int, c *config) {
	w.control = c.control(dim)
	a := w.hulls.Solve(dim, &w.control)
	w.answer = a
	out.Status, out.Distance, out.LowerBound, out.Iterations = statuses[a.Status], a.Distance, a.LowerBound, w.control.Iterations
	w.release()
	out.Direction = orEmpty(out.Direction[:0])
	if a.Distance > 0 {
		for _, v := range a.Offset.Hi {
			out.Direction = append(out.Direction, v/a.Distance)
		}
	}
	for k, tag := range a.Support {
		i, j := w.hulls.Rows(tag)
		out.A.add(i, a.Weights[k].Hi)
		out.B.add(j, a.Weights[k].Hi)
	}
}

// takeSharedRow makes the hulls meet if they have a row in common. A solve may miss that among rows
// that differ by under 1e-30 of the hulls' size, which no plane tells apart.
func (s *Separation) takeSharedRow(a, b blas64.General) {
	order := make([]int, a.Rows)
	for i := range order {
		order[i] = i
	}
	compare := func(i int, row []float64) int { return slices.Compare(dense.Row(a, i), row) }
	slices.SortStableFunc(order, func(i, k int) int { return compare(i, dense.Row(a, k)) })
	for j := range b.Rows {
		if k, shared := slices.BinarySearchFunc(order, dense.Row(b, j), compare); shared {
			s.Status, s.Distance, s.Direction = Inside, 0, s.Direction[:0]
			s.A.clear()
			s.B.clear()
			s.A.add(order[k], 1)
			s.B.add(j, 1)
			return
		}
	}
}

func (s *Separation) take(r *Result) {
	s.Status, s.Distance, s.LowerBound, s.Iterations = r.Status, r.Distance, r.LowerBound, r.Iterations
	s.Direction = orEmpty(append(s.Direction[:0], r.Direction...))
}

// byOracle takes hulls of any size and magnitude, and either method.
func (s *Separation) byOracle(a, b blas64.General, c *config) error {
	difference, err := oracle.NewDifference(a, b, c.Workers)
	if err != nil {
		return err
	}
	var pairs [][2]int // the rows that each call of the oracle gave
	ask := func(dst, c vec.Wide) error {
		i, j, err := difference.Pair(dst, c)
		pairs = append(pairs, [2]int{i, j})
		return err
	}
	if err := (&Problem{Oracle: difference}).checkOracle(c); err != nil {
		return err
	}
	r, control := newResultBuffer(a.Cols), c.control(a.Cols)
	if err := solveOracle(&r, ask, make([]float64, a.Cols), c, &control); err != nil {
		return err
	}
	r.LowerBound = lessDoubt(r.LowerBound, difference)
	s.take(r.Result)
	for i, call := range r.Support {
		s.A.add(pairs[call][0], r.Weights[i])
		s.B.add(pairs[call][1], r.Weights[i])
	}
	return nil
}

// byProjection is for when one hull is a point.
func (w *workspace) byProjection(out *Separation, a, b blas64.General, c *config) error {
	problem, hull, point := Problem{Vertices: a, Point: dense.Row(b, 0)}, &out.A, &out.B
	if b.Rows > 1 {
		problem, hull, point = Problem{Vertices: b, Point: dense.Row(a, 0)}, point, hull
	}
	if w.projection.Result == nil {
		w.projection = newResultBuffer(0)
	}
	if err := w.solve(&w.projection, &problem, c); err != nil {
		return cmp.Or(oracle.CheckHulls(a, b), err)
	}
	out.take(w.projection.Result)
	if b.Rows > 1 {
		vec.Negate(out.Direction)
	}
	hull.Support, hull.Weights = append(hull.Support, w.projection.Support...), append(hull.Weights, w.projection.Weights...)
	point.add(0, 1)
	return nil
}

func (c *Combination) clear() { c.Support, c.Weights = c.Support[:0], c.Weights[:0] }

// add gives a row more weight.
func (c *Combination) add(row int, weight float64) {
	i := len(c.Support)
	for i > 0 && c.Support[i-1] >= row {
		i--
	}
	if i < len(c.Support) && c.Support[i] == row {
		c.Weights[i] += weight
		return
	}
	c.Support, c.Weights = append(c.Support, 0), append(c.Weights, 0)
	for k := len(c.Support) - 1; k > i; k-- {
		c.Support[k], c.Weights[k] = c.Support[k-1], c.Weights[k-1]
	}
	c.Support[i], c.Weights[i] = row, weight
}

// mean makes the weights sum to 1, and writes their point. That is summed about a row of the
// support, so that the hull's distance from the origin costs no digits.
func (c *Combination) mean(dst []float64, vertices blas64.General) {
	var total dd.Float
	for _, weight := range c.Weights {
		sum := dd.Sum(total.Hi, weight)
		total = dd.Float{Hi: sum.Hi, Lo: total.Lo + sum.Lo}
	}
	for i := range c.Weights {
		c.Weights[i] /= total.Hi + total.Lo
	}
	for j, first := range dense.Row(vertices, c.Support[0]) {
		offset, plain := 0.0, c.Weights[0]*first
		for i := 1; i < len(c.Support); i++ {
			v := vertices.Data[c.Support[i]*vertices.Stride+j]
			offset, plain = offset+c.Weights[i]*(v-first), plain+c.Weights[i]*v
		}
		dst[j] = first + offset
		if !numeric.Finite(offset) {
			dst[j] = plain
		}
	}
}
