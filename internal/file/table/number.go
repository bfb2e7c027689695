package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/width"

	"github.com/minnorm/minnorm/internal/file/numerals"
	"github.com/minnorm/minnorm/internal/file/workbook"
)

// Why a cell is not a number. Each completes a sentence that begins with it.
var (
	errNotNumber = errors.New("is not a number")
	errNotFinite = errors.New("is not a finite number")
	errTooLarge  = errors.New("is too large for a float64")
	errTooLong   = fmt.Errorf("is longer than the limit of %d bytes for a number", longestNumber)
	errAmbiguous = errors.New("is ambiguous, since its mark may be decimal or may group thousands: use --decimal point or --decimal comma")
	errUnsaved   = errors.New("has no saved value: open the workbook in a spreadsheet program, and save it again")
	errOtherMark = errors.New("does not use the same decimal mark as the rest")
)

// longestNumber is room for every digit of any float64, twice.
const longestNumber = 2200

// A numberReader reads the numbers of one file, which all have one decimal mark.
type numberReader struct {
	mark byte // '.' or ',', or 0 until a number shows it
	// grouped means that the other mark is known to group thousands.
	grouped bool
	// pointIsPlain means that 1.234 needs no evidence to be a fraction. It does
	// where semicolons suggest a locale with decimal commas.
	pointIsPlain  bool
	takesInfinity bool
}

// read returns the float64 nearest to a cell.
func (r *numberReader) read(cell []byte) (float64, error) {
	if v, ok := numerals.Read(cell, r.mark); ok {
		return v, nil
	}
	return r.readUnusual(cell)
}

var (
	respell = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "\u2019", " ", "D", "e", "d", "e", "E", "e")
	// spellings match a number with each decimal mark, and with its thousands
	// grouped or not.
	spellings = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}((,\d{3})+|( \d{3})+)(\.\d*)?)(e[-+]?\d+)?$`),
		',': regexp.MustCompile(`^[-+]?(\d+,?\d*|,\d+|[1-9]\d{0,2}((\.\d{3})+|( \d{3})+)(,\d*)?)(e[-+]?\d+)?$`),
	}
	infinite  = regexp.MustCompile(`(?i)^[-+]?inf(inity)?$`)
	notFinite = regexp.MustCompile(`(?i)^([-+]?(nan|inf|infinity)|na|n/a|null|none|#[a-z/0]+[!?]|#n/a)$`)
)

func otherMark(mark byte) byte { return '.' + ',' - mark }

// spelling returns a cell in ASCII, and whether each decimal mark can read it.
func spelling(cell []byte) (text string, byPoint, byComma bool) {
	if len(cell) > longestNumber || bytes.IndexFunc(cell, unicode.IsDigit) < 0 {
		return "", false, false
	}
	text = strings.TrimSpace(respell.Replace(width.Fold.String(string(toUTF8(cell)))))
	byPoint, byComma = spellings['.'].MatchString(text), spellings[','].MatchString(text)
	if byPoint && byComma && strings.Contains(text, "e") { // nobody groups a mantissa
		byPoint, byComma = !strings.Contains(text, ","), !strings.Contains(text, ".")
	}
	return text, byPoint, byComma
}

// isNumeric reports whether a cell is a number in some spelling, or stands for a
// missing one.
func isNumeric(cell []byte) bool {
	_, err := (&numberReader{mark: '.'}).read(cell)
	return err != errNotNumber
}

// learn takes the decimal mark from a cell that only one mark can read.
func (r *numberReader) learn(cell []byte) {
	if !bytes.ContainsAny(cell, ".,") || r.mark != 0 && bytes.IndexByte(cell, otherMark(r.mark)) < 0 {
		return
	}
	text, byPoint, byComma := spelling(cell)
	if byPoint == byComma {
		return
	}
	mark := byte('.')
	if byComma {
		mark = ','
	}
	if r.mark == 0 || r.mark == mark {
		r.mark, r.grouped = mark, r.grouped || strings.IndexByte(text, otherMark(mark)) >= 0
	}
}

func (r *numberReader) readUnusual(cell []byte) (float64, error) {
	if v, ok := r.readRespelled(cell); ok {
		return v, nil
	}
	if len(cell) > longestNumber && isNumeric(cell[:longestNumber/2]) {
		return 0, errTooLong
	}
	r.learn(cell)
	text, byPoint, byComma := spelling(cell)
	marked := strings.ContainsAny(text, ".,")
	if r.mark == 0 && byPoint && r.pointIsPlain && strings.Contains(text, ".") {
		r.mark = '.'
	}
	switch {
	case bytes.HasPrefix(cell, []byte(workbook.Unsaved)):
		return 0, errUnsaved
	case r.takesInfinity && infinite.Match(cell):
		return math.Inf(1 - 2*bytes.Count(cell, []byte("-"))), nil
	case notFinite.Match(cell):
		return 0, errNotFinite
	case !byPoint && !byComma:
		return 0, errNotNumber
	case r.mark == '.' && !byPoint || r.mark == ',' && !byComma:
		return 0, errOtherMark
	case marked && (r.mark == 0 || !r.grouped && strings.IndexByte(text, otherMark(r.mark)) >= 0):
		return 0, errAmbiguous
	}
	v, err := strconv.ParseFloat(strings.Map(func(c rune) rune {
		switch c {
		case rune(r.mark):
			return '.'
		case ' ', '.', ',':
			return -1
		}
		return c
	}, text), 64)
	if err != nil {
		return 0, errTooLarge
	}
	return v, nil
}

// readRespelled reads what is only too long or too far from 1 for numerals.Read,
// without the cost of a regular expression.
func (r *numberReader) readRespelled(cell []byte) (float64, bool) {
	var buffer [48]byte
	if len(cell) > len(buffer) {
		return 0, false
	}
	for i, c := range cell {
		switch {
		case c == r.mark && c != 0:
			c = '.'
		case c|0x20 == 'd' || c|0x20 == 'e':
			c = 'e'
		case c-'0' > 9 && c != '-' && c != '+':
			return 0, false
		}
		buffer[i] = c
	}
	v, err := strconv.ParseFloat(string(buffer[:len(cell)]), 64)
	return v, err == nil
}

// toUTF8 takes text that is not UTF-8 for Windows-1252.
func toUTF8(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	decoded := make([]byte, 0, 2*len(text))
	for _, c := range text {
		decoded = utf8.AppendRune(decoded, charmap.Windows1252.DecodeByte(c))
	}
	return decoded
}

// ParseList reads numbers typed with commas or blanks between them.
func ParseList(text string) (values []float64, ok bool) { return parseList(text, false) }

// ParseLimits is ParseList, and reads infinities too.
func ParseLimits(text string) (values []float64, ok bool) { return parseList(text, true) }

func parseList(text string, takesInfinity bool) (values []float64, ok bool) {
	delimiter := byte(' ')
	if strings.Contains(text, ",") {
		delimiter = ','
	}
	cells, _ := split(nil, []byte(strings.Trim(text, "()[] ")), delimiter)
	for _, cell := range cells {
		v, err := (&numberReader{mark: '.', takesInfinity: takesInfinity}).read(cell)
		if err != nil {
			return nil, false
		}
		values = append(values, v)
	}
	return values, len(values) > 0
}
