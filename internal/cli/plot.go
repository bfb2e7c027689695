package cli

import (
	"fmt"
	"io"

	"gonum.org/v1/plot/plotter"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/chart"
)

// mostLines is the number of points whose lines one plot can tell apart.
const mostLines = 7

// A canvas is where a plot goes.
type canvas struct {
	job    *projection
	w      io.Writer
	format string
}

// newPlot returns the format of --plot.
func (p *projection) newPlot(w io.Writer, _ string) (format, error) {
	image, err := chart.Format(p.plotPath)
	c, v := canvas{p, w, image}, p.verticesTable
	switch points := p.pointsTable.Values.Rows; {
	case err != nil:
		return nil, err
	case p.plotKind != "hull" && points > mostLines:
		return nil, fmt.Errorf("--plot can show the lines of %d points, not %d", mostLines, points)
	case p.plotKind == counterfactualKind:
		paths, err := p.newCounterfactual()
		return &counterfactualPlot{canvas: c, counterfactual: paths}, err
	case p.plotKind == "gap":
		return &gapPlot{canvas: c}, nil
	case v.Values.Cols != 2 || p.gramInput || p.inequalities || p.problem.Rays.Rows > 0:
		return nil, fmt.Errorf("--plot-kind hull needs vertices in 2 columns, and no rays")
	}
	f := &hullPlot{c, chart.Hull{X: printable(v.Header.At(0)), Y: printable(v.Header.At(1))}}
	f.Label = func(i int) string { return printable(v.Labels.At(i)) }
	for i := range v.Values.Rows {
		f.Vertices = append(f.Vertices, pair(dense.Row(v.Values, i)))
	}
	return f, nil
}

func pair(x []float64) plotter.XY { return plotter.XY{X: x[0], Y: x[1]} }

type gapPlot struct {
	canvas
	gap    chart.Gap
	series []chart.Series
}

func (f *gapPlot) iteration(it minnorm.Iteration) { f.gap.Add(it.Number, it.Distance, it.LowerBound) }

func (f *gapPlot) result(point int, r *minnorm.Result) {
	name := ""
	if points := f.job.pointsTable; points.Values.Rows > 1 {
		name = rowName(points, point)
	}
	f.series, f.gap = append(f.series, f.gap.Series(name, r.Distance, r.LowerBound)), chart.Gap{}
}

func (f *gapPlot) Close() error {
	return chart.Gaps(string(f.job.settings.Method), f.series).Write(f.w, f.format)
}

type hullPlot struct {
	canvas
	chart.Hull
}

func (f *hullPlot) result(point int, r *minnorm.Result) {
	f.Points, f.Nearest = append(f.Points, pair(dense.Row(f.job.pointsTable.Values, point))), append(f.Nearest, pair(r.Point))
}

func (f *hullPlot) Close() error { return f.Write(f.w, f.format) }
