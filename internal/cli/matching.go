package cli

import (
	"fmt"
	"slices"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/table"
)

// follower returns the options for a file that goes with the vertices.
func (l *loader) follower(vertices *table.Table) table.Options {
	o := l.options
	o.Like, o.Singles = vertices, false
	return o
}

// alongside reads more vectors in the space of the vertices, laid out as they are.
func (l *loader) alongside(r role, path string, vertices *table.Table) (*table.Table, error) {
	o := l.follower(vertices)
	if r == raysRole {
		o.Totals = table.No // the sum of rays changes nothing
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
	t, err := l.open(pointRole, argument, transpose, l.follower(vertices))
	if err != nil {
		return nil, err
	}
	if !transpose && l.transpose && t.Values.Rows == vertices.Values.Cols {
		t.Transpose() // it is laid out as the vertices are
	}
	return t, l.match(t, vertices, ": use --transpose-point")
}

// match checks a table's columns against the vertices', and orders them alike.
func (l *loader) match(t, vertices *table.Table, remedy string) error {
	have, want := t.Values, vertices.Values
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

// list reads one number, in a column or a row, for each of some things. They are the first
// of the axes that has as many.
func (l *loader) list(r role, noun, path, things string, axes ...table.Axis) ([]float64, error) {
	o := l.follower(nil)
	o.Count = axes[0].Count
	t, err := l.open(r, path, false, o)
	if err != nil {
		return nil, err
	}
	shape := t.Values
	along := slices.IndexFunc(axes, func(a table.Axis) bool { return a.Count == shape.Rows*shape.Cols })
	if along < 0 || min(shape.Rows, shape.Cols) > 1 {
		hint := ""
		if shape.Cols == 2 && shape.Rows == o.Count {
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
