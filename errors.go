package minnorm

import (
	"errors"

	"github.com/minnorm/minnorm/internal/solve"
)

// The kinds of bad input. Test for them with [errors.Is].
var (
	// ErrEmpty reports that there are no vertices.
	ErrEmpty = solve.ErrEmpty
	// ErrShape reports sizes that do not fit together, or a stride or data
	// slice that is too short.
	ErrShape = solve.ErrShape
	// ErrNotFinite reports a NaN or an infinity.
	ErrNotFinite = solve.ErrNotFinite
	// ErrRange reports a setting or argument outside its range, or an answer
	// too large for a float64.
	ErrRange = solve.ErrRange
	// ErrUnsupported reports a method that cannot take the problem or the
	// settings it was given.
	ErrUnsupported = errors.ErrUnsupported
	// ErrBudget reports a Gram cache or a cut that needs more than its budget.
	ErrBudget = solve.ErrBudget
	// ErrNotGram reports a Gram matrix that is not symmetric, or is indefinite,
	// beyond rounding.
	ErrNotGram = solve.ErrNotGram
	// ErrInfeasible reports inequalities that have no solution.
	ErrInfeasible = solve.ErrInfeasible
	// ErrUnbounded reports inequalities whose solutions are not bounded.
	ErrUnbounded = solve.ErrUnbounded
	// ErrFull reports a bundle at its capacity.
	ErrFull = solve.ErrFull
	// ErrUnknownID reports an id that is not, or is no longer, in the bundle.
	ErrUnknownID = solve.ErrUnknownID
)
