package bundle

import (
	"fmt"
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/dd"
)

// Aggregate replaces a component's vertices that had weight in the last solve with their weighted mean.
func (s *Sum) Aggregate(component int) (int, error) {
	var total, cost dd.Float
	folded, weights := s.folded[:0], s.weights
	for slot, weight := range weights {
		if weight.Hi > 0 && int(s.source.group[slot]) == component+1 {
			if m, err := s.find(s.weightedID[slot]); err == nil {
				folded, total, cost = append(folded, m.id), total.Add(weight), cost.Add(weight.Mul(dd.Of(m.cost)))
			}
		}
	}
	s.folded = folded
	if len(folded) == 0 {
		return -1, fmt.Errorf("component %d: %w", component, errNoWeight)
	} else if s.nextID == math.MaxInt {
		return -1, errNoIDs
	}

	s.mean.Resize(s.source.dim) // which is all zeros between uses
	pattern, isDense := s.sparse.order[:0], false
	for _, id := range folded {
		m, _ := s.find(id)
		own := &s.source.slots[m.slot]
		s.source.addExactly(s.mean, weights[m.slot].Div(total).Scale(1/own.own), m.slot, s.source.storedValues(m.slot))
		for _, j := range s.source.index[own.from:own.to] {
			pattern = append(pattern, int(j))
		}
		isDense = isDense || own.row >= 0
	}
	// The mean comes first, so that the engine keeps its place if it is the same vector.
	id := s.addMean(component, pattern, isDense, cost.Div(total).Hi)
	for _, id := range folded {
		m, _ := s.find(id)
		s.weights[m.slot] = dd.Float{}
		s.remove(m)
	}
	m, _ := s.find(id)
	s.weights[m.slot], s.weightedID[m.slot] = dd.Of(1), id
	return id, nil
}

// addMean adds the mean, and clears it.
func (s *Sum) addMean(component int, pattern []int, isDense bool, cost float64) (id int) {
	s.sparse.order = pattern
	if isDense {
		id, _ = s.add(component, s.mean.Hi, &s.sparse, cost) // there is an id to spare
		s.mean.Clear()
		return id
	}
	slices.Sort(pattern)
	s.sparse.index, s.sparse.values = s.sparse.index[:0], s.sparse.values[:0]
	for _, j := range pattern {
		s.sparse.put(j, s.mean.Hi[j])
		s.mean.Set(j, dd.Float{})
	}
	id, _ = s.add(component, nil, &s.sparse, cost)
	return id
}
