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

// isApart reports whether the numbers lie outside some others by more than the others' range, and by a
// quarter of their own size.
func (s series) isApart(others series) bool {
	if len(others) == 0 {
		return false
	}
	low, high := slices.Min(others), slices.Max(others)
	return max(slices.Min(s)-high, low-slices.Max(s)) > max(high-low, math.Abs(s[0])/4)
}

// Ordinary data all but never has longRun numbers in equal steps where the rest has none.
const longRun = 6

// isAxis reports whether the numbers can only be the times, or the like, of some series beside them.
func (s series) isAxis(beside []series) bool {
	others := series(slices.Concat(beside...))
	switch {
	case !s.even() || share(beside, series.even) >= 0.5:
		return false
	case s.years() && share(others, isYear) < 0.5:
		return s.isApart(others) || len(s) >= longRun
	}
	return len(s) >= longRun && s.isApart(others)
}
