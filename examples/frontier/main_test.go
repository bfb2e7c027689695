package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/table"
	"github.com/minnorm/minnorm/internal/testkit/realdata"
)

func TestBuiltInFrontierRises(t *testing.T) {
	p, err := frontier(covariance, means, []float64{0, 0.1, 10}, 1)
	if err != nil {
		t.Fatal(err)
	}
	if !(p[0].variance < 0.0004 && p[0].variance < p[1].variance && p[0].mean < p[1].mean) || !slices.Equal(p[2].weights, []float64{0, 0, 0, 1, 0}) {
		t.Error(p)
	}
	if p, err := frontier(covariance, means, []float64{10}, 0.5); err != nil || !slices.Equal(p[0].weights, []float64{0, 0, 0.5, 0.5, 0}) {
		t.Error(p, err)
	}
}

func read(t *testing.T, name string) blas64.General {
	file, err := table.Open(realdata.Path(t, name), false, table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return file.Values
}

func TestPublishedFrontiers(t *testing.T) {
	for name, least := range map[string]float64{"port1": 0.0006422572, "port5": 0.0003046407} {
		published := read(t, name+"-frontier.csv") // by falling return
		portfolios, err := frontier(read(t, name+"-covariance.csv"), read(t, name+"-mean.csv").Data, []float64{0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5}, 1)
		if err != nil {
			t.Fatal(err)
		}
		if miss := math.Abs(portfolios[0].variance - least); miss > 1e-10 {
			t.Errorf("%s: the least variance is off by %.1e", name, miss)
		}
		for _, p := range portfolios[1:] {
			i := 1
			for dense.Row(published, i)[0] > p.mean {
				i++
			}
			// The chord between two published points lies a little above the curve.
			a, b := dense.Row(published, i-1), dense.Row(published, i)
			chord := a[1] + (b[1]-a[1])*(p.mean-a[0])/(b[0]-a[0])
			if math.Abs(p.variance/chord-1) > 1e-5 {
				t.Errorf("%s: variance %v at return %v, published %v", name, p.variance, p.mean, chord)
			}
		}
	}
}
