package rational

import (
	"math/big"
	"slices"
)

// A Restricted is a problem with any of costs, a cap for each vertex, a ridge and column weights.
type Restricted struct {
	Vertices                          [][]float64
	Point, Costs, Caps, ColumnWeights []float64
	Ridge                             float64
}

// Solve returns the minimiser, with a weighted distance, and weights that give it. Caps that sum to less
// than 1 are all met.
func (p Restricted) Solve() (s Solution, weights []float64) {
	q := p.program()
	for q.improve() {
	}
	s.square = rat(0)
	for j := range p.Point {
		x := rat(0)
		for i, v := range p.Vertices {
			x = add(x, mul(q.u[i], sub(rat(v[j]), rat(p.Point[j]))))
		}
		s.offset, s.square = append(s.offset, x), add(s.square, mul(mul(x, x), element(p.ColumnWeights, j, 1)))
	}
	for _, u := range q.u {
		weight, _ := u.Float64()
		weights = append(weights, weight)
	}
	return s, weights
}

func element(list []float64, i int, otherwise float64) *big.Rat {
	if list == nil {
		return rat(otherwise)
	}
	return rat(list[i])
}

// A program minimises ½uᵀHu + cᵀu. The free weights minimise it while the others stay at their bounds.
type program struct {
	hessian        [][]*big.Rat
	costs, caps, u []*big.Rat
	free           []int
}

func (p Restricted) program() *program {
	q, left := new(program), rat(1)
	for i, a := range p.Vertices {
		var row []*big.Rat
		for _, b := range p.Vertices {
			product := rat(0)
			for j, center := range rats(p.Point) {
				product = add(product, mul(element(p.ColumnWeights, j, 1), mul(sub(rat(a[j]), center), sub(rat(b[j]), center))))
			}
			row = append(row, product)
		}
		row[i] = add(row[i], rat(p.Ridge))
		limit := element(p.Caps, i, 2)
		weight := slices.MinFunc([]*big.Rat{left, limit}, (*big.Rat).Cmp)
		left = sub(left, weight)
		if weight.Sign() > 0 {
			q.free = []int{i}
		}
		q.hessian, q.costs, q.caps, q.u = append(q.hessian, row), append(q.costs, element(p.Costs, i, 0)), append(q.caps, limit), append(q.u, weight)
	}
	return q
}

func (q *program) excess(i int) *big.Rat {
	price := func(i int) *big.Rat { return add(dot(q.hessian[i], q.u), q.costs[i]) }
	return sub(price(i), price(q.free[0]))
}

// improve moves the first weight that breaks the conditions for optimality, or reports that none does.
func (q *program) improve() bool {
	for i, u := range q.u {
		if sign := -q.excess(i).Sign(); sign > 0 && u.Cmp(q.caps[i]) < 0 || sign < 0 && u.Sign() > 0 {
			q.enter(i, rat(float64(sign)))
			return true
		}
	}
	return false
}

func (q *program) enter(entering int, sign *big.Rat) {
	for len(q.free) > 0 {
		k := len(q.free)
		system := make([][]*big.Rat, k+1)
		for r, i := range q.free {
			for _, j := range q.free {
				system[r] = append(system[r], q.hessian[i][j])
			}
			system[r], system[k] = append(system[r], rat(1), q.hessian[i][entering]), append(system[k], rat(1))
		}
		system[k] = append(system[k], rat(0), rat(1))
		change := rats(make([]float64, len(q.u)))
		for r, fall := range eliminate(system)[:k] {
			change[q.free[r]] = mul(rat(-1), mul(sign, fall))
		}
		change[entering] = sign
		var step *big.Rat
		if curvature := mul(sign, sub(dot(q.hessian[entering], change), dot(q.hessian[q.free[0]], change))); curvature.Sign() > 0 {
			step = quo(mul(rat(-1), mul(sign, q.excess(entering))), curvature)
		}
		blocker := -1
		for i, rate := range change {
			room := mul(rat(-1), q.u[i])
			if rate.Sign() > 0 {
				room = add(room, q.caps[i])
			}
			if rate.Sign() != 0 && (step == nil || quo(room, rate).Cmp(step) < 0) {
				step, blocker = quo(room, rate), i
			}
		}
		for i, rate := range change {
			q.u[i] = add(q.u[i], mul(step, rate))
		}
		if blocker == entering {
			return
		}
		q.free = slices.DeleteFunc(q.free, func(i int) bool { return i == blocker })
		if blocker < 0 {
			break
		}
	}
	q.free = append(q.free, entering)
}
