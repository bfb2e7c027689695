package chart

import (
	"gonum.org/v1/plot/plotter"

	"github.com/minnorm/minnorm/internal/numeric"
)

// A Gap collects the gap between a solve's distance and its bound, by iteration.
// However long the solve, it keeps a few thousand points.
type Gap struct {
	points plotter.XYs
	last   plotter.XY
}

// Add records an iteration. A gap below the rounding of the distance counts as
// that rounding, which a logarithmic axis can show.
func (g *Gap) Add(iteration int, distance, bound float64) {
	point := plotter.XY{X: float64(max(iteration, 1)), Y: min(max(distance-bound, numeric.Roundoff*distance, 1e-307), 1e308)}
	if distance == 0 && g.last.Y > 0 {
		point.Y = max(numeric.Roundoff*g.points[0].Y, 1e-307)
	}
	g.last = point
	if len(g.points) == 0 || point.X > 1.01*g.points[len(g.points)-1].X {
		g.points = append(g.points, point)
	}
}

// Series returns the line. For a solve that took no iterations, that is the one
// point of its final distance and bound.
func (g *Gap) Series(name string, distance, bound float64) Series {
	if len(g.points) == 0 {
		g.Add(1, distance, bound)
	}
	points := g.points[:len(g.points):len(g.points)]
	if g.last != points[len(points)-1] {
		points = append(points, g.last)
	}
	return Series{Name: name, Points: points}
}

// Gaps returns the plot of some gaps' series.
func Gaps(title string, series []Series) Lines {
	return Lines{Title: title, X: "iteration", Y: "distance − lower bound", Series: series}
}
