package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"unicode"
	"unicode/utf8"
)

// A head is what stands above a table's data.
type head struct {
	header *record
	rows   []record // of data, at least one
	last   int      // the last line that is not data, or 0
}

var (
	fraction = regexp.MustCompile(`^.{0,40}\d[.,]\d`)
	ruler    = regexp.MustCompile(`^[-=_:+]{3,}$`)
	// blot is what a program writes for a number that it cannot show.
	blot = regexp.MustCompile(`^(\*+|#{2,}|\?+|[-–—.…]+)$`)
	// measurement is a number with something stuck to it.
	measurement = regexp.MustCompile(`^[^\pL\d]{0,3}\d+[.,]\d+[^\d]{0,8}$|^[^\pL\d]{0,2}\p{Sc}\s*\d`)
	unitName    = regexp.MustCompile(`(?i)^([(\[].*[)\]]|[%°$€£].{0,3}|[kcmnµu]?m[23²³]?|[km]?g|m?s|min|h|deg|rad|ft|in|lbs?|usd|eur|gbp|[kmgh]?(hz|pa|wh?)|.{1,6}/.{1,6})$`)
)

// findHead divides a sample into titles, a header, any lines under that, and the data.
func (r *textReader) findHead(sample []record) (h head, err error) {
	if sample = r.takeCountLine(sample); r.countLine != nil {
		h.last = r.countLine.line
	}
	first := firstNumbers(sample)
	if first < 0 && len(sample) > 1 {
		row := sample[1]
		return h, fmt.Errorf("line %d, column %d: %s is not a number, and nor is anything near it", row.line, len(row.cells), quote(row.cells[len(row.cells)-1]))
	} else if first < 0 {
		return h, errors.New("there are no rows of numbers")
	}
	above, choice := sample[:first], r.options.Header
	if h.rows = sample[first:]; first > 0 {
		h.last = above[first-1].line
	}
	if err := r.checkNotSpoilt(above, h.rows[0]); err != nil {
		return h, err
	}
	switch at := r.findWords(above, h.rows); {
	case choice == No:
	case at >= 0:
		h.header = &above[at]
		for _, row := range above[at+1:] {
			r.warn("line %d skipped, as units or a further line of the header", row.line)
		}
		above = above[:at]
		if names := h.header.cells[h.header.margin():]; choice == Auto && (share(names, measurement.Match) > 0.5 || len(names) > 2 && len(slices.CompactFunc(slices.Clone(names[1:]), bytes.Equal)) == 1) {
			r.warn("line %d taken as the header, though it may be a spoilt row of numbers (--header yes says that it is not)", h.header.line)
		}
	case choice == Yes && len(h.rows) == 1:
		return h, errors.New("there are no rows of numbers under the header")
	case len(h.rows) > 1:
		numbered := choice == Yes
		if !numbered {
			numbered, err = r.isNumberedHeader(h.rows)
		}
		if numbered {
			h.header, h.rows = &h.rows[0], h.rows[1:]
			for len(h.rows) > 1 && !h.rows[0].hasNumber() && share(h.rows[0].cells, blot.Match) == 0 {
				r.warn("line %d skipped, as units or a further line of the header", h.rows[0].line)
				h.last, h.rows = h.rows[0].line, h.rows[1:]
			}
		}
	}
	if len(above) > 0 {
		r.warn("%s skipped as a title, from line %d", Count(len(above), "line"), above[0].line)
	}
	return h, err
}

// firstNumbers returns the first row of data, or −1. That is the first with a
// number, unless it and all before it are plainly a title over a header.
func firstNumbers(sample []record) int {
	first := slices.IndexFunc(sample, record.hasNumber)
	for h := first + 1; first >= 0 && h+1 < min(len(sample), 12); h++ {
		if above := sample[h-1]; isNumeric(above.cells[above.margin()]) {
			break
		}
		if !sample[h].hasNumber() && sample[h+1].hasNumber() && fitsAbove(sample[h], sample[h+1]) {
			if !slices.ContainsFunc(sample[first:h], func(r record) bool {
				return r.hasNumber() && r.filled() >= sample[h+1].filled()-1 && len(r.cells) == len(sample[h+1].cells)
			}) {
				return h + 1
			}
		}
	}
	return first
}

// checkNotSpoilt refuses a row just above the data that has lost its numbers.
func (r *textReader) checkNotSpoilt(above []record, data record) error {
	if len(above) == 0 || r.options.Header == Yes && len(above) == 1 {
		return nil
	}
	row := above[len(above)-1]
	if len(row.cells) != len(data.cells) || share(row.cells, ruler.Match) == 1 {
		return nil
	}
	for j, cell := range row.cells {
		if isNumeric(data.cells[j]) && (share(row.cells, blot.Match) >= 0.5 && blot.Match(cell) || len(row.cells) == 1 && fraction.Match(cell)) {
			return fmt.Errorf("line %d, column %d: %s is not a number; if the line is no row of data, use --skip-lines %[1]d", row.line, j+1, quote(cell))
		}
	}
	return nil
}

// findWords returns which of the rows above the data is a header of words, or −1.
func (r *textReader) findWords(above, rows []record) int {
	data := rows[0]
	for _, row := range rows { // the first may end in empty cells
		if r.delimiter != ' ' {
			data.width = max(data.width, row.width)
		}
	}
	found := -1
	for at := len(above) - 1; at >= 0; at-- {
		row := above[at]
		namesIndex := row.filled() < len(data.cells)-1 && !isNumeric(data.at(len(row.cells)-1)) || row.filled() == 1 && row.width == len(data.cells) && row.margin() == 0
		switch {
		case share(row.cells, ruler.Match) == 1:
		case found < 0 && fitsAbove(row, data):
			found = at
		case found < 0 && namesIndex && at > 0 && above[at-1].margin() > 0: // as pandas does under a header of several lines
		case found >= 0 && row.filled() > 1 && len(row.cells) >= len(above[found].cells) && fitsAbove(row, data) && areUnits(above[found], row):
			found = at
		default:
			return found
		}
	}
	return found
}

// areUnits reports whether a row of words says less about the columns than the row above it.
func areUnits(lower, upper record) bool {
	own, names := lower.cells[lower.margin():], upper.cells[upper.margin():]
	return areDistinct(names) && (!areDistinct(own) || lower.margin() > upper.margin() || share(own, unitName.Match) > max(share(names, unitName.Match), 0.4))
}

// fitsAbove reports whether a row of words is a header for a row of numbers,
// rather than a title. One of the wrong width is still a header, and an error,
// if it has several cells and is close.
func fitsAbove(words, numbers record) bool {
	n, width := len(words.cells), len(numbers.cells)
	if words.filled() == 1 {
		return n == width && numbers.filled() <= 2 && (numbers.filled() == 1 || words.margin() > numbers.margin())
	}
	return n >= width-1 && n <= max(width+1, numbers.width)
}

// From these odds, in bits, a first row of numbers is in doubt, then too much so to be read, and then a
// header. A table with labels mostly has a header, so it takes less.
const (
	doubtfulHeader, ambiguousHeader, sureHeader = 12, 16, 24
	bitsForLabels, bitsForLowerCase             = 5, 10
)

// isNumberedHeader reports whether the first row, though made of numbers, names the columns.
func (r *textReader) isNumberedHeader(rows []record) (bool, error) {
	top, data := rows[0], slices.DeleteFunc(slices.Clone(rows[1:]), func(row record) bool { return !row.hasNumber() })
	from := slices.IndexFunc(top.cells, isNumeric)
	if len(data) == 0 || from < 0 {
		return false, nil
	}
	names, ok := valuesOf(top.cells[from:])
	if !ok {
		return false, nil
	}
	if len(data[0].cells) == len(top.cells)+1 && top.quoted && data[0].quoted { // R's table, with numbers for names
		return true, nil
	}
	var below []series
	for _, row := range data {
		if values, _ := valuesOf(slices.DeleteFunc(slices.Clone(row.cells[min(from, len(row.cells)):]), func(cell []byte) bool { return !isNumeric(cell) })); values != nil {
			below = append(below, values)
		}
	}
	own, bits := series(names), series(names).oddness(below)
	if r.options.Like != nil && r.options.Like.hasHeadings(top.cells[from:]) && len(names) > 1 {
		return true, nil
	}
	if from > data[0].margin() {
		corner, under := top.cells[from-1], column(data, from-1)
		overWords := share(under, isNumeric) < 0.5
		overKeys := overWords || share(under, isInteger) == 1 || len(corner) == 0 && own.counts()
		switch {
		case len(corner) == 0 && overKeys && own.counts():
			return true, nil // over an unnamed index
		case overKeys && (isKeyHeading(corner) || len(corner) == 0 && own.ordered() || !overWords && len(corner) > 0 && !blot.Match(corner) && own.ordered() && len(own) > 1):
			bits += sureHeader
		case bits > 0 && len(own) > 2 && startsWith(corner, unicode.IsLower) && share(under, func(label []byte) bool { return startsWith(label, unicode.IsLower) }) == 0:
			bits += bitsForLabels + bitsForLowerCase
		case bits > 0 && len(own) > 2:
			bits += bitsForLabels
		}
	}
	switch years := len(own) > 2 && own.years() && bits >= bitsForYears && share(slices.Concat(below...), isYear) < 0.5; {
	case bits >= sureHeader || years:
		r.warn("line %d taken as a header, though it holds numbers (--header no reads it as data)", top.line)
		return true, nil
	case bits >= ambiguousHeader || from == 0 && len(own) > 2 && own.counts() && own[0] == 0 && !slices.ContainsFunc(data[0].cells, isInteger):
		return false, fmt.Errorf("line %d, column %d: the line is ambiguous, since it may be a row or the names of the columns: use --header yes or --header no", top.line, from+1)
	case bits >= doubtfulHeader:
		r.warn("line %d read as data, though it may name the columns (--header yes takes it so)", top.line)
	}
	return false, nil
}

func startsWith(cell []byte, is func(rune) bool) bool {
	first, _ := utf8.DecodeRune(cell)
	return is(first)
}

// hasHeadings reports whether some cells are all headings of the table, or of the whole of it.
func (t *Table) hasHeadings(cells [][]byte) bool {
	own := t.Header.index()
	return share(cells, func(cell []byte) bool { return own.find(string(cell)) != -1 }) == 1 && len(cells) == t.Header.Len() ||
		t.Whole != nil && t.Whole.hasHeadings(cells)
}
