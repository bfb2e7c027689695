package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// The steps of the first tier and the last that differ with caps. There are then no rays.

// warmWithin starts from a guess, whose weights may be at their caps or past them.
func (s *support) warmWithin(start *solve.Start) {
	c := s.table.caps
	s.empty()
	c.reset(c.source, s.table)
	for i, item := range start.Support {
		if c.limit[item] > 0 && start.Weights[i] >= c.limit[item] && !c.has(item) {
			c.hold(item)
		}
	}
	s.savedItems, s.savedWeights = s.savedItems[:0], s.savedWeights[:0]
	for i, item := range start.Support {
		if start.Weights[i] < c.limit[item] && !c.has(item) {
			s.savedItems, s.savedWeights = append(s.savedItems, item), append(s.savedWeights, start.Weights[i])
		}
	}
	s.load(s.savedItems, s.savedWeights)
}

// balance makes the weights feasible.
func (s *support) balance() {
	c := s.table.caps
	c.free, c.weights = append(c.free[:0], s.items...), c.weights[:0]
	for _, weight := range s.weights {
		c.weights = append(c.weights, dd.Of(weight))
	}
	var replaced bool
	if c.free, c.weights, replaced = c.balance(c.free, c.weights); replaced {
		s.empty()
		s.beginAt(c.free[0])
	}
	for i, weight := range c.weights {
		s.weights[i] = weight.Hi
	}
}

// slope is what the capped items add to the slope along the edge from the anchor to a vertex.
func (c *caps) slope(item, anchor int) float64 {
	return vec.Dot(c.source.held.vector(item), c.sum) - vec.Dot(c.source.held.vector(anchor), c.sum)
}

// longestWithin is longestStep along step times sign, which caps may stop too.
func (s *support) longestWithin(sign, limit float64) (step float64, blocker int) {
	step, blocker = limit, -1
	for i, room := range s.weights {
		fall := sign * s.step[i]
		if fall < 0 {
			room, fall = max(s.table.caps.limit[s.items[i]]-room, 0), -fall
		}
		if step*fall > room {
			step, blocker = room/fall, i
		}
	}
	return step, blocker
}

// enterWithin is enter, upward or down from the item's cap. The slope is in that direction. An
// item that reaches its other bound stays out of the support.
func (s *support) enterWithin(item int, slope, square float64) bool {
	c := s.table.caps
	if !(slope < 0) {
		return false
	}
	sign, weight, room := 1.0, 0.0, c.limit[item]
	if c.has(item) {
		sign, weight = -1, room
		c.release(item)
	}
	pivot := max(square-s.basis.Solve(s.step, s.products), 0)
	s.step[s.anchor]++
	for {
		limit := room
		if -slope < room*pivot {
			limit = -slope / pivot
		}
		step, blocker := s.longestWithin(sign, limit)
		if blocker < 0 && limit < room && !s.resolves(item, pivot) {
			s.push(item, weight)
			return false
		}
		s.move(sign * step)
		weight, slope = weight+sign*step, min(slope+step*pivot, 0)
		switch {
		case blocker < 0 && limit < room:
			s.extend(item, weight, pivot)
			return true
		case blocker < 0:
			c.leave(item, weight)
			return true
		case s.vertices == 1:
			s.pop(blocker)
			s.push(item, weight)
			return true
		}
		lost, ok := s.drop(blocker)
		if !ok {
			s.push(item, weight)
			return false
		}
		pivot, room = pivot+lost*lost, max(room-step, 0)
	}
}

// enterWithin is enter, upward or down from the item's cap.
func (s *precise) enterWithin(item int) {
	p, c := s.point, s.point.table.caps
	sign, weight, room := 1.0, dd.Float{}, dd.Of(c.limit[item])
	if c.has(item) {
		sign, weight = -1, room
		c.release(item)
	}
	for !s.append(item, 0) {
		step := s.step.Slice(0, len(p.items))
		s.qr.Coefficients(step)
		s.balance(step, 1)
		vec.Scale(step.Hi, sign, step.Hi)
		vec.Scale(step.Lo, sign, step.Lo)
		length, blocker := s.longestStep(step, room)
		p.x.Add(length.Scale(sign), p.exact(item))
		weight, room = weight.Add(length.Scale(sign)), room.Sub(length)
		if s.move(step, length, blocker); blocker < 0 {
			c.leave(item, weight.Hi)
			p.measure()
			return
		}
	}
	p.items, p.weights = append(p.items, item), append(p.weights, weight)
	p.measure()
}

// isOverCap reports whether the weight at position i is past its cap by more than rounding.
func (p *point) isOverCap(i int) bool {
	c, item := p.table.caps, p.items[i]
	return c != nil && p.weights[i].Sub(dd.Of(c.limit[item])).Hi*math.Max(p.table.radius(item), p.reach) > numeric.Negligible*p.reach
}
