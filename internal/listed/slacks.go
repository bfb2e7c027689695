package listed

import (
	"fmt"
	"math"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/engine"
	"github.com/minnorm/minnorm/internal/numeric"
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
	table      *engine.Table
}

// setSlacks chooses the scale, and sets the rounded costs.
func (p *packed) setSlacks(t *engine.Table) error {
	problem, k, scales := p.problem, &p.slacks, p.rays.scales.scale
	size := vec.MaxAbs(problem.Point)
	for r, limit := range problem.Limits {
		if depth := -limit * scales[r]; depth > size {
			size = depth
			if !numeric.Finite(size) {
				return fmt.Errorf("inequalities: the distance to a row's plane is %w", check.ErrRange)
			}
		}
	}
	k.unit, k.zoom = numeric.ScaleFor(size), 1
	k.point, k.row, k.exact = vec.Resize(k.point, p.dim), vec.Resize(k.row, p.dim), vec.Sized(k.exact, len(problem.Limits))
	vec.Scale(k.point, k.unit, problem.Point)
	pointLength := vec.Norm(k.point)

	clear(t.Cost[:p.firstRay])
	costs, lengths, dots := t.Cost[p.firstRay:], t.Length[p.firstRay:], p.packedDots(k.point)[p.firstRay:]
	doubt, lowest := numeric.DotError(p.dim)*pointLength, 0.0
	for r, limit := range problem.Limits {
		k.exact[r].Hi = math.NaN()
		cost := limit*scales[r]*k.unit - dots[r]
		if math.Abs(cost) <= doubt*lengths[r] {
			cost = p.exactSlack(p.firstRay + r).Hi
		}
		costs[r] = cost
		if cost < lowest {
			lowest = cost
		} else if cost > numeric.MaxCost {
			costs[r] = numeric.MaxCost
		}
	}
	if lowest < 0 && !numeric.InRange(-lowest) {
		k.zoom = min(numeric.ScaleFor(-lowest), maxZoom, numeric.MaxScale/k.unit)
		for r, cost := range costs {
			costs[r] = min(cost*k.zoom, numeric.MaxCost)
		}
	}
	k.table = t
	t.Scale, t.Violation, t.CostTerms = k.unit*k.zoom, -lowest*k.zoom, pointLength*k.zoom
	return nil
}

// maxZoom keeps the scaled length of p in range.
const maxZoom = 0x1p900

// exactSlack returns an inequality's cost in double-double.
func (p *packed) exactSlack(item int) dd.Float {
	k, r := &p.slacks, item-p.firstRay
	if math.IsNaN(k.exact[r].Hi) {
		p.see(k.row, item)
		k.exact[r] = numeric.Slack(p.problem.Limits[r]*p.rays.scales.scale[r]*k.unit, k.row, k.point)
	}
	if k.exact[r].Hi*k.zoom > numeric.MaxCost {
		return dd.Of(numeric.MaxCost)
	}
	return k.exact[r].Scale(k.zoom)
}

// Point and Loosen make the source an engine.System.
func (p *packed) Point(column int) float64 { return p.slacks.point[column] * p.slacks.zoom }

func (p *packed) Loosen(item int, by float64) {
	k := &p.slacks
	slack := p.exactSlack(item).Add(dd.Of(by))
	k.exact[item-p.firstRay], k.table.Cost[item], k.table.Linear[item] = slack.Scale(1/k.zoom), slack.Hi, slack.Hi
}
