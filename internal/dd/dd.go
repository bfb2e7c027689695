// Package dd is double-double arithmetic: about 106 bits in two float64s.
//
// The compiler may fuse a product with a sum, even one in an inlined function, and
// that would break the error-free steps. A conversion to float64 forbids it.
package dd

import "math"

// A Float is the unevaluated sum Hi + Lo, where Hi is that sum rounded.
type Float struct{ Hi, Lo float64 }

// Of returns x as a Float.
func Of(x float64) Float { return Float{Hi: x} }

// Sum returns a + b exactly.
func Sum(a, b float64) Float {
	a, b = float64(a), float64(b)
	s := a + b
	part := s - a
	return Float{s, (a - (s - part)) + (b - part)}
}

// Product returns a·b exactly, barring underflow.
func Product(a, b float64) Float {
	p := float64(a * b)
	return Float{p, math.FMA(a, b, -p)}
}

// ordered returns a + b exactly, given that |a| ≥ |b|.
func ordered(a, b float64) Float {
	a, b = float64(a), float64(b)
	s := a + b
	return Float{s, b - (s - a)}
}

// Add returns a + b.
func (a Float) Add(b Float) Float {
	hi, lo := Sum(a.Hi, b.Hi), Sum(a.Lo, b.Lo)
	s := ordered(hi.Hi, hi.Lo+lo.Hi)
	return ordered(s.Hi, s.Lo+lo.Lo)
}

// Neg returns −a.
func (a Float) Neg() Float { return Float{-a.Hi, -a.Lo} }

// Sub returns a − b.
func (a Float) Sub(b Float) Float { return a.Add(b.Neg()) }

// Mul returns a·b.
func (a Float) Mul(b Float) Float {
	p := Product(a.Hi, b.Hi)
	return ordered(p.Hi, p.Lo+(a.Hi*b.Lo+a.Lo*b.Hi))
}

// Scale returns a·s, where s is a power of two.
func (a Float) Scale(s float64) Float { return Float{a.Hi * s, a.Lo * s} }

// Div returns a/b.
func (a Float) Div(b Float) Float {
	q := a.Hi / b.Hi
	return ordered(q, a.Sub(b.Mul(Of(q))).Hi/b.Hi)
}

// Sqrt returns the square root of a, or 0 if a is not positive.
func (a Float) Sqrt() Float {
	if a.Hi <= 0 {
		return Float{}
	}
	r := math.Sqrt(a.Hi)
	return ordered(r, a.Sub(Product(r, r)).Hi/(2*r))
}

// Less reports whether a < b.
func (a Float) Less(b Float) bool { return a.Hi < b.Hi || a.Hi == b.Hi && a.Lo < b.Lo }

// Residual returns b − x·y. It sums in three times the working precision, so the
// result keeps its 106 bits when 50 have cancelled.
func Residual(b float64, x, y []float64) Float {
	var middle, low float64
	for i, v := range x {
		product := Product(-v, y[i])
		top := Sum(b, product.Hi)
		errs := Sum(top.Lo, product.Lo)
		next := Sum(middle, errs.Hi)
		b, middle, low = top.Hi, next.Hi, low+(errs.Lo+next.Lo)
	}
	return Sum(b, middle).Add(Of(low))
}
