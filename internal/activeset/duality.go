package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// What multipliers prove about inequalities Ax ≤ b, whose slacks at p are β.
//
// For any w ≥ 0 and any solution x, −w·β = w·(Ap − b) ≤ (Aᵀw)·(p − x). So
//
//	‖x − p‖ ≥ −w·β / ‖Aᵀw‖,
//
// with equality at the answer. If Aᵀw = 0 and w·β < 0 there is no solution, which
// is Farkas's lemma.

const (
	// wideAddError is the rounding of one double-double addition.
	wideAddError = 0x1p-102
	// largestDualGap is how far below the distance, relative to it, the bound of an
	// optimal answer may be. Only multipliers beyond 2⁶⁰ times the distance open it.
	largestDualGap = 0x1p-36
	// conflictError is how nearly, relative to their terms, the rows of a conflict
	// must sum to 0 in every column.
	conflictError = 0x1p-80
	// leastMultiplier is the relative size under which a row is no part of a
	// conflict.
	leastMultiplier = 0x1p-84
)

// dualBound returns the bound that the fast tier's weights prove, given the
// computed length of their x.
func (f *fast) dualBound(distance float64) float64 {
	var gain, terms, lengths float64
	for i, item := range f.items {
		gain -= f.weights[i] * f.cost[item]
		terms += f.weights[i] * (math.Abs(f.cost[item]) + f.costTerms*f.length[item])
		lengths += f.weights[i] * f.length[item]
	}
	slack := solve.DotError(f.dim + len(f.items))
	return max((gain-slack*terms)/(distance+slack*lengths)*(1-slack), 0)
}

// concludeDual sets the bound that the point's weights prove, and withdraws the
// word optimal unless that meets the distance.
func (p *point) concludeDual(a *solve.Answer) {
	var gain dd.Float
	var terms, lengths float64
	p.sum.Clear()
	for i, item := range p.items {
		if weight := p.weights[i]; weight.Hi > 0 {
			cost := p.exactCost(item)
			gain = gain.Sub(weight.Mul(cost))
			terms, lengths = terms+weight.Hi*math.Abs(cost.Hi), lengths+weight.Hi*p.length[item]
			p.exact(p.scratch, item)
			p.sum.Add(weight, p.scratch)
		}
	}
	slack := wideAddError * float64(len(p.items)+2)
	a.LowerBound = 0
	if least := gain.Hi - slack*terms - solve.SlackError*p.costTerms*lengths; least > 0 {
		a.LowerBound = min(least/(p.sum.Norm().Hi+slack*lengths)*(1-0x1p-50), a.Distance)
	}
	if a.Status == solve.Optimal && a.LowerBound < (1-largestDualGap)*a.Distance-2*solve.SlackError*p.costTerms {
		a.Status = solve.Stalled
	}
}

// adoptConflict is given an inequality as a combination of the support's. If with
// them it makes a Farkas certificate, that becomes the point's weights.
func (s *precise) adoptConflict(combination vec.Wide, entering int) bool {
	largest := s.length[entering]
	for i, item := range s.items {
		largest = max(largest, math.Abs(combination.Hi[i])*s.length[item])
	}
	multiplier := func(i int) dd.Float {
		if y := combination.At(i).Neg(); y.Hi*s.length[s.items[i]] > leastMultiplier*largest {
			return y
		}
		return dd.Float{}
	}
	var slack dd.Float
	doubt, columnTerms := 0.0, s.column.Hi[:s.dim]
	s.sum.Clear()
	clear(columnTerms)
	include := func(item int, y dd.Float) {
		cost := s.exactCost(item)
		slack = slack.Add(y.Mul(cost))
		doubt += y.Hi * (wideNoise*(math.Abs(cost.Hi)+s.length[item]*s.distance) + solve.SlackError*s.costTerms*s.length[item])
		s.exact(s.scratch, item)
		s.sum.Add(y, s.scratch)
		for j, v := range s.scratch.Hi {
			columnTerms[j] += y.Hi * math.Abs(v)
		}
	}
	include(entering, dd.Of(1))
	for i, item := range s.items {
		include(item, multiplier(i))
	}
	for j, v := range s.sum.Hi {
		if !(math.Abs(v) <= conflictError*columnTerms[j]) {
			return false
		}
	}
	// A solution as near as x would make the slacks sum to no less than this.
	if !(slack.Hi < -doubt-4*vec.Norm(s.sum.Hi)*s.distance) {
		return false
	}
	for i := range s.items {
		s.weights[i] = multiplier(i)
	}
	s.items, s.weights = append(s.items, entering), append(s.weights, dd.Of(1))
	return true
}
