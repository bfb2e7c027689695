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
		return fmt.Errorf("%w: caps, a ridge and column weights go with no rays or oracle", ErrUnsupported)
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

// checkCaps checks the caps of one hull.
func checkCaps(caps []float64, rows int) error {
	if err := check.Caps("max weights", caps, rows); err != nil || len(caps) == 0 {
		return err
	}
	var sum dd.Float
	for i := 0; i < len(caps) && sum.Hi < 2; i++ {
		sum = sum.Add(dd.Product(min(caps[i], 1), float64(rows/len(caps))))
	}
	if sum.Hi < 1-numeric.CapRounding {
		return check.CapsTooLow{Sum: sum.Hi, Budget: 1}
	}
	return nil
}

// restrict hands the groups and restrictions to w.problem. Those that change nothing are left out.
func (w *workspace) restrict(p *Problem) {
	q := &w.problem
	q.Ridge = p.Ridge
	if p.hasBindingCaps() {
		q.Caps = p.MaxWeights
	}
	if p.hasGroups() {
		if budgets := p.budgets(&w.groups); len(budgets) > 1 || budgets[0] != 1 || given(p.Rays) && len(q.Caps) > 0 {
			q.Groups, q.Budgets = p.Groups, budgets
		}
	}
	if len(p.ColumnWeights) > 0 {
		setStretch(&w.stretch, p.ColumnWeights)
		q.Stretch = w.stretch
	}
}

// setStretch takes the roots of the column weights.
func setStretch(stretch *vec.Wide, weights []float64) {
	stretch.Resize(len(weights))
	for j, weight := range weights {
		half := numeric.ScaleFor(math.Sqrt(weight)) // so that the low half stays in range
		stretch.Set(j, dd.Of(weight*half*half).Sqrt().Scale(1/half))
	}
}

// drop removes some rows, which may be in any order, from the support.
func (r *Result) drop(rows []int) {
	slices.Sort(rows)
	kept := 0
	for i, row := range r.Support {
		if len(rows) > 0 && rows[0] == row {
			rows = rows[1:]
			continue
		}
		r.Support[kept], r.Weights[kept] = row, r.Weights[i]
		kept++
	}
	r.Support, r.Weights = r.Support[:kept], r.Weights[:kept]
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
		clear(terms[:n])
		if q.Point != nil {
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
