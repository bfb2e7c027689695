// Package numerals reads the usual spellings of a number, faster than strconv and with the same result,
// and collects any count of them with little memory to spare.
package numerals

import (
	"encoding/binary"
	"math"

	"github.com/minnorm/minnorm/internal/dd"
)

// Up to these limits, the digits fit a uint64 and the power of ten is exact.
const (
	mostDigits = 19
	mostPower  = 22
)

// Read reads a cell that has the given decimal mark. It reports false for an unusual spelling.
func Read(cell []byte, mark byte) (v float64, ok bool) {
	v, rest, ok := ReadLeading(cell, mark)
	return v, ok && len(rest) == 0
}

// ReadLeading is Read for the start of some text.
func ReadLeading(cell []byte, mark byte) (v float64, rest []byte, ok bool) {
	if len(cell) == 0 {
		return 0, nil, false
	}
	minus := 0 // a number rather than a branch, since signs are unpredictable
	if cell[0] == '-' {
		minus = 1
	}
	sign, rest := float64(1-2*minus), cell[minus:]
	whole, digits := readDigits(0, rest)
	power := 0
	rest = rest[digits:]
	if len(rest) > 0 && rest[0] == mark && mark != 0 {
		if whole == 0 && digits == 1 && len(rest) > 2 {
			digits = 0 // a leading zero takes no room
		}
		for rest = rest[1:]; len(rest) >= 4; rest, power = rest[4:], power-4 {
			four := binary.LittleEndian.Uint32(rest) - 0x30303030
			if (four|(four+0x76767676))&0x80808080 != 0 { // some byte is no digit
				break
			}
			pairs := (four*10 + four>>8) & 0x00ff00ff
			whole = whole*10000 + uint64(pairs&0xff*100+pairs>>16)
		}
		var decimals int
		whole, decimals = readDigits(whole, rest)
		power, rest = power-decimals, rest[decimals:]
		digits -= power
	}
	if len(rest) > 1 && rest[0]|0x21 == 'e' { // or d, in either case
		var exponent int
		exponent, rest, ok = readExponent(rest[1:])
		if !ok {
			return 0, nil, false
		}
		power += exponent
	}
	if digits == 0 || digits > mostDigits || power < -mostPower || power > mostPower {
		return 0, nil, false
	}
	if whole < 1<<53 && power <= 0 { // one operation on exact numbers rounds correctly
		return sign * float64(int64(whole)) / math.Pow10(-power), rest, true
	}
	// The quotient or product is good to 100 bits. That settles its rounding,
	// unless it is all but halfway between two float64s.
	exact := dd.Sum(float64(int64(whole>>32))*(1<<32), float64(uint32(whole)))
	if power < 0 {
		ten := math.Pow10(-power)
		quotient := exact.Hi / ten
		exact = dd.Sum(quotient, (math.FMA(-quotient, ten, exact.Hi)+exact.Lo)/ten)
	} else {
		exact = exact.Mul(dd.Of(math.Pow10(power)))
	}
	return sign * exact.Hi, rest, exact.Hi+float64(exact.Lo*(1+0x1p-40)) == exact.Hi
}

// readDigits appends the leading digits of text to a number, and counts them.
func readDigits(number uint64, text []byte) (uint64, int) {
	for i, c := range text {
		if c-'0' > 9 {
			return number, i
		}
		number = number*10 + uint64(c-'0')
	}
	return number, len(text)
}

// readExponent reads what follows the letter in e-3, or in Fortran's D+03.
func readExponent(text []byte) (exponent int, rest []byte, ok bool) {
	sign := 1
	if text[0] == '-' {
		sign = -1
	}
	if text[0] == '-' || text[0] == '+' {
		text = text[1:]
	}
	value, digits := readDigits(0, text)
	return sign * int(value), text[digits:], digits >= 1 && digits <= 3
}
