package activeset

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// sameLength is how nearly an item's length must be what it was, for its scale to be so.
const sameLength = 0x1p-30

// carried is what Resume takes over from the last problem.
type carried struct {
	length         []float64
	oldItem, items []int // by new item and by old item; −1 where there is none
}

// Resume is Solve, for a problem whose first vertices and first rays are those of the
// last problem with the given numbers. It keeps their inner products and the factor of
// the support. Where that cannot be done it starts from p.Start, as Solve does.
func (s *Solver) Resume(p *solve.Problem, vertices, rays []int, control *solve.Control) error {
	if !s.carryOver(p, vertices, rays, control) {
		return s.Solve(p, control)
	}
	s.run(control)
	s.packed.release()
	return nil
}

func (s *Solver) carryOver(p *solve.Problem, vertices, rays []int, control *solve.Control) bool {
	e, source, last := &s.engine, &s.packed, &s.last
	t, support := &e.table, &e.fast.support
	if support.outdated || len(p.Caps) > 0 {
		return false
	}
	oldCount, oldFirstRay, oldScale := t.count, source.firstRay, t.scale
	last.length = append(last.length[:0], t.length...)
	if source.frame.Point = p.Point; source.frame.Shift == 0 {
		source.frame.Center = p.Point
	}
	longest, err := source.load(t, p, control)
	if err != nil || source.vertices < p.Vertices.Rows || t.scale != oldScale || !source.held.suits(t) || t.shift > 0 && !source.frame.Holds(longest) {
		return false
	}

	last.oldItem, last.items = vec.Sized(last.oldItem, t.count), vec.Sized(last.items, oldCount)
	vec.Fill(last.items, -1)
	copy(last.oldItem, vertices)
	for i, r := range rays {
		last.oldItem[source.firstRay+i] = oldFirstRay + r
	}
	kept := [...][2]int{{0, len(vertices)}, {source.firstRay, source.firstRay + len(rays)}}
	for _, span := range kept {
		for item := span[0]; item < span[1]; item++ {
			old := last.oldItem[item]
			if last.items[old] = item; !(math.Abs(t.length[item]-last.length[old]) <= sameLength*t.length[item]) {
				return false
			}
		}
	}
	if slices.ContainsFunc(support.items, func(old int) bool { return last.items[old] < 0 }) {
		return false
	}

	support.renumber(last.items, t.count)
	e.precise.reset()
	return t.shift > 0 || !s.clustered(longest)
}
