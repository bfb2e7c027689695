// Package check holds the errors for bad input, and the checks that return them.
package check

import (
	"errors"
	"fmt"
	"math"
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

// Conflict returns ErrInfeasible, naming the rows that cannot all hold. size is the least change
// to one of their limits that would let them.
func Conflict(rows []int, size float64) error {
	names, by := make([]string, len(rows)), ""
	for i, row := range rows {
		names[i] = strconv.Itoa(row)
	}
	if size > 0 && size <= math.MaxFloat64 {
		by = fmt.Sprintf(" by %.3g", size)
	}
	if last := len(names) - 1; last > 0 {
		return fmt.Errorf("%w: rows %s and %s conflict%s", ErrInfeasible, strings.Join(names[:last], ", "), names[last], by)
	}
	return fmt.Errorf("%w: row %s is all zeros, and its limit is negative%s", ErrInfeasible, names[0], by)
}

// CapsTooLow is ErrInfeasible for caps that cannot hold a budget.
type CapsTooLow struct{ Sum, Budget float64 }

func (e CapsTooLow) Error() string {
	return fmt.Sprintf("the max weights sum to %.15g, so the weights cannot sum to %v", e.Sum, e.Budget)
}

// Unwrap returns ErrInfeasible.
func (CapsTooLow) Unwrap() error { return ErrInfeasible }

// A GroupError is a fault in one group of vertices. A caller that has names for the groups can use them.
type GroupError struct {
	Group int
	Err   error
}

func (e *GroupError) Error() string { return fmt.Sprintf("group %d: %v", e.Group, e.Err) }

func (e *GroupError) Unwrap() error { return e.Err }
