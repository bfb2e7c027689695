package hull

import "github.com/minnorm/minnorm/internal/dd"

// Weights are positive weights on some vertices. They need not sum to 1: the
// point they stand for is the weighted mean, so a step changes only one of them.
type Weights struct {
	Rows     []int
	Values   []dd.Float
	total    dd.Float
	position map[int]int
}

// Clear removes every weight.
func (w *Weights) Clear() {
	w.Rows, w.Values, w.total = w.Rows[:0], w.Values[:0], dd.Float{}
	clear(w.position)
}

// Add adds to a vertex's weight. It ignores a value that is not positive.
func (w *Weights) Add(row int, value dd.Float) {
	if !(value.Hi > 0) {
		return
	}
	i, ok := w.position[row]
	if !ok {
		if w.position == nil {
			w.position = map[int]int{}
		}
		i, w.position[row] = len(w.Rows), len(w.Rows)
		w.Rows, w.Values = append(w.Rows, row), append(w.Values, dd.Float{})
	}
	w.Values[i], w.total = w.Values[i].Add(value), w.total.Add(value)
}

// AddMean adds another point's weights, so that together they come to value.
func (w *Weights) AddMean(other *Weights, value dd.Float) {
	for i, row := range other.Rows {
		w.Add(row, other.Share(i).Mul(value))
	}
}

// Set makes w stand for the same point as other.
func (w *Weights) Set(other *Weights) {
	w.Clear()
	w.AddMean(other, dd.Of(1))
}

// Share returns the weight at position i as a share of the total.
func (w *Weights) Share(i int) dd.Float { return w.Values[i].Div(w.total) }

// largestTotal is the sum at which the weights are scaled down, to stay in range.
const largestTotal = 0x1p200

// Step moves the point the fraction tau of the way to a vertex.
func (w *Weights) Step(row int, tau float64) {
	if tau >= 1 {
		w.Clear()
		w.Add(row, dd.Of(1))
		return
	}
	w.Add(row, dd.Of(w.total.Hi*tau/(1-tau)))
	if w.total.Hi > largestTotal {
		w.total = w.total.Scale(1 / largestTotal)
		for i, v := range w.Values {
			w.Values[i] = v.Scale(1 / largestTotal)
		}
	}
}
