package chart

import (
	"cmp"
	"errors"
	"image/color"
	"io"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Beyond these many vertices, only the hull's corners are drawn, and none is
// labelled.
const (
	mostDots   = 2000
	mostLabels = 40
)

// A Hull is a picture of a problem in two dimensions.
type Hull struct {
	X, Y     string
	Vertices plotter.XYs
	Label    func(vertex int) string
	// Points are those projected, and Nearest their projections.
	Points, Nearest plotter.XYs
}

// Write draws the picture.
func (h Hull) Write(w io.Writer, format string) error {
	p := newPlot("")
	p.X.Label.Text, p.Y.Label.Text = h.X, h.Y
	corners, shown := corners(h.Vertices), h.Vertices
	if len(shown) > mostDots {
		shown = corners
	}
	polygon, err := plotter.NewPolygon(corners)
	if err != nil {
		return err
	}
	polygon.Color, polygon.LineStyle.Color = color.RGBA{222, 237, 247, 255}, palette[0]
	p.Add(polygon)
	for i, point := range h.Points {
		p.Add(&plotter.Line{XYs: plotter.XYs{point, h.Nearest[i]}, LineStyle: draw.LineStyle{Color: palette[1], Width: 1, Dashes: []vg.Length{4, 3}}})
	}
	for i, kind := range []struct {
		name   string
		points plotter.XYs
		shape  draw.GlyphDrawer
	}{{"vertex", shown, draw.CircleGlyph{}}, {"point", h.Points, draw.BoxGlyph{}}, {"nearest point", h.Nearest, draw.PyramidGlyph{}}} {
		dots := &plotter.Scatter{XYs: kind.points, GlyphStyle: draw.GlyphStyle{Color: palette[i], Radius: vg.Length(2.5 + float64(i)), Shape: kind.shape}}
		p.Add(dots)
		p.Legend.Add(kind.name, dots)
	}
	if len(h.Vertices) <= mostLabels {
		names := plotter.XYLabels{XYs: h.Vertices}
		for i := range h.Vertices {
			names.Labels = append(names.Labels, h.Label(i))
		}
		labels, err := plotter.NewLabels(names)
		if err != nil {
			return err
		}
		labels.Offset = vg.Point{X: 4, Y: 4}
		p.Add(labels)
	}
	if err := sameUnits(p); err != nil {
		return err
	}
	return write(w, format, p, 12*vg.Centimeter, 12*vg.Centimeter)
}

// sameUnits gives both axes one range, so that a projection looks perpendicular.
func sameUnits(p *plot.Plot) error {
	half := cmp.Or(0.6*max(p.X.Max-p.X.Min, p.Y.Max-p.Y.Min), 1)
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		middle := a.Min/2 + a.Max/2
		a.Min, a.Max = middle-half, middle+half
		if !(half < 1e100 && half > 1e-100 && half > 1e-12*max(middle, -middle)) {
			return errors.New("the coordinates are too large or too close together to draw")
		}
	}
	return nil
}

// corners returns the corners of the convex hull in order, by Andrew's monotone
// chain.
func corners(points plotter.XYs) plotter.XYs {
	sorted := slices.Clone(points)
	slices.SortFunc(sorted, func(a, b plotter.XY) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	var all plotter.XYs
	for range 2 {
		var chain plotter.XYs
		for _, c := range sorted {
			for n := len(chain); n >= 2; n-- {
				if a, b := chain[n-2], chain[n-1]; (b.X-a.X)*(c.Y-a.Y) > (b.Y-a.Y)*(c.X-a.X) {
					break
				}
				chain = chain[:n-1]
			}
			chain = append(chain, c)
		}
		all = append(all, chain...)
		slices.Reverse(sorted)
	}
	return all
}
