// Frontier traces the efficient frontier of a long-only portfolio, with a cap on each holding.
//
//	go run ./examples/frontier
//
// A covariance matrix is the Gram matrix of the assets' returns, so the
// portfolio of least variance is the point of their hull nearest the origin.
// A cost of −appetite·mean on each asset trades variance for return.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
)

// Invented yearly figures for five assets.
var (
	assets     = []string{"bills", "bonds", "property", "shares", "gold"}
	means      = []float64{0.020, 0.035, 0.060, 0.080, 0.040}
	covariance = blas64.General{Rows: 5, Cols: 5, Stride: 5, Data: []float64{
		0.0004, 0.0003, 0.0001, -0.0002, 0.0000,
		0.0003, 0.0036, 0.0012, 0.0010, 0.0009,
		0.0001, 0.0012, 0.0196, 0.0150, 0.0020,
		-0.0002, 0.0010, 0.0150, 0.0324, -0.0027,
		0.0000, 0.0009, 0.0020, -0.0027, 0.0225,
	}}
)

type portfolio struct {
	mean, variance float64
	weights        []float64
}

// frontier returns the best portfolio for each appetite, solving each from the
// one before. The matrix is checked and factorised only once.
func frontier(covariance blas64.General, means, appetites []float64, most float64) ([]portfolio, error) {
	factor, err := minnorm.Factorise(covariance, 0, nil)
	if err != nil {
		return nil, err
	}
	solver := minnorm.NewSolver(nil)
	problem := minnorm.Problem{Factor: factor, MaxWeights: []float64{most}, Linear: make([]float64, len(means))}
	var portfolios []portfolio
	for _, appetite := range appetites {
		floats.ScaleTo(problem.Linear, -appetite, means)
		r, err := solver.Solve(problem)
		if err != nil {
			return nil, err
		}
		if !r.Status.Solved() {
			return nil, fmt.Errorf("appetite %v: the solve ended as %v", appetite, r.Status)
		}
		weights := make([]float64, len(means))
		for i, asset := range r.Support {
			weights[asset] = r.Weights[i]
		}
		portfolios = append(portfolios, portfolio{floats.Dot(weights, means), r.Distance * r.Distance, weights})
		problem.Start = r
	}
	return portfolios, nil
}

func main() {
	most := flag.Float64("cap", 0.6, "the largest share of one asset")
	flag.Parse()
	portfolios, err := frontier(covariance, means, []float64{0, 0.05, 0.1, 0.2, 0.4, 1}, *most)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%6s %6s %8s\n", "return", "risk", assets)
	for _, p := range portfolios {
		fmt.Printf("%6.4f %6.4f %8.3f\n", p.mean, math.Sqrt(p.variance), p.weights)
	}
}
