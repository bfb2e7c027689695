// Package check holds the errors for bad input, and the checks that return them.
package check

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// The kinds of bad input. Package minnorm exports and documents them.
var (
	ErrEmpty      = errors.New("no vertices")
	ErrShape      = errors.New("sizes do not match")
	ErrNotFinite  = errors.New("not a finite number")
	ErrRange      = errors.New("out of range")
	ErrInfeasible = errors.New("the inequalities have no solution")
	ErrUnbounded  = errors.New("the inequalities are unbounded")
	ErrNotGram    = errors.New("not a Gram matrix")
	ErrBudget     = errors.New("over budget")
	ErrUnknownID  = errors.New("no such item in the bundle")
	ErrFull       = errors.New("the bundle is full")
)

// Conflict returns ErrInfeasible, naming the rows that cannot all hold.
func Conflict(rows []int) error {
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = strconv.Itoa(row)
	}
	if last := len(names) - 1; last > 0 {
		return fmt.Errorf("%w: rows %s and %s conflict", ErrInfeasible, strings.Join(names[:last], ", "), names[last])
	}
	return fmt.Errorf("%w: row %s is all zeros, and its limit is negative", ErrInfeasible, names[0])
}

// CapsTooLow is ErrInfeasible for caps with this sum.
type CapsTooLow float64

func (sum CapsTooLow) Error() string {
	return fmt.Sprintf("the max weights sum to %.15g, so the weights cannot sum to 1", float64(sum))
}

// Unwrap returns ErrInfeasible.
func (CapsTooLow) Unwrap() error { return ErrInfeasible }
