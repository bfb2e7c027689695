package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/minnorm/minnorm/internal/dense"
)

const (
	// Numbers of fewer than fewestRounded digits were typed, and are exact. Errors under
	// leastRounding are allowed anyway, and those over mostRounding are not guessed at.
	fewestRounded               = 4
	leastRounding, mostRounding = 1e-10, 1e-2
	// A matrix in a short type was mostly computed in it too, which takes a few units in the last place.
	singleRounding, halfRounding = 0x1p-22, 0x1p-9
	roundingSamples              = 4096
)

// Rounding guesses, from a square table's type or digits, how far entry i, j may be off, relative to
// the root of the product of entries i, i and j, j. It returns 0 if the numbers seem exact.
func (t *Table) Rounding() (size float64, why string) {
	a := t.Values
	if t.halves {
		return halfRounding, "type, float16"
	}
	digits, lastPlace, single, least := 0, 0, true, math.Inf(1)
	for k := range min(a.Rows*a.Cols, roundingSamples) {
		const scatter = 2654435761 // a prime, so that small tables are covered whole
		place := int(uint64(k) * scatter % uint64(a.Rows*a.Cols))
		v := math.Abs(dense.Row(a, place/a.Cols)[place%a.Cols])
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
		own := len(strings.Replace(mantissa, ".", "", 1))
		power, _ := strconv.Atoi(exponent) // which is empty, and so 0, for a NaN
		digits, lastPlace = max(digits, own), min(lastPlace, power+1-own)
		printed, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', -1, 32), 64)
		single = single && (float64(float32(v)) == v || printed == v)
	}
	for i := range min(a.Rows, a.Cols) {
		if v := dense.Row(a, i)[i]; v > 0 {
			least = min(least, v)
		}
	}
	if digits < fewestRounded || lastPlace == 0 {
		return 0, ""
	}
	// The file may have kept so many significant digits, or so many decimals.
	size, why = 5*math.Pow10(-digits), fmt.Sprint(digits, " digits")
	if fixed := math.Pow10(lastPlace) / 2 / least; fixed > size {
		size, why = fixed, fmt.Sprint(-lastPlace, " decimals")
	}
	if single && size < singleRounding {
		size, why = singleRounding, "type, float32"
	}
	if size <= leastRounding {
		return 0, ""
	}
	return min(size, mostRounding), why
}
