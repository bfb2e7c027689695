package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// With a ridge ρ, the weights follow from x and the level λ:
//
//	uᵢ = wᵢ clipped to [0, capᵢ],  where wᵢ = (λ − costᵢ − aᵢ·x)/ρ.
//
// So the support may be any size, and the unknowns are still y = x/ρ and μ = λ/ρ. They maximise the
// dual, which is concave and piecewise quadratic, with the gradient r = Σuᵢaᵢ − ρy in y and
// σ = 1 − Σuᵢ in μ. The other tiers solve for ρ = 0, which is the limit, and this one goes on from
// their answer by Newton's method in double-double, with an exact line search.
//
// Let the k free vertices, whose wᵢ are within their bounds, have the mean ā, and let the rows of C
// be their differences from it. The step is then
//
//	(ρI + CᵀC)δy = g = r + σā,  δμ = ā·δy + σ/k,
//
// and if k is less than the dimension, δy = (g − Cᵀ(ρI + CCᵀ)⁻¹Cg)/ρ.
//
// w is moved with each step and not formed again. Its first rounding is then only a tiny change in
// the costs, and copies of a vertex stay equal to the bit.

const (
	// Under these shares of a price's terms and of the squared reach, double-double cannot resolve a
	// ridge. A smaller one is raised to them, and raised by probeRidge more to show that this
	// changes no weight by steadyWeight.
	ridgeOfTerms, ridgeOfReach = 0x1p-64, 0x1p-80
	probeRidge, steadyWeight   = 16, 0x1p-38
	// largestRidge is one beside which the vertices count for nothing.
	largestRidge = 0x1p400
	// settledStep is the last step's size, relative to the weights and to x.
	settledStep = 0x1p-54
	// Newton's method takes a few steps, or at worst frees one vertex in each.
	spareSteps, stepsPerDimension = 100, 20
)

// ridge is the tier for a problem that has one.
type ridge struct {
	table   *table
	size    dd.Float // ρ, scaled
	columns vec.Wide // of the items, one after another
	ones    vec.Wide

	y, dy, g, mean, z vec.Wide
	level, dLevel     dd.Float
	w, dw, u          vec.Wide // by item

	free, crossing []int
	system         factor.Shifted
	probed         []float64
}

func (r *ridge) column(j int) vec.Wide { return r.columns.Slice(j*r.table.count, r.table.count) }

func (r *ridge) limit(item int) float64 {
	if c := r.table.caps; c != nil {
		return c.limit[item]
	}
	return math.Inf(1)
}

// solve turns the engine's answer into that with the problem's ridge. If it cannot, the answer stays,
// with the reason.
func (r *ridge) solve(e *engine, source *packed, control *solve.Control) {
	a, t := &e.answer, &e.table
	if a.LowerBound = 0; a.Status == solve.Canceled || a.Status == solve.IterationLimit {
		return
	}
	r.load(t, source)
	size := min(source.problem.Ridge*t.scale*t.scale, largestRidge)
	least := max(ridgeOfTerms*(a.Reach*a.Distance+math.Abs(a.Level.Hi)), ridgeOfReach*a.Reach*a.Reach, 1/largestRidge)
	if size >= least {
		a.Status = r.run(a, source, size, control)
	} else if a.Status = r.run(a, source, probeRidge*least, control); a.Status == solve.Optimal {
		r.probed = append(r.probed[:0], r.u.Hi...)
		a.Status = r.run(a, source, least, control)
		if vec.Blend(r.probed, 1, r.u.Hi, -1); a.Status == solve.Optimal && !(vec.MaxAbs(r.probed) <= steadyWeight) {
			r.conclude(e)
			a.Status, a.LowerBound = solve.Stalled, 0
		}
	}
	if a.Status == solve.Optimal {
		r.conclude(e)
	}
}

func (r *ridge) load(t *table, source *packed) {
	r.table = t
	r.columns.Resize(t.count * t.dim)
	for _, v := range [...]*vec.Wide{&r.y, &r.dy, &r.g, &r.mean, &r.z} {
		v.Resize(t.dim)
	}
	for _, v := range [...]*vec.Wide{&r.w, &r.dw, &r.u, &r.ones} {
		v.Resize(t.count)
	}
	vec.Fill(r.ones.Hi, 1)
	clear(r.ones.Lo)
	for item := range t.count {
		row := source.exact(r.z, item)
		for j, hi := range row.Hi {
			r.columns.Hi[j*t.count+item], r.columns.Lo[j*t.count+item] = hi, row.Lo[j]
		}
	}
}

// start takes x and the level from an answer, and raises the level so that its support is free.
func (r *ridge) start(a *solve.Answer, source *packed, size float64) {
	t, inverse, rise := r.table, dd.Of(1).Div(dd.Of(size)), 1/float64(r.table.count)
	r.size = dd.Of(size)
	r.y.Clear()
	r.y.Add(inverse, a.Offset)
	r.level = a.Level.Mul(inverse).Add(dd.Of(rise))
	r.heights(r.w, r.y, r.level)
	for item := 0; item < t.count && t.hasCosts; item++ {
		cost := source.exactCost(item).Mul(inverse)
		if size > math.Sqrt(numeric.MaxCost) { // beside which a cost that was cut short may matter
			cost = dd.Sum(source.problem.Costs[item]/2, -source.leastCost/2).Div(dd.Of(source.problem.Ridge)).Scale(2)
		}
		if !(math.Abs(cost.Hi) <= largestRidge) {
			cost = dd.Of(math.Copysign(largestRidge, t.cost[item]))
		}
		r.w.Set(item, r.w.At(item).Sub(cost))
	}
}

// heights sets dst[i] = level − aᵢ·y.
func (r *ridge) heights(dst, y vec.Wide, level dd.Float) {
	vec.Fill(dst.Hi, level.Hi)
	vec.Fill(dst.Lo, level.Lo)
	for j := range y.Hi {
		dst.Add(y.At(j).Neg(), r.column(j))
	}
}

// clip sets the weights, and lists the free vertices.
func (r *ridge) clip() {
	r.u.Clear()
	r.free = r.free[:0]
	for item, w := range r.w.Hi {
		if w <= 0 {
			continue
		}
		if limit := dd.Of(r.limit(item)); r.w.At(item).Less(limit) {
			r.u.Set(item, r.w.At(item))
			r.free = append(r.free, item)
		} else {
			r.u.Set(item, limit)
		}
	}
}

func (r *ridge) run(a *solve.Answer, source *packed, size float64, control *solve.Control) solve.Status {
	t, total := r.table, dd.Of(1)
	if r.start(a, source, size); t.caps != nil {
		total = t.caps.total
	}
	r.clip()
	for range spareSteps + stepsPerDimension*min(t.dim, t.count) {
		if status := control.Step(); status != solve.Running {
			return status
		}
		flat := len(r.free) == 0
		if flat { // the dual is then linear in the level, so any vertex serves to scale the step
			r.free = append(r.free, r.nearestToFree())
		}
		slope, ok := r.newton(total.Sub(r.u.Dot(r.ones)), control)
		if !ok {
			return solve.Canceled
		}
		length, change := r.search(slope, flat)
		if !numeric.Finite(length + change) {
			break
		}
		r.y.Add(dd.Of(length), r.dy)
		r.w.Add(dd.Of(length), r.dw)
		r.level = r.level.Add(r.dLevel.Mul(dd.Of(length)))
		r.clip()
		distance := r.length(r.y)
		if control.Report(distance, 0, t.scale); change <= settledStep*vec.MaxAbs(r.u.Hi) && r.length(r.dy) <= settledStep*distance+vanishing*r.reach() {
			return solve.Optimal
		}
	}
	return solve.Stalled
}

// length returns that of ρy, whose square may be in range when y's is not.
func (r *ridge) length(y vec.Wide) float64 {
	vec.Scale(r.z.Hi, r.size.Hi, y.Hi)
	return vec.Norm(r.z.Hi)
}

func (r *ridge) reach() float64 { return vec.Dot(r.u.Hi, r.table.length) + r.table.shift }

func (r *ridge) nearestToFree() (nearest int) {
	least := math.Inf(1)
	for item, w := range r.w.Hi {
		if gap := max(-w, w-r.limit(item)); gap < least && r.limit(item) > 0 {
			nearest, least = item, gap
		}
	}
	return nearest
}

func (r *ridge) conclude(e *engine) {
	a := &e.answer
	a.Offset.Clear()
	a.Offset.Add(r.size, r.y)
	a.Level, a.Reach, a.Distance = r.level.Mul(r.size), r.reach(), a.Offset.Norm().Hi
	if a.Distance <= vanishing*a.Reach {
		a.Offset.Clear()
		a.Distance = 0
	}
	a.Tier, a.Leftover, a.LowerBound = 4, false, a.Distance*numeric.RoundDown
	for item, weight := range r.u.Hi {
		if e.weightOf[item] = r.u.At(item); weight*max(r.table.radius(item), a.Reach) < negligible*a.Reach {
			e.weightOf[item] = dd.Float{}
		}
	}
}
