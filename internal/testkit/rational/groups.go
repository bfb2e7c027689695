package rational

import (
	"cmp"
	"math/big"
	"slices"
)

// Grouped is a problem whose groups of vertices have budgets. Costs, Caps and Rays may be empty.
// The caps hold each budget exactly.
type Grouped struct {
	Vertices, Rays              [][]float64
	Groups                      []int
	Budgets, Costs, Caps, Point []float64
	// RayCosts may be empty. T, unless it is 0, divides every cost.
	RayCosts []float64
	T        float64
}

// Solve lists every sum of one corner from each group, and solves on those as one hull.
func (p Grouped) Solve() Solution {
	start := &item{cost: rat(0), vertex: rat(1), weight: rat(0)}
	for _, v := range p.Point {
		start.vector = append(start.vector, rat(-v))
	}
	sums := []*item{start}
	for g, budget := range p.Budgets {
		var rows []int
		for row, own := range p.Groups {
			if own == g {
				rows = append(rows, row)
			}
		}
		var next []*item
		for _, sum := range sums {
			next = p.appendCorners(next, sum, rows, rat(budget), -1)
		}
		sums = next
	}
	for i, ray := range p.Rays {
		sums = append(sums, &item{vector: rats(ray), cost: element(p.RayCosts, i, 0), vertex: rat(0), weight: rat(0)})
	}
	for _, it := range sums {
		it.cost = quo(it.cost, rat(cmp.Or(p.T, 1)))
	}
	s, _ := minimise(sums, len(p.Point))
	return s
}

// appendCorners spends a budget in every way that leaves one row at most between its bounds. Rows go to
// their caps in ascending order, from the one after last.
func (p Grouped) appendCorners(corners []*item, sum *item, rows []int, budget *big.Rat, last int) []*item {
	if budget.Sign() == 0 {
		return append(corners, sum)
	}
	for i, row := range rows {
		if len(p.Caps) == 0 || rat(p.Caps[row]).Cmp(budget) >= 0 {
			corners = append(corners, p.plus(sum, row, budget))
		} else if limit := rat(p.Caps[row]); row > last && limit.Sign() > 0 {
			corners = p.appendCorners(corners, p.plus(sum, row, limit), slices.Delete(slices.Clone(rows), i, i+1), sub(budget, limit), row)
		}
	}
	return corners
}

func (p Grouped) plus(sum *item, row int, weight *big.Rat) *item {
	next := &item{cost: add(sum.cost, mul(weight, element(p.Costs, row, 0))), vertex: rat(1), weight: rat(0)}
	for j, v := range p.Vertices[row] {
		next.vector = append(next.vector, add(sum.vector[j], mul(weight, rat(v))))
	}
	return next
}
