package minnorm

import (
	"cmp"
	"fmt"
	"math"

	"github.com/minnorm/minnorm/internal/bundle"
	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
)

// maxBundleNumbers limits the float64s that a Bundle allocates, to 16 GiB or
// what the platform can address.
const maxBundleNumbers = min(1<<31, math.MaxInt/16)

// A Bundle is the subproblem of a bundle method: gradients gᵢ with costs αᵢ, and
// optional rays yⱼ with costs βⱼ, that change a little from one solve to the
// next. It keeps the support, its factorisation and the Gram matrix, refactors
// when they drift, and is as accurate as a cold solve.
//
// Each item has an id, which is never used again. A method that returns an error
// leaves the bundle as it was. A Bundle is not safe for concurrent use.
type Bundle struct {
	config  config
	items   *bundle.Bundle
	control solve.Control
	dim     int
	result  resultBuffer
}

// NewBundle returns an empty bundle for up to capacity items of dim coordinates.
// It allocates at once all that it will need: at most about
// 16·(capacity + 8)·(capacity + 3·dim + 32) bytes. The method must be ActiveSet.
func NewBundle(dim, capacity int, s *Settings) (*Bundle, error) {
	c, err := configure(s)
	switch {
	case err != nil:
		return nil, err
	case c.Method != ActiveSet:
		return nil, fmt.Errorf("%w: %s takes no costs; use active-set", ErrUnsupported, c.Method)
	case dim <= 0 || capacity <= 0 || 2*(float64(capacity)+8)*(float64(capacity)+3*float64(dim)+32) > maxBundleNumbers:
		return nil, fmt.Errorf("a bundle of %d items in %d dimensions is %w", capacity, dim, ErrRange)
	}
	b := &Bundle{config: c, items: bundle.New(dim, capacity), dim: dim, result: newResultBuffer(dim)}
	b.result.reserve(dim)
	return b, nil
}

// Len returns the number of items, rays included.
func (b *Bundle) Len() int { return b.items.Len() }

// Add adds a copy of a gradient, whose cost is its linearisation error.
func (b *Bundle) Add(g []float64, alpha float64) (id int, err error) {
	if err := b.checkItem("gradient", g, alpha); err != nil {
		return -1, err
	}
	return b.items.Add(g, alpha, false)
}

// AddRay adds a copy of a ray, which stands for the constraint y·d ≤ beta on the
// step d = −t·Point. beta must not be negative: the centre is feasible.
func (b *Bundle) AddRay(y []float64, beta float64) (id int, err error) {
	if err := b.checkItem("ray", y, beta); err != nil {
		return -1, err
	}
	if beta < 0 {
		return -1, fmt.Errorf("a ray's cost of %v is %w", beta, ErrRange)
	}
	return b.items.Add(y, beta, true)
}

func (b *Bundle) checkItem(name string, vector []float64, cost float64) error {
	if err := checkCost(cost); err != nil {
		return err
	}
	return check.Vector(name, "column", vector, b.dim)
}

func checkCost(cost float64) error {
	if !numeric.Finite(cost) {
		return fmt.Errorf("cost: %v is %w", cost, ErrNotFinite)
	}
	return nil
}

// SetBounds limits the step d = −t·Point to lower ≤ d ≤ upper, in place of any earlier
// bounds. The centre is feasible, so lower ≤ 0 ≤ upper. A nil slice or an infinity is no
// bound. The bundle copies the values, and Recenter moves them with the centre.
//
// A bound acts as a ray along its axis would, but takes no room and has no id or weight:
// Point is the weighted sum of the items, clipped to the bounds.
func (b *Bundle) SetBounds(lower, upper []float64) error {
	if err := cmp.Or(b.checkBounds("lower", lower, -1), b.checkBounds("upper", upper, 1)); err != nil {
		return err
	}
	b.items.SetBounds(lower, upper)
	return nil
}

func (b *Bundle) checkBounds(name string, bounds []float64, sign float64) error {
	if bounds != nil && len(bounds) != b.dim {
		return fmt.Errorf("%s bounds: %w: %d values for %d columns", name, ErrShape, len(bounds), b.dim)
	}
	for j, v := range bounds {
		switch {
		case math.IsNaN(v):
			return fmt.Errorf("%s bounds: column %d: %v is %w", name, j, v, ErrNotFinite)
		case sign*v < 0:
			return fmt.Errorf("%s bounds: column %d: %v is %w: lower ≤ 0 ≤ upper must hold", name, j, v, ErrRange)
		}
	}
	return nil
}

// Remove removes an item.
func (b *Bundle) Remove(id int) error { return b.items.Remove(id) }

// Cost returns an item's cost.
func (b *Bundle) Cost(id int) (float64, error) { return b.items.Cost(id) }

// SetCost changes an item's cost.
func (b *Bundle) SetCost(id int, cost float64) error {
	if err := checkCost(cost); err != nil {
		return err
	}
	return b.items.SetCost(id, cost)
}

// Recenter updates every cost after a serious step, which moved the centre by
// step and changed the function's value there by change. A gradient's cost gains
// change − g·step. A ray's loses y·step, and stops at 0. The bounds lose step, and
// stop at 0 too.
func (b *Bundle) Recenter(step []float64, change float64) error {
	if err := b.checkItem("step", step, change); err != nil {
		return err
	}
	return b.items.Recenter(step, change)
}

// Idle appends to dst the ids of the items that had no weight in the last solve,
// longest idle first, and returns it. Removing them leaves that answer optimal.
func (b *Bundle) Idle(dst []int) []int { return b.items.Idle(dst) }

// Aggregate replaces the gradients that had weight in the last solve with their
// weighted mean, at their mean cost, and returns its id. That frees room and
// leaves the answer as it was. Rays stay. It returns ErrEmpty if no such
// gradient is left.
func (b *Bundle) Aggregate() (id int, err error) { return b.items.Aggregate() }

// Solve minimises (t/2)‖x‖² + Σuᵢαᵢ + Σwⱼβⱼ over x = Σuᵢgᵢ + Σwⱼyⱼ, for any
// positive t; with bounds, their rays and costs count too. The result's Support and RaySupport hold ids, and its Point is x.
// Since a bundle has costs, the status is Optimal even when x is 0. The result is
// valid until the next call of Solve.
func (b *Bundle) Solve(t float64) (*Result, error) {
	switch {
	case !numeric.Finite(t):
		return nil, fmt.Errorf("t: %v is %w", t, ErrNotFinite)
	case t <= 0:
		return nil, fmt.Errorf("t: %v is %w: it must be positive", t, ErrRange)
	}
	b.control = b.config.control(b.dim)
	cost, err := b.items.Solve(t, &b.control)
	if err == nil {
		err = b.result.fill(b.items.Answer(), nil, b.control.Iterations)
	}
	if err != nil {
		return nil, err
	}
	r := b.result.Result
	r.Objective = t*r.Distance/2*r.Distance + cost
	return r, nil
}
