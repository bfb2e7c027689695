package dd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func exact(a Float) *big.Float {
	sum := new(big.Float).SetPrec(600).SetFloat64(a.Hi)
	return sum.Add(sum, big.NewFloat(a.Lo))
}

func TestArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		// The operands are products, which is what tempts the compiler to fuse.
		x, y, z := rng.Float64(), rng.Float64(), rng.NormFloat64()
		a, b := Sum(x*y, z*1e-20), Sum(y*z, x*1e-18)
		if rounded := float64(x * y); exact(a).Cmp(exact(Float{rounded, float64(z * 1e-20)})) != 0 {
			t.Fatalf("Sum(%v, %v) is not exact", rounded, z*1e-20)
		}
		for name, c := range map[string]struct {
			got  Float
			want *big.Float
		}{
			"Add":  {a.Add(b), new(big.Float).Add(exact(a), exact(b))},
			"Sub":  {a.Sub(Of(a.Hi)), new(big.Float).Sub(exact(a), exact(Of(a.Hi)))},
			"Mul":  {a.Mul(b), new(big.Float).Mul(exact(a), exact(b))},
			"Div":  {a.Div(b), new(big.Float).Quo(exact(a), exact(b))},
			"Sqrt": {a.Sqrt(), new(big.Float).Sqrt(exact(a))},
		} {
			if miss, _ := c.want.Sub(c.want, exact(c.got)).Float64(); math.Abs(miss) > 0x1p-102*math.Abs(c.got.Hi) {
				t.Fatalf("%s of %v and %v is off by %g", name, a, b, miss)
			}
		}
	}
}
