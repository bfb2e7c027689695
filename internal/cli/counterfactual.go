package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/chart"
	"github.com/minnorm/minnorm/internal/file/sheet"
	"github.com/minnorm/minnorm/internal/file/table"
	"github.com/minnorm/minnorm/internal/vec"
)

const counterfactualKind = "counterfactual"

// A counterfactual applies the weights to every column of the vertices, fitted or not. Where a
// number is missing it has NaN.
type counterfactual struct {
	vertices *table.Table // with every column
	points   *table.Table
	fitted   []int // the place there of each column that was fitted
	unfitted []int // for each column, its place in the points' whole table, or −1
}

func (p *projection) newCounterfactual() (*counterfactual, error) {
	v := p.verticesTable
	c := &counterfactual{vertices: cmp.Or(v.Whole, v), points: p.pointsTable}
	c.fitted = v.Picked()
	if len(c.fitted) != v.Values.Cols || slices.Min(c.fitted) < 0 {
		return nil, fmt.Errorf("%s: a counterfactual needs the same columns in every file, each with a name of its own", v.Name)
	}
	if whole := c.points.Whole; whole != nil {
		c.unfitted = whole.Places(c.vertices, p.byPosition)
	}
	return c, nil
}

func (c *counterfactual) rows(point int, r *minnorm.Result) (observed, synthetic []float64) {
	all := c.vertices.Values
	observed, synthetic = slices.Repeat([]float64{math.NaN()}, all.Cols), make([]float64, all.Cols)
	for i, row := range r.Support {
		vec.Blend(synthetic, 1, dense.Row(all, row), r.Weights[i])
	}
	for j, place := range c.unfitted {
		if place >= 0 {
			observed[j] = dense.Row(c.points.Whole.Values, point)[place]
		}
	}
	for k, j := range c.fitted {
		observed[j], synthetic[j] = dense.Row(c.points.Values, point)[k], r.Point[k]
	}
	return observed, synthetic
}

type counterfactualSheet struct {
	sheet.Writer
	*counterfactual
}

func (f counterfactualSheet) result(point int, r *minnorm.Result) {
	observed, synthetic := f.rows(point, r)
	f.Row(appendNumbers([]any{rowName(f.points, point), "observed"}, observed)...)
	f.Row(appendNumbers([]any{rowName(f.points, point), "synthetic"}, synthetic)...)
}

type counterfactualPlot struct {
	canvas
	*counterfactual
	chart.Paths
}

func (f *counterfactualPlot) result(point int, r *minnorm.Result) {
	name := "point"
	if f.points.Values.Rows > 1 || f.points.Labels.Len() > 0 {
		name = rowName(f.points, point)
	}
	observed, synthetic := f.rows(point, r)
	f.Pairs = append(f.Pairs, chart.Pair{Name: name, Observed: observed, Synthetic: synthetic})
}

func (f *counterfactualPlot) Close() error {
	f.Columns, f.Fitted = columnNames(f.vertices), f.fitted
	return f.Write(f.w, f.format)
}
