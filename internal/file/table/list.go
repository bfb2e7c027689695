package table

import (
	"fmt"
	"slices"
	"strconv"
)

// An Axis is the rows of a table, or its columns, for which another file has a number each.
type Axis struct {
	Count  int
	names  Names
	source string
	loose  bool // the names are an index or a comment, and another file may not share them
}

// Rows returns the table's rows, as they are now.
func (t *Table) Rows() Axis { return Axis{t.Values.Rows, t.Labels, t.Name, t.Indexed} }

// Columns returns the table's columns.
func (t *Table) Columns() Axis { return Axis{t.Values.Cols, t.Header, t.Name, t.tentative} }

// List returns the numbers of a single row or column in the order of an axis, by name if both have names.
// It adds any doubt to the warnings.
func (t *Table) List(along Axis) ([]float64, error) {
	row := Table{Name: t.Name, Values: t.Values, Header: t.Header, tentative: t.tentative}
	if t.Values.Cols == 1 {
		row.Values, row.Header, row.tentative = transposed(t.Values), t.Labels, t.Indexed
	}
	own := row.Header
	err := row.align(along.names, along.source)
	switch ownCount, otherCount := row.tentative && own.counts(), along.loose && along.names.counts(); {
	case err == nil && ownCount && !own.equal(row.Header):
		t.warn("its index is matched to that of %s, which is in another order (--by-position keeps the order of the lines)", along.source)
	case err == nil:
	case !row.tentative && !along.loose:
		return nil, err
	case !(ownCount || otherCount) || isInteger([]byte(own.At(0))) && isInteger([]byte(along.names.At(0))) && !(own.counts() && along.names.counts()):
		t.warn("matched to %s by position, since their names differ (--by-position says that this is meant)", along.source)
	}
	t.Notes = append(t.Notes, row.Notes...)
	return slices.Clone(row.Values.Data[:row.Values.Cols]), nil
}

// NumberRows labels the rows with their numbers, counting on from first, if they have no labels.
func (t *Table) NumberRows(first int) {
	t.numbered = true
	if t.Labels.Len() > 0 {
		return
	}
	for i := range t.Values.Rows {
		t.Labels.add([]byte(strconv.Itoa(first + i)))
	}
	t.Indexed = true
}

// FindRow returns the one row that has a label.
func (t *Table) FindRow(label string) (int, error) {
	switch row := t.Labels.index().find(label); row {
	case -1:
		return 0, fmt.Errorf("%s has no row %q: its labels begin with %s", t.Name, label, quote([]byte(t.Labels.At(0))))
	case repeated:
		return 0, fmt.Errorf("%s has more than one row %q", t.Name, label)
	default:
		return row, nil
	}
}
