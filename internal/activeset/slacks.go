package activeset

import (
	"fmt"
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// slacks are the costs of inequalities: bⱼ − aⱼ·p, for the scaled rows.
type slacks struct {
	// They are computed with p and the limits scaled by unit, and then multiplied
	// by zoom, which brings the largest violation near 1.
	unit, zoom float64
	point      []float64
	exact      []dd.Float // by ray, before zoom; NaN until it is needed
	row        []float64
}

// setSlacks chooses the scale, and sets the rounded costs.
func (s *Solver) setSlacks() error {
	p, k, scales := s.problem, &s.slacks, s.rays.scale
	size := vec.MaxAbs(p.Point)
	for r, limit := range p.Limits {
		if depth := -limit * scales[r]; depth > size {
			if size = depth; !solve.Finite(size) {
				return fmt.Errorf("inequalities: the distance to a row's plane is %w", solve.ErrRange)
			}
		}
	}
	k.unit, k.zoom = solve.ScaleFor(size), 1
	k.point, k.row, k.exact = vec.Resize(k.point, s.dim), vec.Resize(k.row, s.dim), vec.Sized(k.exact, len(p.Limits))
	vec.Scale(k.point, k.unit, p.Point)
	pointLength := vec.Norm(k.point)

	s.cache.reset(s)
	clear(s.cost[:s.firstRay])
	costs, lengths, dots := s.cost[s.firstRay:], s.length[s.firstRay:], s.packedDots(k.point)[s.firstRay:]
	doubt, lowest := solve.DotError(s.dim)*pointLength, 0.0
	for r, limit := range p.Limits {
		k.exact[r].Hi = math.NaN()
		cost := limit*scales[r]*k.unit - dots[r]
		if math.Abs(cost) <= doubt*lengths[r] {
			cost = s.exactSlack(s.firstRay + r).Hi
		}
		if costs[r] = cost; cost < lowest {
			lowest = cost
		} else if cost > solve.MaxCost {
			costs[r] = solve.MaxCost
		}
	}
	if lowest < 0 && !solve.InRange(-lowest) {
		k.zoom = min(solve.ScaleFor(-lowest), maxZoom, solve.MaxScale/k.unit)
		for r, cost := range costs {
			costs[r] = min(cost*k.zoom, solve.MaxCost)
		}
	}
	s.scale, s.violation, s.costTerms = k.unit*k.zoom, -lowest*k.zoom, pointLength*k.zoom
	return nil
}

// maxZoom keeps the scaled length of p in range.
const maxZoom = 0x1p900

// exactSlack returns an inequality's cost in double-double.
func (s *Solver) exactSlack(item int) dd.Float {
	k, r := &s.slacks, item-s.firstRay
	if math.IsNaN(k.exact[r].Hi) {
		s.centered(k.row, item)
		k.exact[r] = solve.Slack(s.problem.Limits[r]*s.rays.scale[r]*k.unit, k.row, k.point)
	}
	if k.exact[r].Hi*k.zoom > solve.MaxCost {
		return dd.Of(solve.MaxCost)
	}
	return k.exact[r].Scale(k.zoom)
}
