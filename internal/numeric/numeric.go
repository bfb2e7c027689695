// Package numeric holds the rules of scale and rounding that every method shares.
package numeric

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
)

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// MaxScale is the largest result of ScaleFor.
const MaxScale = 0x1p1000

// ScaleFor returns a power of two that brings size near 1, or 1 for a size of 0.
func ScaleFor(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, min(max(-exponent, -1000), 1000))
}

// LongestUnscaled, and its inverse, bound the lengths that can go unscaled.
const LongestUnscaled = 0x1p60

// InRange reports whether lengths up to this one can go unscaled.
func InRange(length float64) bool { return 1/LongestUnscaled <= length && length <= LongestUnscaled }

// Ordinary reports whether a positive factor is so far from both ends of the range
// that a few more products cannot reach them.
func Ordinary(factor float64) bool {
	const largest = 0x1p900
	return 1/largest < factor && factor < largest
}

// Roundoff is the relative error of one float64 operation.
const Roundoff = 0x1p-53

// RoundDown is a factor that outweighs the rounding of a few operations on a bound.
const RoundDown = 1 - 8*Roundoff

// UnscaleDown returns a scaled lower bound in the caller's units, rounding
// toward 0 where that is inexact.
func UnscaleDown(bound, scale float64) float64 {
	v := max(bound, 0) / scale
	if v*scale > bound && v > 0 {
		return math.Nextafter(v, 0)
	}
	return v
}

// DotError bounds the error of a float64 dot product of n terms, relative to
// the product of the lengths. It leaves room for rounding the operands and the
// result.
func DotError(n int) float64 { return float64(n+16) * Roundoff }

// Accuracy is the largest estimated error in x, relative to its length, that a float64 answer may have.
// It is a ninth of the 1e-12 that is promised.
const Accuracy = 0x1p-43

// Safety is how many times its estimated error a number must be for its sign to count.
const Safety = 8

// PlaneBound is the lower bound on a distance that the plane normal to some x proves. Every point v of
// the polytope has v·x ≥ lowest, so ‖v‖ ≥ lowest/‖x‖. lowest may be off by rounding·radius·‖x‖, and
// it and the length of x by rounding of themselves.
func PlaneBound(lowest, length, radius, rounding float64) float64 {
	if height := (lowest/length - rounding*radius) * (1 - rounding); height > 0 {
		return min(height, length)
	}
	return 0
}

// LeastReach is a floor under the reach, relative to the longest item of the
// support. Without it, weights that tend to 0 beside a vertex at p would never
// count as rounding.
const LeastReach = 0x1p-40

// IsInside reports whether a scaled distance is only the rounding of vertices
// at the given reach, or so small that its square would underflow.
func IsInside(distance, reach float64) bool {
	const leastDistance = 0x1p-440
	return distance <= max(2*Roundoff*reach, leastDistance)
}

// Limits of double-double, as shares of the reach.
const (
	// Vanishing is the length of an x that is only rounding.
	Vanishing = 0x1p-96
	// Negligible is what a weight adds to x when it is a rounded zero.
	Negligible = 0x1p-88
)

// Cancellation is the length of a sum of the caller's rows, relative to the sum of their lengths,
// that is only their own rounding: a few units in the last place.
const Cancellation = 0x1p-49

// CapRounding is how far under 1 the sum of caps may be, when they are meant to sum to 1.
const CapRounding = 4 * Roundoff

// MaxCost stands for any scaled cost that is too high ever to be paid.
const MaxCost = 0x1p200

// ScaledCost returns (cost − base)·scale², exactly unless it passes ±MaxCost.
func ScaledCost(cost, base, scale float64) dd.Float {
	c := dd.Sum(cost/2, -base/2).Scale(scale).Scale(2 * scale) // halves cannot overflow
	if !(math.Abs(c.Hi) <= MaxCost) {
		return dd.Of(math.Copysign(MaxCost, c.Hi))
	}
	return c
}

// Slack returns limit − row·point, with an error of about 2⁻¹⁰⁴ of the result plus
// SlackError of the terms. A result that passes MaxCost is MaxCost.
func Slack(limit float64, row, point []float64) dd.Float {
	if limit > MaxCost {
		return dd.Of(MaxCost)
	}
	return dd.Residual(limit, row, point)
}

// SlackError bounds the part of Slack's error that is relative to its terms.
const SlackError = 0x1p-140
