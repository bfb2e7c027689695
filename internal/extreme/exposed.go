package extreme

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// Where most points are extreme, as on a sphere, each would take several projections onto a large hull. But a point p
// is extreme if d·p is above d·q for every other q, and on a round set the normal at p is such a d. That takes one scan.

// probes is how many points are tried, to learn whether most would pass.
const probes = 32

// An exposer holds the points about the middle of their box, which stands for an ellipsoid.
type exposer struct {
	middle, half, normal, panels, dots []float64
	longest                            float64
}

func (e *exposer) measure(points blas64.General) {
	low, high := slices.Clone(dense.Row(points, 0)), slices.Clone(dense.Row(points, 0))
	for from, step := 0, vec.ChunkRows(points.Cols); from < points.Rows; from += step {
		vec.ColumnRange(low, high, vec.BlockOf(points.Data[from*points.Stride:], points.Stride), min(step, points.Rows-from))
	}
	e.middle, e.half, e.normal = low, high, vec.Resize(e.normal, points.Cols)
	for j := range low {
		e.middle[j], e.half[j] = low[j]/2+high[j]/2, high[j]/2-low[j]/2
	}
}

func (e *exposer) pack(points blas64.General) {
	width := vec.Panels(points.Rows) * vec.PanelRows
	e.panels, e.dots = vec.Resize(e.panels, width*points.Cols), vec.Resize(e.dots, width)
	for from, step := 0, vec.ChunkRows(points.Cols); from < points.Rows; from += step {
		vec.Pack(e.panels[from*points.Cols:], e.dots[from:min(from+step, points.Rows)], vec.BlockOf(points.Data[from*points.Stride:], points.Stride), e.middle, 1)
	}
	e.longest = vec.MaxAbs(e.dots[:points.Rows])
}

// isExposed reports whether a packed point stands out from the others, by more than a distance and any rounding.
func (e *exposer) isExposed(points blas64.General, row int, distance float64) bool {
	for j, v := range dense.Row(points, row) {
		e.normal[j] = 0
		if e.half[j] > 0 {
			e.normal[j] = (e.middle[j] - v) / e.half[j] / e.half[j]
		}
	}
	length := vec.Norm(e.normal)
	if !numeric.InRange(length) || !numeric.InRange(e.longest) {
		return false
	}
	vec.PanelDots(e.dots, e.panels, e.normal)
	own := e.dots[row]
	e.dots[row] = math.Inf(1)
	_, others := vec.ArgMin(e.dots[:points.Rows])
	return others-own > 2*length*(distance+(borderline+2*numeric.DotError(points.Cols+2))*e.longest)
}

// isRound reports whether most points are exposed. It asks first of a sample, so that other sets are not copied.
func (s *search) isRound() bool {
	e, sample := &s.exposer, s.points
	step := sample.Rows / (leastSampled / 2)
	sample.Rows, sample.Stride = sample.Rows/step, sample.Stride*step
	for _, points := range []blas64.General{sample, s.points} {
		e.measure(points)
		e.pack(points)
		exposed := 0
		for i := range probes {
			if e.isExposed(points, i*(points.Rows/probes), s.Within) {
				exposed++
			}
		}
		if 2*exposed < probes {
			return false
		}
	}
	return true
}

// takeExposed follows isRound.
func (s *search) takeExposed() error {
	s.sure = make([]bool, s.points.Rows)
	for row := range s.sure {
		if s.exposer.isExposed(s.points, row, s.Within) {
			s.sure[row] = true
			s.take(row)
			s.settled++
		}
		if len(s.found.rows) > s.limit {
			return ErrTooMany
		}
		if err := s.report(); err != nil {
			return err
		}
	}
	return nil
}
