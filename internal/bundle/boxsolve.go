package bundle

import (
	"math"

	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

const (
	// newtonRounds is how many rounds Newton's method has to find the sides.
	newtonRounds = 40
	// searchHalvings is how closely its line search finds the minimiser.
	searchHalvings = 30
	// In double-double, a coordinate is on the wrong side if it is so by more than these
	// shares of the terms of z and of the length of x.
	termsMargin, lengthMargin = 0x1p-94, 0x1p-76
)

// solveInBox finds the sides and the weights, and returns what the held coordinates add to
// the objective.
func (b *Bundle) solveInBox(t float64, control *solve.Control) (cost float64) {
	x, e := &b.box, &b.slots.engine
	x.place(t, e.Table().Scale)
	status := b.newton(t, control)
	if status == solve.Stalled {
		status = b.walk(t, control)
	}
	a := &x.answer
	x.current = status == solve.Optimal
	for j, z := range x.z.Hi {
		a.Offset.Hi[j] = x.clip(j, z)
		if x.side[j] != inside && status == solve.Optimal {
			_, a.Offset.Hi[j] = x.bound(j, x.side[j])
		}
		cost += a.Offset.Hi[j] * (z - a.Offset.Hi[j])
	}
	a.Status, a.Tier, a.Scale, a.WeightsMiss = status, e.Answer().Tier, e.Table().Scale, e.Answer().WeightsMiss
	a.Distance, a.LowerBound = vec.Norm(a.Offset.Hi), 0
	if status == solve.Optimal {
		a.LowerBound = a.Distance * (1 - numeric.Accuracy)
	}
	return cost / a.Scale * t / a.Scale
}

// newton is Newton's method on φ, which is piecewise quadratic. The engine minimises the piece
// that the present point lies in, and a line search goes toward that minimiser. It returns
// Stalled if it does not get there, or if rays make a piece unbounded.
func (b *Bundle) newton(t float64, control *solve.Control) solve.Status {
	x, e := &b.box, &b.slots.engine
	if len(e.Support().Items) == 0 {
		b.costs.held, b.priced = nil, 0
		b.setCosts(t)
		e.Begin()
	}
	if x.current {
		copy(x.from, x.z.Hi)
	} else {
		support := e.Support()
		x.terms.Items, x.terms.Weights = append(x.terms.Items[:0], support.Items...), append(x.terms.Weights[:0], support.Weights...)
		b.sum(x.from)
	}
	paid := b.paid(t)
	for j, z := range x.from {
		x.wanted[j] = x.sideOf(j, z)
	}
	b.takeSides()
	refine := b.Refine
	for range newtonRounds {
		status, nowPaid := b.solvePiece(t, control, refine)
		if status != solve.Optimal {
			return status
		}
		if e.Answer().RaysCancel && b.costs.held != nil {
			return solve.Stalled // their costs may sum to less than 0
		}
		switch wrong, doubtful := b.judgeSides(); {
		case !wrong && !doubtful:
			return solve.Optimal
		case !wrong:
			refine = true
			continue
		}
		if status := control.Step(); status != solve.Running {
			return status
		}
		if share := x.search(nowPaid - paid); share < 1 && x.advance(share) {
			paid += share * (nowPaid - paid)
		} else {
			b.judgeSides()
			copy(x.from, x.z.Hi)
			paid = nowPaid
		}
		b.takeSides()
	}
	return solve.Stalled
}

// search returns how far from x.from toward z φ is least, given the change in the costs paid.
func (x *box) search(costChange float64) float64 {
	// The slope is linear in the share, but for the coordinates that cross a bound.
	slope, curvature := costChange, 0.0
	x.listed = x.listed[:0]
	for j, from := range x.from {
		way := x.z.Hi[j] - from
		switch s := x.sideOf(j, from); {
		case s != x.sideOf(j, x.z.Hi[j]):
			x.listed = append(x.listed, j)
		case s == inside:
			slope, curvature = slope+from*way, curvature+way*way
		default:
			slope += x.clip(j, from) * way
		}
	}
	rises := func(share float64) bool {
		total := slope + share*curvature
		for _, j := range x.listed {
			way := x.z.Hi[j] - x.from[j]
			total += x.clip(j, x.from[j]+share*way) * way
		}
		return total > 0
	}
	low, high := 0.0, 1.0
	for halvings := 0; halvings < searchHalvings && (halvings > 0 || rises(1)); halvings++ {
		if middle := (low + high) / 2; rises(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// advance moves x.from a share of the way to z, and reports whether that wants other sides.
func (x *box) advance(share float64) (changed bool) {
	vec.Blend(x.from, 1-share, x.z.Hi, share)
	for j, z := range x.from {
		x.wanted[j] = x.sideOf(j, z)
		changed = changed || x.wanted[j] != x.side[j]
	}
	return changed
}

// walk is the primal active-set method on the bounds, in double-double. It holds one more
// coordinate a round, so it is slow, but its point stays feasible and so does every piece.
func (b *Bundle) walk(t float64, control *solve.Control) solve.Status {
	x := &b.box
	for j, z := range x.z.Hi {
		if b.rayRows > 0 || !numeric.Finite(z) {
			z = 0 // which no ray forbids
		}
		x.from[j], x.wanted[j] = x.clip(j, z), x.sideOf(j, z)
	}
	for {
		b.takeSides()
		status, _ := b.solvePiece(t, control, true)
		if status != solve.Optimal {
			return status
		}
		if wrong, _ := b.judgeSides(); !wrong {
			return solve.Optimal
		}
		if status := control.Step(); status != solve.Running {
			return status
		}
		share, blocker := 1.0, -1
		for j, s := range x.wanted {
			if s != inside && x.side[j] == inside {
				_, limit := x.bound(j, s)
				if room := (limit - x.from[j]) / (x.z.Hi[j] - x.from[j]); blocker < 0 || room < share {
					share, blocker = room, j
				}
			}
		}
		if !(share > 0) {
			share = 0
		}
		for j, s := range x.side {
			if s == inside {
				x.from[j] = x.clip(j, x.from[j]+min(share, 1)*(x.z.Hi[j]-x.from[j]))
			}
			switch {
			case blocker >= 0 && j != blocker:
				x.wanted[j] = s
			case blocker < 0 && x.wanted[j] != s:
				x.wanted[j] = inside
			}
		}
	}
}

// solvePiece solves for the present sides, and sets z. It returns the scaled costs paid.
func (b *Bundle) solvePiece(t float64, control *solve.Control, refine bool) (_ solve.Status, paid float64) {
	x, e := &b.box, &b.slots.engine
	b.setHeldCosts(t)
	b.solveOnce(control, refine)
	x.terms.Items, x.terms.Weights = x.terms.Items[:0], x.terms.Weights[:0]
	for slot, weight := range e.Weights() {
		if weight.Hi > 0 {
			x.terms.Items, x.terms.Weights = append(x.terms.Items, slot), append(x.terms.Weights, weight.Hi)
		}
	}
	b.sum(x.z.Hi)
	clear(x.z.Lo)
	if e.IsWide() {
		x.z.Clear()
		for _, slot := range x.terms.Items {
			vec.Scale(x.scratch, b.costs.factor[slot], b.givenRow(slot))
			x.z.Add(e.Weights()[slot], vec.Wide{Hi: x.scratch, Lo: b.slots.own.origin})
		}
	}
	for k, j := range x.order[:x.free] {
		x.z.Hi[j], x.z.Lo[j] = e.Answer().Offset.Hi[k], e.Answer().Offset.Lo[k]
	}
	return e.Answer().Status, b.paid(t)
}

// sum scales the weights of x.terms, and sets z to their sum in every coordinate.
func (b *Bundle) sum(z []float64) {
	m := &b.box.terms
	for i, slot := range m.Items {
		m.Weights[i] *= b.costs.factor[slot]
	}
	vec.Mix(z, b.slots.own.origin, b.given, b.slots.own.stride, m.Items, m.Weights)
}

// paid returns the scaled costs of the last sum.
func (b *Bundle) paid(t float64) (total float64) {
	for i, slot := range b.box.terms.Items {
		total += b.box.terms.Weights[i] * b.costs.given[slot]
	}
	return total / t * b.slots.engine.Table().Scale
}

// judgeSides sets the wanted sides from z. It reports whether any coordinate is on the wrong
// side, and whether any is too near its bound for a float64 tier to tell.
func (b *Bundle) judgeSides() (wrong, doubtful bool) {
	x, a := &b.box, b.slots.engine.Answer()
	terms := 0.0
	for i, slot := range x.terms.Items {
		terms += x.terms.Weights[i] * b.magnitude[slot]
	}
	sure := b.slots.engine.IsWide()
	ofFree := numeric.Safety * numeric.Accuracy * a.Distance
	ofHeld := ofFree + numeric.DotError(len(x.terms.Items))*terms
	if sure {
		ofFree = termsMargin*terms + lengthMargin*a.Distance
		ofHeld = ofFree
	}
	for j, z := range x.z.Hi {
		s, margin := x.side[j], ofHeld
		if s == inside {
			margin = ofFree
		}
		x.wanted[j] = x.sideOf(j, z)
		if near := margin + 4*numeric.Roundoff*math.Abs(z); (math.Abs(z-x.most[j]) <= near || math.Abs(z-x.least[j]) <= near) && b.supportHas(j) {
			doubtful, x.wanted[j] = !sure, s
			if sure {
				x.wanted[j] = x.exactSide(j, margin)
			}
		}
		wrong = wrong || x.wanted[j] != s
	}
	return wrong, doubtful
}

// supportHas reports whether any item of the support has a coordinate. If none has, it is
// exactly 0, which is in the box.
func (b *Bundle) supportHas(j int) bool {
	for _, slot := range b.box.terms.Items {
		if b.givenRow(slot)[j] != 0 {
			return true
		}
	}
	return false
}

// exactSide returns the side of a coordinate of z, which keeps its own unless it is off by margin.
func (x *box) exactSide(j int, margin float64) side {
	if s := x.side[j]; s != inside && x.beyond(j, s) >= -margin {
		return s
	}
	for _, s := range [...]side{atLeast, atMost} {
		if x.beyond(j, s) > margin {
			return s
		}
	}
	return inside
}
