// Package ridge turns the engine's answer into that of the same problem with a ridge.
//
// With a ridge ρ, the weights follow from x and the level λ:
//
//	uᵢ = wᵢ clipped to [0, capᵢ],  where wᵢ = (λ − costᵢ − aᵢ·x)/ρ.
//
// So the support may be any size, and the unknowns are still y = x/ρ and μ = λ/ρ. They maximise
// the dual, which is concave and piecewise quadratic, with the gradient r = Σuᵢaᵢ − ρy in y and
// σ = 1 − Σuᵢ in μ. The engine solves for ρ = 0, which is the limit, and this package goes on
// from there by Newton's method in double-double, with an exact line search.
//
// w is moved with each step and not formed again. Its first rounding is then only a tiny change in
// the costs, and copies of a vertex stay equal to the bit. The aᵢ are taken from a vertex of the
// support, so that this rounding does not grow with the distance from p to them all.
package ridge

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// Under these shares of a price's terms and of the vertices' squared spread, double-double
	// cannot resolve a ridge. A smaller one is raised to them, and raised by probeRidge more to
	// show that this changes no weight by steadyWeight.
	ridgeOfTerms, ridgeOfSpread = 0x1p-64, 0x1p-80
	probeRidge, steadyWeight    = 16, 0x1p-38
	// largestRidge is one beside which the vertices count for nothing.
	largestRidge = 0x1p400
	// settledStep is the last step's size, relative to the weights and to x. roughStep is the
	// same for a stage on the way.
	settledStep, roughStep = 0x1p-54, 0x1p-6
	// stageRatio is how much the ridge falls from one stage to the next.
	stageRatio = 16
	// Newton's method mostly takes a few steps, and at worst frees one vertex in each. These
	// limit the steps from the engine's answer, and those of a stage.
	directSteps, directStepsPerDimension = 40, 2
	stageSteps, stageStepsPerDimension   = 1000, 20
)

// A Solver's zero value is ready, and it allocates only to grow.
type Solver struct {
	problem *solve.Problem
	control *solve.Control
	rows    rows

	size     dd.Float // ρ, scaled
	total    dd.Float // of the weights: 1, or what the caps hold if that is less by their rounding
	baseCost float64

	x, y, dy, g, mean, z vec.Wide
	level, dLevel        dd.Float
	w, dw, u             vec.Wide // by row

	free, crossing []int // the rows whose w is within its bounds; those that a step takes past one
	system         factor.Shifted
	gathered       vec.Wide
	probed         []float64
}

// Solve goes on from an answer in double-double, which may be for no ridge or for some of the
// vertices. If it cannot reach the solution, the answer stays, with the reason. It reports false,
// and changes nothing, if a vertex is out of range at the answer's scale.
func (s *Solver) Solve(p *solve.Problem, a *solve.Answer, control *solve.Control) (inRange bool) {
	s.problem, s.control = p, control
	inRange = s.rows.open(p, a, control)
	if inRange {
		a.LowerBound = 0
		a.Status = s.solve(a)
	}
	s.problem, s.control = nil, nil
	s.rows.close()
	return inRange
}

func (s *Solver) solve(a *solve.Answer) solve.Status {
	if s.control.Canceled() {
		return solve.Canceled
	}
	s.resize()
	level := a.Level.Sub(s.rows.toCenter.Dot(a.Offset))
	spread := min(a.Reach, s.rows.longest)
	least := max(ridgeOfTerms*(spread*a.Distance+math.Abs(level.Hi)), ridgeOfSpread*spread*spread, 1/largestRidge)
	size := min(s.problem.Ridge*a.Scale*a.Scale, largestRidge)
	raised := size < least
	if raised {
		if status := s.minimise(a.Offset, level, probeRidge*least); status != solve.Optimal {
			return status
		}
		s.probed = append(s.probed[:0], s.u.Hi...)
	}
	if status := s.minimise(a.Offset, level, max(size, least)); status != solve.Optimal {
		return status
	}
	s.conclude(a)
	if raised {
		vec.Blend(s.probed, 1, s.u.Hi, -1)
		if !(vec.MaxAbs(s.probed) <= steadyWeight) {
			a.LowerBound = 0
			return solve.Stalled
		}
	}
	return solve.Optimal
}

func (s *Solver) resize() {
	p, count := s.problem, s.rows.count
	for _, v := range [...]*vec.Wide{&s.x, &s.y, &s.dy, &s.g, &s.mean, &s.z} {
		v.Resize(s.rows.dim)
	}
	for _, v := range [...]*vec.Wide{&s.w, &s.dw, &s.u} {
		v.Resize(count)
	}
	s.free, s.total = slices.Grow(s.free[:0], count), p.Capacity(count)
	if len(p.Costs) > 0 {
		s.baseCost = p.BaseCost(count)
	}
}

// minimise solves for one ridge, from the x and the level of a smaller one.
//
// On a smooth family of vertices, Newton's method from there may put weight on a distant
// cluster, which then moves along the family by one vertex a step. So if it is slow, the
// solution is followed down from a large ridge in stages, on which no such cluster appears.
func (s *Solver) minimise(x vec.Wide, level dd.Float, size float64) solve.Status {
	dim := min(s.rows.dim, s.rows.count)
	s.start(x, level, size, 1/float64(s.rows.count))
	status := s.newton(directSteps+directStepsPerDimension*dim, settledStep)
	if status != solve.Stalled {
		return status
	}
	stage, steps := max(s.rows.longest*s.rows.longest, size), stageSteps+stageStepsPerDimension*dim
	s.start(x, level, stage, 1/float64(s.rows.count))
	for stage > size {
		if status := s.newton(steps, roughStep); status != solve.Optimal {
			return status
		}
		s.x.Clear()
		s.x.Add(s.size, s.y)
		stage = max(stage/stageRatio, size)
		s.start(s.x, s.level.Mul(s.size), stage, 0)
	}
	return s.newton(steps, settledStep)
}

// start sets w for an x, a level and a ridge. It adds rise to each, so that a support found with
// no ridge has weight.
func (s *Solver) start(x vec.Wide, level dd.Float, size, rise float64) {
	p, inverse := s.problem, dd.Of(1).Div(dd.Of(size))
	s.size = dd.Of(size)
	s.y.Clear()
	s.y.Add(inverse, x)
	s.level = level.Mul(inverse).Add(dd.Of(rise))
	s.rows.heights(s.w, s.y, s.level)
	for row, given := range p.Costs {
		cost := numeric.ScaledCost(given, s.baseCost, s.rows.frame.Scale).Mul(inverse)
		if size > math.Sqrt(numeric.MaxCost) { // beside which a cost that was cut short may matter
			cost = dd.Sum(given/2, -s.baseCost/2).Div(dd.Of(p.Ridge)).Scale(2)
		}
		if !(math.Abs(cost.Hi) <= largestRidge) {
			cost = dd.Of(math.Copysign(largestRidge, given/2-s.baseCost/2))
		}
		s.w.Set(row, s.w.At(row).Sub(cost))
	}
	s.clip()
}

// limit returns a vertex's cap.
func (s *Solver) limit(row int) float64 {
	if len(s.problem.Caps) > 0 {
		return s.problem.Cap(row)
	}
	return math.Inf(1)
}

// clip sets the weights, and lists the free vertices.
func (s *Solver) clip() {
	s.u.Clear()
	s.free = s.free[:0]
	for row, w := range s.w.Hi {
		if w <= 0 {
			continue
		}
		if limit := dd.Of(s.limit(row)); s.w.At(row).Less(limit) {
			s.u.Set(row, s.w.At(row))
			s.free = append(s.free, row)
		} else {
			s.u.Set(row, limit)
		}
	}
}

// length returns that of ρy, whose square may be in range when y's is not.
func (s *Solver) length(y vec.Wide) float64 {
	vec.Scale(s.z.Hi, s.size.Hi, y.Hi)
	return vec.Norm(s.z.Hi)
}

func (s *Solver) reach() float64 { return vec.Dot(s.u.Hi, s.rows.lengths) + s.rows.shift }

func (s *Solver) conclude(a *solve.Answer) {
	a.Offset.Clear()
	a.Offset.Add(s.size, s.y)
	a.Level, a.Reach, a.Distance = s.level.Mul(s.size).Add(s.rows.toCenter.Dot(a.Offset)), s.reach(), a.Offset.Norm().Hi
	if a.Distance <= numeric.Vanishing*a.Reach {
		a.Offset.Clear()
		a.Distance = 0
	}
	a.Tier, a.Leftovers, a.LowerBound = 4, a.Leftovers[:0], a.Distance*numeric.RoundDown
	a.ClearSupport()
	a.Support, a.Weights = slices.Grow(a.Support, len(s.free)), slices.Grow(a.Weights, len(s.free))
	for row, weight := range s.u.Hi {
		if weight > 0 && weight*max(s.rows.lengths[row], a.Reach) >= numeric.Negligible*a.Reach {
			a.Add(row, s.u.At(row))
		}
	}
}
