package hull

import (
	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/numeric"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// An Iterate is a method's current point.
type Iterate struct {
	// Weights define the point. Methods change them, and then call Form or Judge.Check.
	Weights Weights
	// X is the point less p, and Y the point less the frame's centre, both scaled.
	X        vec.Wide
	Y        []float64
	Distance float64

	meanLength float64 // the weighted mean of the polytope's Lengths
	polytope   *Polytope
	scratch    vec.Wide
}

func newIterate(p *Polytope) *Iterate {
	it := &Iterate{polytope: p, Y: make([]float64, len(p.Shift))}
	it.X.Resize(len(it.Y))
	it.scratch.Resize(len(it.Y))
	return it
}

// Form sets X, Y and Distance from the weights.
func (it *Iterate) Form() {
	p, w, longest := it.polytope, &it.Weights, 0.0
	p.Mean(it.X, w)
	it.Distance, it.meanLength = it.X.Norm().Hi, 0
	for i, row := range w.Rows {
		it.meanLength += w.Values[i].Hi / w.total.Hi * p.Lengths[row]
		longest = max(longest, p.Lengths[row])
	}
	it.meanLength = max(it.meanLength, numeric.LeastReach*longest)
	it.scratch.Copy(it.X)
	if p.Frame.Shift > 0 {
		it.scratch.Add(dd.Of(-1), p.Frame.ToCenter)
	}
	copy(it.Y, it.scratch.Hi)
}

// Take replaces the weights with those of an answer, whose support holds rows.
func (it *Iterate) Take(a *solve.Answer) {
	it.Weights.Clear()
	for i, row := range a.Support {
		it.Weights.Add(row, a.Weights[i])
	}
}

// IsInside reports whether the point last formed is p, but for rounding.
func (it *Iterate) IsInside() bool {
	return numeric.IsInside(it.Distance, it.meanLength+it.polytope.Frame.Shift)
}
