package cli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/table"
)

// follower returns the options for a file that goes with the vertices.
func (l *loader) follower(vertices *table.Table) table.Options {
	o := l.options
	o.Like, o.Singles, o.Width = vertices, false, 1
	if vertices != nil {
		o.Width = vertices.Values.Cols
	}
	return o
}

// alongside reads more vectors in the space of the vertices, laid out as they are.
func (l *loader) alongside(r role, path string, vertices *table.Table) (*table.Table, error) {
	o := l.follower(vertices)
	if r == raysRole || r == equalitiesRole {
		o.Totals = table.No // such a row may well be the sum of others
	}
	t, err := l.open(r, path, l.transpose, o)
	if err != nil {
		return nil, err
	}
	return t, l.match(t, vertices, "")
}

// points reads the points to project, from a file or from the argument itself.
func (l *loader) points(argument string, transpose bool, vertices *table.Table) (*table.Table, error) {
	if values, err := typed("--point", argument); err != nil {
		return nil, err
	} else if values != nil {
		t := &table.Table{Name: "--point", Values: dense.Matrix(values, len(values))}
		return t, l.match(t, vertices, "")
	}
	o := l.follower(vertices)
	o.Points = true
	t, err := l.open(pointRole, argument, transpose, o)
	if err != nil {
		return nil, err
	}
	if !transpose && l.transpose && t.Values.Rows == vertices.Values.Cols {
		t.Transpose() // it is laid out as the vertices are
	}
	return t, l.match(t, vertices, ": use --transpose-point")
}

// fit takes the reading of a table that has so many columns, or rows, and reports whether that changed it.
func (l *loader) fit(t *table.Table, columns bool, count int) bool {
	note := t.Fit(columns, count)
	if note != "" {
		l.note(t.Name, note)
	}
	return note != ""
}

// refit is fit for the vertices, if they are one table. Their columns must not yet have been matched.
func (l *loader) refit(columns bool, count int) bool {
	return l.vertexFiles == 1 && !(columns && l.columnsMatched) && l.fit(l.loaded[0].Table, columns, count)
}

// match checks a table's columns against the vertices', and orders them alike.
func (l *loader) match(t, vertices *table.Table, remedy string) error {
	if !l.fit(t, true, vertices.Values.Cols) && t.Values.Cols != vertices.Values.Cols {
		l.refit(true, t.Values.Cols)
	}
	have, want := t.Values, vertices.Values
	l.columnsMatched = true
	var misnamed error
	if !l.byPosition {
		misnamed = t.AlignWith(vertices)
	}
	hint := ""
	switch {
	case have.Cols == want.Cols:
		return suggestPosition(misnamed)
	case have.Rows == want.Cols:
		hint = "; its transpose would fit" + remedy
	case (have.Cols == want.Rows || have.Rows == want.Rows && have.Cols == 1) && !l.transpose:
		hint = "; the transpose of the vertices would fit: use --transpose"
	case have.Cols == want.Rows:
		hint = "; the vertices would fit without --transpose"
	}
	if misnamed != nil {
		return fmt.Errorf("%w%s", misnamed, hint)
	}
	return fmt.Errorf("%s: it has %s, but %s has %d%s", t.Name, table.Count(have.Cols, "column"), vertices.Name, want.Cols, hint)
}

func suggestPosition(err error) error {
	if err != nil {
		err = fmt.Errorf("%w; to ignore the names, use --by-position", err)
	}
	return err
}

func axisOf(t *table.Table, columns bool) table.Axis {
	if columns {
		return t.Columns()
	}
	return t.Rows()
}

// list reads one number, in a column or a row, for each vertex, or for column weights and bounds each column. It may
// instead have one for each of another axis, unless that is empty.
func (l *loader) list(r role, noun, path string, vertices *table.Table, also table.Axis) ([]float64, error) {
	o := l.follower(nil)
	if r == groupsRole {
		o.Words = []int{vertices.Values.Rows, cmp.Or(also.Count, vertices.Values.Rows)}
	}
	t, err := l.open(r, path, false, o)
	if err != nil {
		return nil, err
	}
	columns, key := r.isByColumn(), t.Header.At(0)
	if t.Values.Rows > 1 && l.fit(t, true, 1) && !columns && key != "" && vertices.HasSuspect(key) && !l.refit(true, vertices.Values.Cols-1) && !l.byPosition {
		return nil, fmt.Errorf("%s: %q names its rows, but is a coordinate of %s; to match them by order, use --by-position", t.Name, key, vertices.Name)
	}
	count, axes := t.Values.Rows*t.Values.Cols, []table.Axis{axisOf(vertices, columns), also}
	if count != axes[0].Count && count != also.Count && !l.fit(t, t.Values.Cols > 1, axes[0].Count) && also.Count == 0 && l.refit(columns, count) {
		axes[0] = axisOf(vertices, columns)
	}
	shape, things := t.Values, fmt.Sprintf("the %s of %s", table.Count(axes[0].Count, map[bool]string{true: "column", false: "row"}[columns]), vertices.Name)
	along := slices.IndexFunc(axes, func(a table.Axis) bool { return a.Count == shape.Rows*shape.Cols })
	if along < 0 || min(shape.Rows, shape.Cols) > 1 {
		hint := ""
		if shape.Cols == 2 && shape.Rows == axes[0].Count {
			hint = l.advise("; if its commas are decimal, use --decimal comma, and if its first column names the rows, --labels yes", r, path)
		}
		return nil, fmt.Errorf("%s: it has %s and %s, but one %s is needed for each of %s%s",
			t.Name, table.Count(shape.Rows, "row"), table.Count(shape.Cols, "column"), noun, things, hint)
	}
	if l.byPosition {
		return slices.Clone(shape.Data), nil
	}
	told := len(t.Warnings)
	values, err := t.List(axes[along])
	for _, warning := range t.Warnings[told:] {
		l.note(t.Name, warning)
	}
	return values, suggestPosition(err)
}
