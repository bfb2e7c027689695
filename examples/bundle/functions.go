package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"

	"gonum.org/v1/gonum/floats"
)

// maxquad is the largest of five quadratics xᵀAx − b·x in ten dimensions.
func maxquad(x, g []float64) float64 {
	largest, gradient := math.Inf(-1), make([]float64, len(x))
	for k := 1.0; k <= 5; k++ {
		value := 0.0
		for row := range x {
			i := float64(row + 1)
			diagonal, product := i/10*math.Abs(math.Sin(k)), 0.0
			for col := range x {
				if j := float64(col + 1); j != i {
					entry := math.Exp(min(i, j)/max(i, j)) * math.Cos(i*j) * math.Sin(k)
					diagonal += math.Abs(entry)
					product += entry * x[col]
				}
			}
			product += diagonal * x[row]
			b := math.Exp(i/k) * math.Sin(i*k)
			value += (product - b) * x[row]
			gradient[row] = 2*product - b
		}
		if value > largest {
			largest = value
			copy(g, gradient)
		}
	}
	return largest
}

// readTR48 returns the function Σⱼ dⱼ·maxᵢ(xᵢ − aᵢⱼ) − s·x.
func readTR48(path string) (f function, dim int, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, 0, err
	}
	var p struct {
		A    [][]float64
		D, S []float64
	}
	if err := json.Unmarshal(text, &p); err != nil {
		return nil, 0, err
	}
	if len(p.A) != len(p.S) || !floats.EqualLengths(append(p.A, p.D)...) {
		return nil, 0, fmt.Errorf("%s: a must have a row for each s and a column for each d", path)
	}
	return func(x, g []float64) float64 {
		floats.ScaleTo(g, -1, p.S)
		value := floats.Dot(g, x)
		for j, d := range p.D {
			best := 0
			for i := range x {
				if x[i]-p.A[i][j] > x[best]-p.A[best][j] {
					best = i
				}
			}
			value += d * (x[best] - p.A[best][j])
			g[best] += d
		}
		return value
	}, len(p.S), nil
}
