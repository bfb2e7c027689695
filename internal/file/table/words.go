package table

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/minnorm/minnorm/internal/dense"
)

// groupHeading is a first cell that heads a list of words, if no other cell repeats it.
var groupHeading = regexp.MustCompile(`(?i)^(group|sector|class|category|label|kind|type|cluster|industry|region)s?$`)

// chooseWordDelimiter picks the first delimiter that splits every line. Words may hold blanks, so those
// part only cells that would otherwise all differ.
func (r *textReader) chooseWordDelimiter() error {
	given := r.options.Delimiter
	if err := r.chooseDelimiter(); err != nil && len(r.lines.ahead) == 0 || given != 0 {
		return err
	}
	lines := slices.DeleteFunc(slices.Clone(r.lines.ahead), func(l line) bool { return isMarked(l.text) })
	distinct := map[string]bool{}
	for _, l := range lines {
		distinct[string(l.text)] = true
	}
	for _, d := range delimiters {
		whole := func(l line) bool {
			cells, _ := split(nil, trim(l.text), d)
			return len(cells) < 2
		}
		if !slices.ContainsFunc(lines, whole) && (d != ' ' || len(distinct) == len(lines)) {
			r.delimiter = d
			return nil
		}
	}
	r.delimiter = '\t'
	return nil
}

// readWords reads a word or a number for each of some things, in a column or a row, with or without their names.
func (r *textReader) readWords() error {
	if err := r.chooseWordDelimiter(); err != nil {
		return err
	}
	rows, err := r.wordRows()
	if err != nil {
		return err
	}
	names, words, err := r.pickWords(rows)
	if err != nil {
		return err
	}
	for _, name := range names {
		r.Labels.add([]byte(name))
	}
	r.Indexed = r.Labels.counts()
	r.Values = dense.Matrix(r.numberWords(words), 1)
	r.describe()
	return nil
}

func (r *textReader) wordRows() (rows [][]string, err error) {
	for {
		row, err := r.next()
		if err == io.EOF && len(rows) > 0 {
			return rows, nil
		} else if err == io.EOF {
			return nil, errors.New("there are no rows")
		} else if err != nil {
			return nil, err
		}
		if row.marked {
			r.comments++
			continue
		}
		cells := make([]string, len(row.cells))
		for j, cell := range row.cells {
			cells[j] = string(r.text(cell))
		}
		if len(rows) > 0 && len(cells) != len(rows[0]) {
			return nil, fmt.Errorf("line %d: it has %s, where the first has %d", row.line, Count(len(cells), "cell"), len(rows[0]))
		}
		rows = append(rows, cells)
	}
}

// pickWords finds the words, and the names of their things if there are any.
func (r *textReader) pickWords(rows [][]string) (names, words []string, err error) {
	o, width := &r.options, len(rows[0])
	expected := func(count int) bool { return slices.Contains(o.Words, count) }
	if len(rows) <= 2 && width > 1 && expected(width) && (len(rows) == 1 || width > 2) {
		if len(rows) == 2 {
			names = rows[0]
		}
		return names, rows[len(rows)-1], nil
	}
	column := width - 1
	repeats := slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] == rows[0][column] })
	headed := !expected(len(rows)) && expected(len(rows)-1) || !repeats && (groupHeading.MatchString(rows[0][column]) || width > 1 && rows[0][0] == "")
	if o.Header == Yes || o.Header == Auto && headed {
		for _, heading := range rows[0] {
			r.Header.add([]byte(heading))
		}
		rows = rows[1:]
	}
	picked, err := o.choose(r.Header, width)
	switch {
	case err != nil:
		return nil, nil, err
	case len(picked) == 1:
		column = picked[0]
	case width > 2 || len(picked) > 1:
		return nil, nil, fmt.Errorf("it has %d columns: pick the one that holds the groups with --columns", width)
	}
	r.Header = r.Header.pick([]int{column})
	for _, row := range rows {
		words = append(words, row[column])
		if column > 0 && o.Labels != No {
			names = append(names, row[0])
		}
	}
	if i := slices.IndexFunc(words, isMissingWord); i >= 0 {
		return nil, nil, fmt.Errorf("row %d, counting from 0, has %q for its group", i, words[i])
	}
	return names, words, nil
}

// isMissingWord leaves NA alone, since that is also a region.
func isMissingWord(word string) bool {
	return word == "" || strings.EqualFold(word, "nan") || word == "#N/A"
}

// numberWords returns the words' values if all are numbers. Otherwise it sets Words, and returns places there.
func (r *textReader) numberWords(words []string) []float64 {
	valueOf, numbers := map[string]float64{}, true
	for _, word := range words {
		if _, seen := valueOf[word]; !seen {
			value, ok := ParseList(word)
			numbers = numbers && ok && len(value) == 1
			valueOf[word] = append(value, 0)[0]
		}
	}
	if !numbers {
		r.Words = slices.Sorted(maps.Keys(valueOf))
		for i, word := range r.Words {
			valueOf[word] = float64(i)
		}
	}
	values := make([]float64, len(words))
	for i, word := range words {
		values[i] = valueOf[word]
	}
	return values
}

// Naming returns a table that has a row for each name, and no numbers.
func Naming(source string, names []string) *Table {
	t := &Table{Name: source}
	t.Values.Rows = len(names)
	for _, name := range names {
		t.Labels.add([]byte(name))
	}
	t.Indexed = t.Labels.counts()
	return t
}
