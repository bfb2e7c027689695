package minnorm

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/method/oracle"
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
	if c.Method == ActiveSet && (a.Rows == 1 || b.Rows == 1) {
		return distanceToPoint(a, b, &c)
	}
	difference, err := oracle.NewDifference(a, b, c.Workers)
	if err != nil {
		return nil, err
	}
	var pairs [][2]int // the rows that each call of the oracle gave
	ask := func(dst, c vec.Wide) error {
		i, j, err := difference.Pair(dst, c)
		pairs = append(pairs, [2]int{i, j})
		return err
	}
	if err := (&Problem{Oracle: difference}).checkOracle(&c); err != nil {
		return nil, err
	}
	r, control := newResultBuffer(a.Cols), c.control(a.Cols)
	if err := solveOracle(&r, ask, make([]float64, a.Cols), &c, &control); err != nil {
		return nil, err
	}
	weightsA, weightsB := map[int]float64{}, map[int]float64{}
	for i, call := range r.Support {
		weightsA[pairs[call][0]] += r.Weights[i]
		weightsB[pairs[call][1]] += r.Weights[i]
	}
	return &Separation{
		Status: r.Status, Distance: r.Distance, LowerBound: lessDoubt(r.LowerBound, difference), Direction: r.Direction,
		A: combine(a, weightsA), B: combine(b, weightsB), Iterations: r.Iterations,
	}, nil
}

// distanceToPoint is Distance when one hull is a point, which is a projection.
func distanceToPoint(a, b blas64.General, c *config) (*Separation, error) {
	if err := oracle.CheckHulls(a, b); err != nil {
		return nil, err
	}
	swapped := b.Rows > 1
	if swapped {
		a, b = b, a
	}
	r, err := solveOnce(&Problem{Vertices: a, Point: dense.Row(b, 0)}, c)
	if err != nil {
		return nil, err
	}
	weights := map[int]float64{}
	for i, row := range r.Support {
		weights[row] = r.Weights[i]
	}
	s := &Separation{
		Status: r.Status, Distance: r.Distance, LowerBound: r.LowerBound, Direction: r.Direction,
		A: combine(a, weights), B: combine(b, map[int]float64{0: 1}), Iterations: r.Iterations,
	}
	if swapped {
		s.A, s.B = s.B, s.A
		vec.Negate(s.Direction)
	}
	return s, nil
}

// combine returns the mean of some vertices, by positive weights keyed by row.
func combine(vertices blas64.General, weights map[int]float64) Combination {
	c := Combination{Support: slices.Sorted(maps.Keys(weights))}
	var total dd.Float
	for _, row := range c.Support {
		total = total.Add(dd.Of(weights[row]))
	}
	var sum vec.Wide
	sum.Resize(vertices.Cols)
	zeros := make([]float64, vertices.Cols)
	for _, row := range c.Support {
		share := dd.Of(weights[row]).Div(total)
		sum.Add(share, vec.Wide{Hi: dense.Row(vertices, row), Lo: zeros})
		c.Weights = append(c.Weights, share.Hi)
	}
	c.Point = sum.Hi
	return c
}
