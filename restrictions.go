package minnorm

import (
	"fmt"
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// isRestricted reports whether there are caps, a ridge or column weights.
func (p *Problem) isRestricted() bool {
	return len(p.MaxWeights)+len(p.ColumnWeights) > 0 || p.Ridge != 0
}

// checkRestrictions checks caps, a ridge and column weights, for so many vertices.
func (p *Problem) checkRestrictions(c *config, rows, dim int) error {
	switch {
	case c.Method != ActiveSet:
		return fmt.Errorf("%w: %s takes no caps, ridge or column weights; use active-set", ErrUnsupported, c.Method)
	case rows == 0 || given(p.Rays):
		return fmt.Errorf("%w: caps, a ridge and column weights go with no rays, inequalities or oracle", ErrUnsupported)
	case p.hasGram() && len(p.ColumnWeights) > 0:
		return fmt.Errorf("%w: a Gram matrix has no columns to weigh", ErrUnsupported)
	}
	if err := check.Size("ridge", p.Ridge); err != nil {
		return err
	}
	if len(p.ColumnWeights) > 0 {
		if err := check.NotNegative("column weights", "column", p.ColumnWeights, dim); err != nil {
			return err
		}
	}
	return checkCaps(p.MaxWeights, rows)
}

func checkCaps(caps []float64, rows int) (err error) {
	var sum dd.Float
	switch len(caps) {
	case 0:
		return nil
	case 1:
		sum, err = dd.Product(min(caps[0], 1), float64(rows)), check.Size("max weight", caps[0])
	default:
		err = check.NotNegative("max weights", "row", caps, rows)
		for i := 0; i < len(caps) && sum.Hi < 2; i++ {
			sum = sum.Add(dd.Of(min(caps[i], 1)))
		}
	}
	if err == nil && sum.Hi < 1-numeric.CapRounding {
		err = check.CapsTooLow(sum.Hi)
	}
	return err
}

// restrict hands the restrictions to w.problem. Caps that cannot bind are left out.
func (w *workspace) restrict(p *Problem) {
	q := &w.problem
	if q.Ridge = p.Ridge; slices.ContainsFunc(p.MaxWeights, func(limit float64) bool { return limit < 1 }) {
		q.Caps = p.MaxWeights
	}
	if len(p.ColumnWeights) > 0 {
		w.stretch.Resize(len(p.ColumnWeights))
		for j, weight := range p.ColumnWeights {
			half := numeric.ScaleFor(math.Sqrt(weight)) // so that the low half stays in range
			w.stretch.Set(j, dd.Of(weight*half*half).Sqrt().Scale(1/half))
		}
		q.Stretch = w.stretch
	}
}

// dropLightest removes a vertex from the support.
func (r *Result) dropLightest() {
	i := slices.Index(r.Weights, slices.Min(r.Weights))
	r.Support, r.Weights = slices.Delete(r.Support, i, i+1), slices.Delete(r.Weights, i, i+1)
}

// fillWeighted is fill with column weights. The offset is formed again from the weights, since
// the answer's own is stretched, and has nothing of the columns that weigh 0.
func (w *workspace) fillWeighted(out *resultBuffer, a *solve.Answer) error {
	q, measured := &w.problem, *a
	a.Offset.Resize(q.Vertices.Cols) // a long answer has no low half
	a.Offset.Clear()
	const block = 1 << 10
	var hi, lo, terms, origin [block]float64
	for from := 0; from < q.Vertices.Cols; from += block {
		n := min(block, q.Vertices.Cols-from)
		sum, row, point := a.Offset.Slice(from, n), vec.Wide{Hi: hi[:n], Lo: lo[:n]}, origin[:n]
		if clear(terms[:n]); q.Point != nil {
			point = q.Point[from:]
		}
		for i, vertex := range a.Support {
			q.Vertices.Widen(row.Hi, vertex, from, 1)
			row.Diff(row.Hi, point, 1)
			sum.Add(a.Weights[i], row)
			for j := 0; j < n && a.Distance == 0; j++ {
				terms[j] += a.Weights[i].Hi * math.Abs(hi[j])
			}
		}
		for j, size := range terms[:n] {
			if math.Abs(sum.Hi[j]) <= 4*numeric.Roundoff*size {
				sum.Set(j, dd.Float{})
			}
		}
	}
	a.Scale, a.Distance, a.LowerBound = 1, measured.Distance/measured.Scale, numeric.UnscaleDown(measured.LowerBound, measured.Scale)
	return out.fill(a, q.Point, w.control.Iterations)
}
