package main

import (
	"math"
	"testing"

	"github.com/minnorm/minnorm/internal/testkit/realdata"
)

func TestMaxquad(t *testing.T) {
	for _, capacity := range []int{30, 12} {
		if value, _, err := minimize(maxquad, 10, capacity); err != nil || math.Abs(value+0.8414083346) > 1e-8 {
			t.Errorf("capacity %d: %v, %v", capacity, value, err)
		}
	}
}

func TestTR48(t *testing.T) {
	f, dim, err := readTR48(realdata.Path(t, "tr48.json"))
	if err != nil {
		t.Fatal(err)
	}
	if value := f(make([]float64, dim), make([]float64, dim)); value != -464816 {
		t.Errorf("f(0) = %v", value)
	}
	if value, _, err := minimize(f, dim, 2*dim+10); err != nil || math.Abs(value/-638565-1) > 1e-9 {
		t.Errorf("%v, %v", value, err)
	}
}
