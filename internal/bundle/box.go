package bundle

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/engine"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// Bounds on a bundle's step d = −t·x confine x to a box that holds 0. With z the weighted sum
// of the items, x is then z clipped to the box, and the weights minimise
//
//	φ = Σ weight·cost + Σⱼ Hⱼ(zⱼ),
//
// where Hⱼ(z) is ½z² inside the box and goes on along its tangent outside. Once it is known
// which coordinates are held at a bound, that is the plain problem in the free coordinates,
// with each item's dot product with the held ones added to its cost. So the engine is given
// the free coordinates alone (free.go), and an outer method chooses them (boxsolve.go).

// A side says where a coordinate is.
type side int8

const (
	atLeast side = -1 // x is held at its least, and so d at its upper bound
	inside  side = 0
	atMost  side = 1
)

// A box is a bundle's bounds, and which coordinates are held at them.
type box struct {
	inUse        bool
	lower, upper []float64 // on the step, in the caller's units
	// least and most bound the scaled x, for the t and the scale last placed.
	least, most []float64
	t, scale    float64

	side, wanted []side
	held         []float64 // as in costWeights
	heldDots     []float64 // by slot: the item's dot product with held
	// The engine's column k is coordinate order[k]. The first free of them are the free ones.
	order, column []int
	free          int
	changes       changes

	z       vec.Wide  // of the engine's last answer
	current bool      // z and terms are still the support's
	from    []float64 // the point that the outer method has reached
	scratch []float64
	listed  []int
	terms   engine.Mixture
	answer  solve.Answer
}

func (x *box) reserve(dim, capacity int) {
	for _, v := range []*[]float64{&x.lower, &x.upper, &x.least, &x.most, &x.held, &x.from, &x.scratch} {
		*v = vec.Resize(nil, dim)
	}
	x.side, x.wanted, x.order, x.column, x.listed = make([]side, dim), make([]side, dim), make([]int, dim), make([]int, dim), make([]int, 0, dim)
	x.heldDots = make([]float64, capacity)
	x.changes.reserve(capacity)
	x.z.Resize(dim)
	k := min(capacity, dim+3)
	x.terms = engine.Mixture{Items: make([]int, 0, k), Weights: make([]float64, 0, k)}
	x.answer = solve.Answer{Support: make([]int, 0, k), RaySupport: make([]int, 0, k), Weights: make([]dd.Float, 0, k), RayWeights: make([]dd.Float, 0, k)}
	x.answer.Offset.Resize(dim)
}

// SetBounds replaces the bounds on the step. Either slice may be nil.
func (b *Bundle) SetBounds(lower, upper []float64) {
	x := &b.box
	vec.Fill(x.lower, math.Inf(-1))
	vec.Fill(x.upper, math.Inf(1))
	copy(x.lower, lower)
	copy(x.upper, upper)
	x.t = 0
	if bounded := slices.ContainsFunc(lower, numeric.Finite) || slices.ContainsFunc(upper, numeric.Finite); bounded != x.inUse {
		x.inUse = bounded
		b.freeAll()
	}
}

// recenter moves the bounds by a step.
func (x *box) recenter(step []float64) {
	for j, d := range step {
		x.lower[j], x.upper[j] = min(x.lower[j]-d, 0), max(x.upper[j]-d, 0)
	}
	x.t = 0
}

// place sets least and most, so that −t·x is within the bounds even as float64 rounds it.
func (x *box) place(t, scale float64) {
	if x.t == t && x.scale == scale {
		return
	}
	x.t, x.scale = t, scale
	limit := func(bound float64) float64 {
		if bound == 0 || math.IsInf(bound, 1) {
			return bound
		}
		v := bound / t
		if v*t > bound {
			v = math.Nextafter(v, 0)
		}
		return v * scale
	}
	for j := range x.least {
		x.least[j], x.most[j] = 0-limit(x.upper[j]), limit(0-x.lower[j])
	}
}

// bound returns the limit on one side of a coordinate, on the step and on the scaled x.
func (x *box) bound(j int, s side) (step, scaled float64) {
	if s == atMost {
		return x.lower[j], x.most[j]
	}
	return x.upper[j], x.least[j]
}

// beyond returns how far z is past the exact limit on one side, which is negative inside it.
func (x *box) beyond(j int, s side) float64 {
	step, scaled := x.bound(j, s)
	if math.IsInf(scaled, 0) {
		return math.Inf(-1)
	}
	rest := math.FMA(scaled/x.scale, x.t, step) / x.t * x.scale // scaled less the exact limit
	return float64(s) * ((x.z.Hi[j] - scaled) + (x.z.Lo[j] + rest))
}

// sideOf returns where a value of a coordinate lies. One at a bound keeps its side.
func (x *box) sideOf(j int, z float64) side {
	switch {
	case z > x.most[j] || z == x.most[j] && x.side[j] == atMost:
		return atMost
	case z < x.least[j] || z == x.least[j] && x.side[j] == atLeast:
		return atLeast
	}
	return inside
}

func (x *box) clip(j int, z float64) float64 {
	if z > x.most[j] {
		return x.most[j]
	}
	if z < x.least[j] {
		return x.least[j]
	}
	return z
}
