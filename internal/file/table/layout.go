package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

// A layout says what each cell of a row is.
type layout struct {
	width, line int   // cells in a row, and the line that showed it
	margin      int   // empty columns at the left
	labels      int   // the column of labels, or −1
	columns     []int // the cells that are read as numbers
}

// labelHeading matches the headings of columns that name rows, even by numbers.
var labelHeading = regexp.MustCompile(`(?i)^(id|index|name|label|unnamed: 0)$`)

var fraction = regexp.MustCompile(`\d[.,]\d`)

func (r record) hasNumber() bool { return slices.ContainsFunc(r.cells, isNumeric) }

// margin returns the number of empty cells at the left.
func (r record) margin() int {
	return slices.IndexFunc(r.cells, func(cell []byte) bool { return len(cell) > 0 })
}

func (r record) filled() (n int) {
	for _, cell := range r.cells {
		n += min(len(cell), 1)
	}
	return n
}

// chooseLayout finds the title, the header and the labels, and returns the rows
// of data in the sample.
func (r *textReader) chooseLayout(sample []record, o Options) ([]record, error) {
	titles, header, rows, err := r.findHeader(sample, o)
	if err != nil {
		return nil, err
	}
	if len(titles) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s skipped as a title, from line %d", Count(len(titles), "line"), titles[0].line))
	}
	l := &r.layout
	l.width, l.line, l.margin = len(rows[0].cells), rows[0].line, rows[0].margin()
	for _, row := range rows {
		l.margin = min(l.margin, row.margin())
	}
	var names Names
	if header != nil {
		cells := header.cells
		if len(cells) == l.width-1 && o.Labels != No && looksIndexed(rows, l.margin) {
			cells = slices.Insert(slices.Clone(cells), 0, nil) // R leaves out the index's heading
		}
		l.width, l.line, l.margin = len(cells), header.line, min(l.margin, header.margin())
		if len(cells) > len(header.cells) {
			l.line = rows[0].line
		}
		for _, cell := range cells {
			names.add(r.text(cell))
		}
		r.Notes = append(r.Notes, fmt.Sprint("header on line ", header.line))
	}
	if r.picked, err = o.choose(names, l.width); err != nil {
		return nil, err
	}
	text := r.chooseLabels(rows, names, o)
	if l.columns, r.fileWidth = r.picked, l.width; l.columns == nil {
		for j := l.margin; j < l.width; j++ {
			if !text[j] {
				l.columns = append(l.columns, j)
			}
		}
	} else {
		r.Notes = append(r.Notes, fmt.Sprintf("picked from %d columns", l.width))
	}
	if len(l.columns) == 0 {
		return nil, fmt.Errorf("line %d: there are labels but no numbers", l.line)
	}
	r.Header = names.pick(l.columns)
	return rows, nil
}

// looksIndexed reports whether a column holds what R writes for row names: words,
// or rising integers.
func looksIndexed(rows []record, column int) bool {
	last := -1
	for _, row := range rows {
		if cell := row.cells[column]; isNumeric(cell) {
			n, err := strconv.Atoi(string(cell))
			if err != nil || n <= last {
				return false
			}
			last = n
		}
	}
	return true
}

// decorated matches a number with a unit or in an accountant's form, which is a
// fault in a coordinate rather than a label.
var decorated = regexp.MustCompile(`^[-+(]?\s*\p{Sc}?\s*-?\d[\d.,]*\s*[-%)\p{Sc}]?$`)

// tally counts a column's words and numbers.
func tally(rows []record, column int) (words, numbers int) {
	for _, row := range rows {
		switch {
		case column >= len(row.cells) || len(row.cells[column]) == 0:
		case isNumeric(row.cells[column]) || decorated.Match(row.cells[column]):
			numbers++
		default:
			words++
		}
	}
	return words, numbers
}

// chooseLabels returns the columns that are not coordinates. The first of them
// holds the labels.
func (r *textReader) chooseLabels(rows []record, names Names, o Options) (text map[int]bool) {
	l := &r.layout
	l.labels, text = -1, map[int]bool{}
	for j := l.margin; j < l.width && o.Labels != No; j++ {
		heading := names.At(j)
		words, numbers := tally(rows, j)
		switch {
		case j == l.margin && o.Labels == Yes:
		case slices.Contains(r.picked, j) || l.width == l.margin+1:
			continue
		case j == l.margin && (words > numbers || names.Len() > 0 && (heading == "" || labelHeading.MatchString(heading))):
		case heading != "" && numbers == 0 && (words > 1 || o.Like != nil && slices.Contains(o.Like.textHeadings, heading)):
		default:
			continue
		}
		column := fmt.Sprint("column ", j+1)
		if heading != "" {
			column += " (" + quote([]byte(heading)) + ")"
		}
		if text[j], r.textHeadings = true, append(r.textHeadings, heading); l.labels < 0 {
			l.labels, r.Indexed, r.Notes = j, words == 0 && heading == "", append(r.Notes, "labels from "+column)
		} else if r.picked == nil {
			r.Warnings = append(r.Warnings, column+" skipped as text")
		}
	}
	return text
}

// findHeader divides the sample into titles, a header if there is one, and at
// least one row of data.
func (r *textReader) findHeader(sample []record, o Options) (titles []record, header *record, rows []record, err error) {
	first := firstNumbers(sample)
	if first < 0 && len(sample) > 1 {
		row := sample[1]
		return nil, nil, nil, fmt.Errorf("line %d, column %d: %s is not a number, and nor is anything near it", row.line, len(row.cells), quote(row.cells[len(row.cells)-1]))
	} else if first < 0 {
		return nil, nil, nil, errors.New("there are no rows of numbers")
	}
	titles, rows = sample[:first], sample[first:]
	switch {
	case o.Header == No:
	case first > 0 && o.Header == Auto && len(rows[0].cells) == 1 && fraction.Match(titles[first-1].cells[0]):
		titles, rows = titles[:first-1], sample[first-1:] // a spoilt number, which reading will report
	case first > 0 && fitsAbove(titles[first-1], rows[0]):
		titles, header = titles[:first-1], &titles[first-1]
	case o.Header == Yes && len(rows) == 1:
		return nil, nil, nil, errors.New("there are no rows of numbers under the header")
	case o.Header == Yes:
		header, rows = &rows[0], rows[1:]
	case len(rows) > 1:
		numbered, err := r.isNumberedHeader(rows)
		if err != nil {
			return nil, nil, nil, err
		}
		if numbered {
			header, rows = &rows[0], rows[1:]
		}
	}
	return titles, header, rows, nil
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
			if !slices.ContainsFunc(sample[first:h], func(r record) bool { return r.hasNumber() && r.filled() == sample[h+1].filled() }) {
				return h + 1
			}
		}
	}
	return first
}

// fitsAbove reports whether a row of words is a header for a row of numbers,
// rather than a title. One of the wrong width is still a header, and an error,
// if it has several cells and is close.
func fitsAbove(words, numbers record) bool {
	n, width := len(words.cells), len(numbers.cells)
	if words.filled() == 1 {
		return n == width && numbers.filled() <= 2 && (numbers.filled() == 1 || words.margin() > numbers.margin())
	}
	return n >= width-1 && n <= width+1
}

// isNumberedHeader reports whether the first row, though made of numbers, names
// the columns: as pandas does with 0, 1, 2, or as a panel of years does.
func (r *textReader) isNumberedHeader(rows []record) (bool, error) {
	top := rows[0]
	cells := top.cells[top.margin():]
	if !isNumeric(cells[0]) {
		cells = cells[1:]
	}
	start, counts := counting(cells)
	next, nextCounts := counting(rows[1].cells[max(len(rows[1].cells)-len(cells), 0):])
	switch {
	case !counts:
	case start <= 1 && top.margin() == rows[1].margin()+1 && len(cells) == len(top.cells)-top.margin() && looksIndexed(rows[1:], rows[1].margin()):
		return true, nil // over an unnamed index
	case len(cells) < 3 || nextCounts && next-start < 1000 && start-next < 1000:
	case start >= 1800 && start <= 2100:
		r.Warnings = append(r.Warnings, fmt.Sprintf("line %d taken as a header of years (--header no reads it as data)", top.line))
		return true, nil
	case start == 0 && len(cells) == len(top.cells) && !slices.ContainsFunc(rows[1].cells, isInteger):
		return false, fmt.Errorf("line %d, column 1: 0, 1, 2, … is ambiguous, since it may be a row or the numbers of the columns: use --header yes or --header no", top.line)
	}
	return false, nil
}

func isInteger(cell []byte) bool {
	_, err := strconv.Atoi(string(cell))
	return err == nil
}

// counting reports whether the cells are consecutive integers, and the first.
func counting(cells [][]byte) (start int, ok bool) {
	for i, cell := range cells {
		n, err := strconv.Atoi(string(cell))
		if i == 0 {
			start = n
		}
		if err != nil || n != start+i {
			return 0, false
		}
	}
	return start, len(cells) > 0
}
