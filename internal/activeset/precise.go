package activeset

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/factor"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// precise is the last tier. It factorises the items of the support,
// with one more coordinate that is lift for a vertex and 0 for a ray. Linear
// independence of those columns is affine independence of the items.
//
// The factorisation outlives a solve, so a bundle pays only for what changes.
type precise struct {
	point   *point
	qr      factor.QR
	columns []int // the items factorised; during a solve, the point's
	lift    float64

	column, step, lifts vec.Wide
	weightOf            []dd.Float

	rows  combination
	found finding // of the inequalities, since the last pivot
}

// liftRange is how far lift may be from the support's typical length before the
// factorisation is begun again.
const liftRange = 0x1p10

// reset discards the factorisation.
func (s *precise) reset() { s.columns, s.lift = s.columns[:0], 0 }

func (s *precise) sizeScratch(dim int) {
	s.column.Resize(dim + 1)
	s.step.Resize(dim + 2)
	s.lifts.Resize(dim + 2)
}

// forget takes an item out of the factorisation between solves.
func (s *precise) forget(item int) {
	if i := slices.Index(s.columns, item); i >= 0 {
		s.removeColumn(i)
	}
}

func (s *precise) removeColumn(i int) {
	s.qr.Remove(i)
	s.columns = slices.Delete(s.columns, i, i+1)
}

// run pivots from p to the optimum. It cannot cycle: between two decreases of
// the objective, each item enters at most once.
func (s *precise) run(p *point, control *solve.Control) solve.Status {
	t := p.table
	s.point, s.found = p, independent
	if !s.factorise(control, s.typicalLength()) {
		p.entering()
		return solve.Canceled
	}
	s.minimise()
	for least := s.objective(); s.found != conflicting; {
		s.found = independent
		item := p.entering()
		switch {
		case item < 0 && p.doubtful:
			return solve.Stalled
		case item < 0:
			return solve.Optimal
		}
		if status := control.Step(); status != solve.Running {
			return status
		}
		// Beside a vertex this long the lift would be rounding, and the sum of the weights lost.
		if floor := numeric.LeastReach * t.radius(item) * t.isVertex[item]; floor > 2*liftRange*s.lift && !s.factorise(control, floor) {
			return solve.Canceled
		}
		if t.caps != nil {
			s.enterWithin(item)
		} else {
			s.enter(item)
		}
		s.minimise()
		if s.found == loosened {
			p.form() // x may have shrunk, and would keep the rounding of what it was
			s.minimise()
		}
		if s.found == conflicting {
			break
		}
		control.Report(p.distance, p.bound, t.scale)

		if now := s.objective(); s.found == loosened || least.Sub(now).Hi > wideNoise*math.Abs(now.Hi) {
			least = now
			clear(p.state)
		} else {
			p.state[item] = max(p.state[item], futile)
		}
		for _, item := range p.items {
			p.state[item] = max(p.state[item], held)
		}
	}
	return solve.Infeasible
}

func (s *precise) objective() dd.Float {
	p, t := s.point, s.point.table
	total := p.x.Dot(p.x).Scale(0.5)
	if t.isDual {
		// At the minimiser over the support the costs come to −‖x‖². Summing them
		// would lose digits to large multipliers.
		return total.Neg()
	}
	if t.caps != nil {
		total = total.Add(t.caps.cost)
	}
	for i, item := range p.items {
		total = total.Add(p.weights[i].Mul(p.wideCost(item)))
	}
	return total
}

// factorise brings the factorisation to the point's support, and the point to
// the order of the columns, with a lift near length. It reports false if it was canceled.
func (s *precise) factorise(control *solve.Control, length float64) bool {
	p, t := s.point, s.point.table
	s.sizeScratch(t.dim)
	if want := 1 / numeric.ScaleFor(length); want > liftRange*s.lift || want < s.lift/liftRange {
		s.columns, s.lift = s.columns[:0], want
		s.qr.Reset(t.dim + 1)
	}
	for i, item := range slices.Backward(s.columns) {
		if p.state[item] != held {
			s.removeColumn(i)
		}
	}
	s.weightOf = vec.Sized(s.weightOf, t.count)
	// Inequalities that cancel are judged as one of them enters, at the minimiser over the others.
	rounding := 0.0
	if t.isDual {
		rounding = 4 * numeric.Cancellation
	}
	for i, item := range p.items {
		if control.Canceled() {
			return false
		}
		s.weightOf[item] = p.weights[i]
		if !slices.Contains(s.columns, item) {
			s.append(item, rounding)
		}
	}
	if !s.hasVertex() {
		s.restartAt(p.items[p.anchor])
		return true
	}
	if t.caps == nil && !slices.ContainsFunc(s.columns, func(item int) bool { return t.isVertex[item]*s.weightOf[item].Hi > 0 }) {
		// Every vertex with weight was left out as dependent.
		for _, item := range s.columns {
			s.weightOf[item] = dd.Of(t.isVertex[item])
		}
	}
	p.items, p.weights = append(p.items[:0], s.columns...), p.weights[:0]
	for _, item := range p.items {
		p.weights = append(p.weights, s.weightOf[item])
	}
	clear(p.state)
	if p.form(); p.replaced {
		s.restartAt(p.items[0])
	}
	return true
}

// typicalLength is the reach, or if the point is a vertex at p, the length of the
// shortest other item.
func (s *precise) typicalLength() float64 {
	p, t := s.point, s.point.table
	length := p.reach
	for item := 0; item < t.count && p.reach == 0; item++ {
		if other := t.radius(item); other > 0 && !math.IsInf(t.linear[item], 1) && (length == 0 || other < length) {
			length = other
		}
	}
	return length
}

// append adds an item to the factorisation, unless it depends on those there.
func (s *precise) append(item int, rounding float64) bool {
	p, t := s.point, s.point.table
	s.column.Slice(0, t.dim).Copy(p.exact(item))
	s.column.Set(t.dim, dd.Of(s.lift*t.isVertex[item]))
	if !s.qr.AppendRounded(s.column, rounding) {
		return false
	}
	s.columns = append(s.columns, item)
	return true
}

// enter adds an item to the support. While it depends on the others, it takes
// weight from them, which leaves x where it is, until one of them drops.
func (s *precise) enter(item int) {
	p, t := s.point, s.point.table
	var weight dd.Float
	for !s.append(item, 0) {
		step := s.step.Slice(0, len(p.items))
		s.qr.Coefficients(step)
		s.balance(step, t.isVertex[item])
		length, blocker := s.longestStep(step, dd.Of(math.Inf(1)))
		cancels := s.cancels(step, length.Hi, item)
		switch {
		case t.isDual && s.rowsCancel(step, item):
			if s.found == loosened {
				p.form()
			}
			return
		case cancels && t.isVertex[item] == 1:
			s.dropCanceling(step)
			weight = dd.Float{}
			continue
		case blocker < 0 && !s.hasVertex():
			s.restartAt(item)
			return
		case cancels:
			p.state[item], p.raysCancel = canceled, true
			fallthrough
		case blocker < 0:
			// The item is a ray opposite to those held, and cheap only by rounding.
			p.form()
			return
		}
		p.x.Add(length, p.exact(item))
		weight = weight.Add(length)
		s.move(step, length, blocker)
	}
	p.items, p.weights = append(p.items, item), append(p.weights, weight)
	p.measure()
}

// rowsCancel reports whether a step follows inequalities that cancel, and is not to be taken.
func (s *precise) rowsCancel(step vec.Wide, entering int) bool {
	found := s.rows.examine(s.point, step, entering)
	s.found = max(s.found, found)
	return found != independent
}

func (s *precise) hasVertex() bool {
	return slices.ContainsFunc(s.columns, func(item int) bool { return s.point.table.isVertex[item] == 1 })
}

// restartAt leaves a vertex alone in the support. It is for the only vertex, when that is so
// much longer than lift that it seems to depend on the rays.
func (s *precise) restartAt(vertex int) {
	p := s.point
	for _, item := range p.items {
		if p.state[item] == held {
			p.state[item] = free
		}
	}
	s.columns, s.lift = s.columns[:0], 1/numeric.ScaleFor(p.table.radius(vertex))
	s.qr.Reset(p.table.dim + 1)
	s.append(vertex, 0)
	p.items, p.weights = append(p.items[:0], vertex), append(p.weights[:0], dd.Of(1))
	p.form()
}

// minimise goes to the minimiser over the support's affine hull, dropping
// items whose weights reach 0 on the way.
func (s *precise) minimise() {
	p := s.point
	for last := math.Inf(1); s.found != conflicting; {
		step := s.step.Slice(0, len(p.items))
		size := s.newton(step)
		if size <= wideNoise/4*p.distance || !(size < last/4) {
			return
		}
		s.qr.Solve(step)
		s.balance(step, 0)
		length, blocker := s.longestStep(step, dd.Of(1))
		if p.table.isDual && s.isLong(step, length.Hi, -1) && s.rowsCancel(step, -1) {
			last = math.Inf(1)
			continue
		}
		if s.cancels(step, length.Hi, -1) {
			s.dropCanceling(step)
			last = math.Inf(1)
			continue
		}
		s.move(step, length, blocker)
		p.measure()
		if last = size; blocker >= 0 {
			last = math.Inf(1)
		}
	}
}

// newton writes the negative of the Newton step in the coordinates of Q, and
// returns its length.
func (s *precise) newton(step vec.Wide) float64 {
	p, t := s.point, s.point.table
	step.Clear()
	if t.hasCosts {
		base := p.wideCost(p.items[p.anchor])
		for i, item := range p.items {
			step.Set(i, p.wideCost(item).Sub(base.Scale(t.isVertex[item])))
		}
		s.qr.SolveTransposed(step)
	}
	lifts := s.lifts.Slice(0, len(p.items))
	for i := range p.items {
		q := s.qr.Q(i)
		step.Set(i, step.At(i).Add(p.x.Dot(q)))
		lifts.Set(i, q.At(t.dim))
	}
	// A step that keeps the sum of the weights leaves the last coordinate alone.
	for range 2 {
		step.Add(lifts.Dot(step).Div(lifts.Dot(lifts)).Neg(), lifts)
	}
	return vec.Norm(step.Hi)
}

// balance makes the vertices' falls sum to total, by way of the shortest vertex. As computed,
// its fall holds the rounding of longer items, which may be far greater.
func (s *precise) balance(step vec.Wide, total float64) {
	p, t := s.point, s.point.table
	shortest := -1
	for i, item := range p.items {
		if t.isVertex[item] == 1 && (shortest < 0 || t.length[item] < t.length[p.items[shortest]]) {
			shortest = i
		}
	}
	if shortest < 0 {
		return
	}
	rest := dd.Of(total)
	for i, item := range p.items {
		if i != shortest && t.isVertex[item] == 1 {
			rest = rest.Sub(step.At(i))
		}
	}
	step.Set(shortest, rest)
}

// longestStep returns the longest multiple of step, up to limit, that can be
// taken from the weights, and the position that stops it or −1.
func (s *precise) longestStep(step vec.Wide, limit dd.Float) (length dd.Float, blocker int) {
	p := s.point
	length, blocker = limit, -1
	// A fall that is only the rounding of the others must not block, or noise
	// would choose the item to drop.
	noise := 0.0
	for i, item := range p.items {
		noise = max(noise, numeric.Vanishing*math.Abs(step.Hi[i])*s.columnLength(item))
	}
	for i, weight := range p.weights {
		fall := step.At(i)
		if c := p.table.caps; c != nil && fall.Hi < 0 {
			weight, fall = dd.Of(c.limit[p.items[i]]).Sub(weight), fall.Neg()
		}
		if fall.Hi*s.columnLength(p.items[i]) > noise {
			if ratio := weight.Div(fall); ratio.Less(length) {
				length, blocker = ratio, i
			}
		}
	}
	return length, blocker
}

func (s *precise) columnLength(item int) float64 {
	t := s.point.table
	return t.radius(item) + s.lift*t.isVertex[item]
}

// move takes length·step from the weights, and drops the blocker if there is
// one.
func (s *precise) move(step vec.Wide, length dd.Float, blocker int) {
	p := s.point
	for i := range p.items {
		p.nudge(i, length.Mul(step.At(i)).Neg())
		if p.weights[i].Hi < 0 {
			p.weights[i] = dd.Float{}
		} else if c := p.table.caps; c != nil {
			p.weights[i] = c.clip(p.items[i], p.weights[i])
		}
	}
	if blocker < 0 {
		return
	}
	if item := p.items[blocker]; p.state[item] == held {
		p.state[item] = free
	}
	s.removeColumn(blocker)
	p.table.caps.leave(p.items[blocker], p.weights[blocker].Hi)
	p.items, p.weights = slices.Delete(p.items, blocker, blocker+1), slices.Delete(p.weights, blocker, blocker+1)
}
