package table

import (
	"math"
	"slices"
)

// A series is numbers that may be the names of rows or columns.
type series []float64

func isWhole(v float64) bool { return v == math.Trunc(v) }
func isYear(v float64) bool  { return isWhole(v) && v >= 1700 && v <= 2200 }

func (s series) whole() bool { return share(s, isWhole) == 1 }
func (s series) years() bool { return share(s, isYear) == 1 }

// ordered reports whether the numbers all rise, or all fall.
func (s series) ordered() bool {
	for i := 1; i < len(s); i++ {
		if !((s[i]-s[i-1])*(s[1]-s[0]) > 0) {
			return false
		}
	}
	return len(s) > 1
}

// even reports whether three or more numbers go in equal steps.
func (s series) even() bool {
	for i := 2; i < len(s); i++ {
		if math.Abs(s[i]-2*s[i-1]+s[i-2]) > 1e-6*math.Abs(s[1]-s[0]) {
			return false
		}
	}
	return len(s) > 2 && s[1] != s[0]
}

// counts reports whether the numbers count up from 0 or from 1.
func (s series) counts() bool {
	for i, v := range s {
		if v != s[0]+float64(i) {
			return false
		}
	}
	return len(s) > 0 && (s[0] == 0 || s[0] == 1)
}

func (s series) sorted() series { return slices.Sorted(slices.Values(s)) }

// The weight of each sign that a row names the columns, as the log₂ of the odds that it gives.
const (
	bitsForYears, bitsForApart = 6, 6
	// These are for each cell.
	bitsForWhole, bitsForEven, bitsForEvenAmongWhole = 1.5, 4, 2
)

// oddness returns how unlikely a row is, in bits, to be one of the data below it and yet look so much
// like a list of times, wavelengths or positions.
func (s series) oddness(below []series) (bits float64) {
	all, n := series(slices.Concat(below...)), float64(len(s))
	if !s.ordered() || len(all) == 0 || slices.Equal(s.sorted(), below[0].sorted()) {
		return 0
	}
	if ordered := share(below, series.ordered); ordered > 0 {
		bits = -math.Log2(ordered)
	} else {
		logFactorial, _ := math.Lgamma(n + 1)
		bits = logFactorial/math.Ln2 - 1
	}
	fractional := share(all, isWhole) < 0.3
	if s.even() && share(below, series.even) == 0 {
		if bits += bitsForEvenAmongWhole * (n - 2); fractional {
			bits += (bitsForEven - bitsForEvenAmongWhole) * (n - 2)
		}
	}
	if s.whole() && fractional {
		bits += bitsForWhole * n
	}
	if s.years() && share(all, isYear) < 0.5 {
		bits += bitsForYears
	}
	if low, high := slices.Min(all), slices.Max(all); slices.Min(s) > high+2*(high-low) && len(all) > 2 {
		bits += bitsForApart
	}
	return bits
}
