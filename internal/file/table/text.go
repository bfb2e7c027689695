package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/minnorm/minnorm/internal/dense"
)

// The layout of a file is judged from this many of its first lines, or as few
// as a handful if they pass this many bytes.
const (
	sampleLines = 200
	sampleBytes = 1 << 18
)

var totalLabel = regexp.MustCompile(`(?i)^((grand )?totals?|sum|average|mean):?$`)

// A record is the cells of a row, less any empty ones at its end.
type record struct {
	cells [][]byte
	line  int
}

// A textReader reads one text file into a table.
type textReader struct {
	*Table
	lines     *lineReader
	delimiter byte
	numbers   numberReader
	layout    layout
	values    numberList

	cells               [][]byte
	joined              []byte
	comments, emptyRows int
	legacy              bool // some text was not UTF-8
}

func (t *Table) readText(source *bufio.Reader, estimate func(int) int, o Options) error {
	decoded, encoding := decode(source)
	r := &textReader{Table: t, lines: newLineReader(decoded), values: numberList{estimate: estimate}}
	if err := r.chooseDelimiter(o); err != nil {
		return err
	}
	sample, err := r.sample()
	if err != nil {
		return err
	}
	if sample, err = r.chooseLayout(sample, o); err != nil {
		return err
	}
	r.chooseDecimal(sample, o)
	for _, row := range sample {
		if err := r.addRow(row); err != nil {
			return err
		}
	}
	for {
		row, err := r.next()
		if err == io.EOF {
			break
		} else if err == nil {
			err = r.addRow(row)
		}
		if err != nil {
			return err
		}
	}
	t.Values = dense.Matrix(r.values.join(), len(r.layout.columns))
	r.describe(encoding)
	return nil
}

// next returns the next row that is neither empty nor a comment, valid until the
// next call, or io.EOF.
func (r *textReader) next() (record, error) {
	for {
		l, err := r.lines.next()
		if err != nil {
			return record{}, err
		}
		if isComment(l.text) {
			r.comments++
			continue
		}
		var closed bool
		if r.cells, closed = split(r.cells[:0], l.text, r.delimiter); !closed {
			if err := r.continueQuote(l); err != nil {
				return record{}, err
			}
		}
		if len(r.cells) > MaxColumns {
			return record{}, fmt.Errorf("line %d: it has more than the limit of %d columns", l.number, MaxColumns)
		}
		for len(r.cells) > 0 && len(r.cells[len(r.cells)-1]) == 0 {
			r.cells = r.cells[:len(r.cells)-1]
		}
		if len(r.cells) > 0 {
			return record{r.cells, l.number}, nil
		}
		if string(l.text) == `""` { // how pandas writes a missing value in a single column
			return record{}, fmt.Errorf("line %d, column 1: the cell is empty", l.number)
		}
		r.emptyRows++
	}
}

// continueQuote joins lines until a quoted cell ends.
func (r *textReader) continueQuote(first line) error {
	const mostLines = 20 // more would be rows swallowed by a stray quote
	column := len(r.cells)
	r.joined = append(r.joined[:0], first.text...)
	for range mostLines {
		l, err := r.lines.next()
		if err == io.EOF || len(r.joined) > MaxLineBytes {
			break
		} else if err != nil {
			return err
		}
		r.joined = append(append(r.joined, '\n'), l.text...)
		var closed bool
		if r.cells, closed = split(r.cells[:0], r.joined, r.delimiter); closed {
			return nil
		}
	}
	return fmt.Errorf("line %d, column %d: a quote opens and is not closed", first.number, column)
}

// sample returns copies of the first rows.
func (r *textReader) sample() (rows []record, err error) {
	for size := 0; len(rows) < sampleLines && (size < sampleBytes || len(rows) < 4); {
		row, err := r.next()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, err
		}
		text, cells := bytes.Join(row.cells, nil), make([][]byte, len(row.cells))
		size += len(text) + len(cells)
		for i, cell := range row.cells {
			cells[i], text = text[:len(cell)], text[len(cell):]
		}
		rows = append(rows, record{cells, row.line})
	}
	return rows, nil
}

func (r *textReader) chooseDecimal(sample []record, o Options) {
	r.numbers = numberReader{mark: o.Decimal, grouped: o.Decimal != 0, pointIsPlain: r.delimiter != ';'}
	for _, row := range sample {
		for _, j := range r.layout.columns {
			if j < len(row.cells) {
				r.numbers.learn(row.cells[j])
			}
		}
	}
}

func (r *textReader) addRow(row record) error {
	l := &r.layout
	if n := len(row.cells); n > l.width {
		return fmt.Errorf("line %d, column %d: the row is ragged: it has %d cells, and line %d has %d", row.line, l.width+1, n, l.line, l.width)
	}
	for j, cell := range row.cells[:min(l.margin, len(row.cells))] {
		if len(cell) > 0 {
			return fmt.Errorf("line %d, column %d: %s stands in a column that was empty until now", row.line, j+1, quote(cell))
		}
	}
	for _, j := range l.columns {
		if j >= len(row.cells) {
			return fmt.Errorf("line %d, column %d: the cell is empty or missing: the row has %s, and line %d has %d", row.line, j+1, Count(len(row.cells), "cell"), l.line, l.width)
		}
		v, err := r.numbers.read(row.cells[j])
		if err != nil {
			return r.cellError(row, j, err)
		}
		r.values.add(v)
	}
	if l.labels >= len(row.cells) {
		r.Labels.add(nil)
	} else if l.labels >= 0 {
		r.Labels.add(r.text(row.cells[l.labels]))
	}
	return nil
}

func (r *textReader) cellError(row record, j int, cause error) error {
	place := fmt.Sprintf("line %d, column %d", row.line, j+1)
	if name := r.Header.At(slices.Index(r.layout.columns, j)); name != "" {
		place += " (" + quote([]byte(name)) + ")"
	}
	hint := ""
	switch cell := row.cells[j]; {
	case len(cell) == 0:
		return fmt.Errorf("%s: the cell is empty", place)
	case bytes.IndexByte(cell, 0) >= 0:
		return fmt.Errorf("%s: this is binary data, not a table in text or .npy", place)
	case !errors.Is(cause, errNotNumber):
	case j == r.layout.margin && r.layout.width > j+1:
		hint = "; if this column holds labels, use --labels yes"
	case r.values.count < len(r.layout.columns) && r.Header.Len() == 0:
		hint = "; if this line is a header, use --header yes"
	case r.values.count < len(r.layout.columns):
		hint = "; to leave a column out, use --columns"
	}
	return fmt.Errorf("%s: %s %w%s", place, quote(row.cells[j]), cause, hint)
}

// quote shows a cell, shortened and with nothing that a terminal would obey.
func quote(cell []byte) string {
	const most = 40
	if text := []rune(string(toUTF8(cell[:min(len(cell), 4*most)]))); len(text) > most {
		return fmt.Sprintf("%q", string(text[:most])+"…")
	}
	return fmt.Sprintf("%q", toUTF8(cell))
}

func (r *textReader) text(cell []byte) []byte {
	r.legacy = r.legacy || !utf8.Valid(cell)
	return toUTF8(cell)
}

func (r *textReader) describe(encoding string) {
	if r.legacy {
		r.Warnings = append(r.Warnings, "names that are not UTF-8 read as Windows-1252")
	}
	if n := r.Labels.Len(); n > 2 && totalLabel.MatchString(r.Labels.At(n-1)) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the last row, %q, is read as data: delete it if it sums the others", r.Labels.At(n-1)))
	}
	if r.emptyRows > 0 {
		r.Notes = append(r.Notes, Count(r.emptyRows, "empty row")+" skipped")
	}
	if encoding != "" {
		r.Notes = append(r.Notes, encoding)
	}
	if r.delimiter != ',' && r.layout.width > 1 {
		r.Notes = append(r.Notes, DelimiterNames[r.delimiter]+"s between cells")
	}
	if r.numbers.mark == ',' {
		r.Notes = append(r.Notes, "decimal commas")
	}
	if r.comments > 0 {
		r.Notes = append(r.Notes, Count(r.comments, "comment line")+" skipped")
	}
}

// Count returns a number and its noun.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
