package minnorm

import (
	"fmt"
	"slices"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/vec"
)

// largestBudget, and its inverse, bound a budget other than 0, so that its products with a scale stay in range.
const largestBudget = 1e100

func (p *Problem) hasGroups() bool { return len(p.Groups)+len(p.Budgets) > 0 }

// groupScratch is the memory for a problem's groups.
type groupScratch struct {
	room    []dd.Float // by group: the weight that its vertices can hold, or −1 if it has none
	budgets []float64
}

// checkGroups checks the groups of so many vertices, with their budgets and caps.
func (p *Problem) checkGroups(c *config, rows int, scratch *groupScratch) error {
	switch {
	case c.Method != ActiveSet:
		return fmt.Errorf("%w: %s takes no groups; use active-set", ErrUnsupported, c.Method)
	case rows == 0 || p.Ridge != 0 || len(p.ColumnWeights) > 0:
		return fmt.Errorf("%w: groups go with no oracle, ridge or column weights", ErrUnsupported)
	case len(p.Groups) != rows:
		return fmt.Errorf("groups: %w: %d values for %d vertices", ErrShape, len(p.Groups), rows)
	}
	if err := check.Caps("max weights", p.MaxWeights, rows); err != nil {
		return err
	}
	for row, g := range p.Groups {
		if g < 0 {
			return fmt.Errorf("groups: row %d: group %d is %w: they count from 0", row, g, ErrRange)
		} else if len(p.Budgets) > 0 && g >= len(p.Budgets) {
			return fmt.Errorf("budgets: %w: %d values, and row %d is in group %d", ErrShape, len(p.Budgets), row, g)
		}
	}
	budgets := p.budgets(scratch)
	for g, budget := range budgets {
		if err := checkBudget(budget); err != nil {
			return &check.GroupError{Group: g, Err: err}
		}
	}
	return p.checkRoom(budgets, scratch)
}

func checkBudget(budget float64) error {
	err := check.Size("budget", budget)
	if err == nil && budget != 0 && (budget > largestBudget || budget < 1/largestBudget) {
		err = fmt.Errorf("budget: %v is %w: it must be 0, or from %g to %g", budget, ErrRange, 1/largestBudget, largestBudget)
	}
	return err
}

// budgets returns one for each group. There are no more than one beyond the vertices, as that is enough
// to find an empty group.
func (p *Problem) budgets(scratch *groupScratch) []float64 {
	if len(p.Budgets) > 0 {
		return p.Budgets
	}
	scratch.budgets = vec.Resize(scratch.budgets, min(slices.Max(p.Groups), len(p.Groups))+1)
	vec.Fill(scratch.budgets, 1)
	return scratch.budgets
}

// checkRoom checks that each group has vertices that can hold its budget.
func (p *Problem) checkRoom(budgets []float64, scratch *groupScratch) error {
	scratch.room = vec.Sized(scratch.room, len(budgets))
	room := scratch.room
	vec.Fill(room, dd.Of(-1))
	for row, g := range p.Groups {
		switch {
		case g >= len(room):
		case len(p.MaxWeights) == 0:
			room[g] = dd.Of(budgets[g])
		case room[g].Hi < 0:
			room[g] = dd.Of(min(p.maxWeight(row), budgets[g]))
		case room[g].Hi < budgets[g]:
			room[g] = room[g].Add(dd.Of(min(p.maxWeight(row), budgets[g])))
		}
	}
	for g, budget := range budgets {
		if room[g].Hi < 0 {
			return &check.GroupError{Group: g, Err: fmt.Errorf("it has %w", ErrEmpty)}
		} else if room[g].Hi < budget*(1-numeric.CapRounding) {
			return &check.GroupError{Group: g, Err: check.CapsTooLow{Sum: room[g].Hi, Budget: budget}}
		}
	}
	return nil
}

func (p *Problem) maxWeight(row int) float64 { return p.MaxWeights[min(row, len(p.MaxWeights)-1)] }

// totalBudget returns the sum of all the vertices' weights, or a little more.
func (p *Problem) totalBudget() float64 {
	switch {
	case len(p.Budgets) > 0:
		return vec.Sum(p.Budgets) * (1 + numeric.DotError(len(p.Budgets)))
	case len(p.Groups) > 0:
		return float64(slices.Max(p.Groups) + 1)
	}
	return 1
}

// hasBindingCaps reports whether any cap is under its vertex's budget.
func (p *Problem) hasBindingCaps() bool {
	if len(p.Budgets) == 0 || len(p.MaxWeights) == 0 {
		return slices.ContainsFunc(p.MaxWeights, func(limit float64) bool { return limit < 1 })
	}
	for row, g := range p.Groups {
		if p.maxWeight(row) < p.Budgets[g] {
			return true
		}
	}
	return false
}
