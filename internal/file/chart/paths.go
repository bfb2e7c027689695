package chart

import (
	"errors"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Pair is a point's own row and the vertices' weighted sum. Either has NaN in its gaps.
type Pair struct {
	Name                string
	Observed, Synthetic []float64
}

// Paths is a plot of some pairs along their columns, with those that were fitted shaded.
type Paths struct {
	Columns []string
	Fitted  []int
	Pairs   []Pair
}

// positions places the columns at their names if those are rising numbers, and else evenly.
func (c Paths) positions(axis *plot.Axis) (xs []float64) {
	const mostTicks, farthest = 8, 1e15
	for j, name := range c.Columns {
		if x, err := strconv.ParseFloat(name, 64); err == nil && math.Abs(x) < farthest && len(xs) == j && (j == 0 || x > xs[j-1]+1e-9*math.Abs(x)) {
			xs = append(xs, x)
		}
	}
	if len(xs) == len(c.Columns) {
		return xs
	}
	xs = xs[:0]
	var ticks plot.ConstantTicks
	for j, name := range c.Columns {
		xs = append(xs, float64(j))
		if j%(1+(len(c.Columns)-1)/mostTicks) == 0 {
			ticks = append(ticks, plot.Tick{Value: float64(j), Label: name})
		}
	}
	axis.Tick.Marker = ticks
	return xs
}

// Write draws the plot.
func (c Paths) Write(w io.Writer, format string) error {
	p := newPlot("")
	xs := c.positions(&p.X)
	if len(c.Fitted) < len(xs) {
		shade := band{xs[slices.Min(c.Fitted)], xs[slices.Max(c.Fitted)]}
		p.Add(shade)
		p.Legend.Add("fitted", shade)
	}
	for i, pair := range c.Pairs {
		style := draw.LineStyle{Color: palette[i%len(palette)], Width: 1.5}
		addPath(p, pair.Name, xs, pair.Observed, style)
		style.Dashes = []vg.Length{5, 3}
		if len(c.Pairs) == 1 {
			style.Color = palette[1]
		}
		addPath(p, "synthetic "+pair.Name, xs, pair.Synthetic, style)
	}
	if span := p.Y.Max - p.Y.Min; !(span < 1e100) || span != 0 && !(span > 1e-100 && span > 1e-12*math.Abs(p.Y.Max)) || math.Abs(p.Y.Max) > 1e15 && span == 0 {
		return errors.New("the values are too large or too close together to draw")
	}
	return write(w, format, p, width, height)
}

// addPath draws a line that breaks at each gap.
func addPath(p *plot.Plot, name string, xs, ys []float64, style draw.LineStyle) {
	var run plotter.XYs
	for j, y := range append(slices.Clone(ys), math.NaN()) {
		switch {
		case !math.IsNaN(y):
			run = append(run, plotter.XY{X: xs[j], Y: y})
			continue
		case len(run) == 1:
			p.Add(&plotter.Scatter{XYs: run, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: 2, Shape: draw.CircleGlyph{}}})
		case len(run) > 1:
			p.Add(&plotter.Line{XYs: run, LineStyle: style})
		}
		run = nil
	}
	p.Legend.Add(name, &plotter.Line{LineStyle: style})
}

// A band shades the plot between two values of x.
type band struct{ from, to float64 }

func (b band) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	c.Min.X, c.Max.X = x(b.from), x(b.to)
	b.Thumbnail(&c)
}

func (band) Thumbnail(c *draw.Canvas) {
	c.FillPolygon(color.NRGBA{A: 20}, []vg.Point{c.Min, {X: c.Max.X, Y: c.Min.Y}, c.Max, {X: c.Min.X, Y: c.Max.Y}})
}
