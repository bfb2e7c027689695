package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/table"
	"github.com/minnorm/minnorm/internal/store"
)

// A loader reads a command's files, and makes their columns agree.
type loader struct {
	options               table.Options
	transpose, byPosition bool

	progress  *progress
	usedStdin bool
	loaded    []loadedTable
}

// A loadedTable is a table and what it is for.
type loadedTable struct {
	role string
	*table.Table
}

func (l *loader) addFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&l.transpose, "transpose", false, "take the vertices from the columns, not the rows")
	flags.StringSliceVar(&l.options.Columns, "columns", nil, "read only the columns in this `list`: names, numbers from 1, or FIRST:LAST")
	flags.BoolVar(&l.byPosition, "by-position", false, "match columns between files by order, not by name")
	l.addLayoutFlags(flags)
}

func (l *loader) addLayoutFlags(flags *pflag.FlagSet) {
	o := &l.options
	answers := map[string]table.Choice{"auto": table.Auto, "yes": table.Yes, "no": table.No}
	delimiters := map[string]byte{"auto": 0}
	for delimiter, name := range table.DelimiterNames {
		delimiters[name] = delimiter
	}
	choiceVar(flags, &o.Header, "header", "whether the first row names the columns: auto, yes or no", answers)
	choiceVar(flags, &o.Labels, "labels", "whether the first column names the rows: auto, yes or no", answers)
	choiceVar(flags, &o.Delimiter, "delimiter", "auto, comma, semicolon, tab, pipe or space", delimiters)
	choiceVar(flags, &o.Decimal, "decimal", "the decimal mark: auto, point or comma", map[string]byte{"auto": 0, "point": '.', "comma": ','})
}

func (l *loader) start(stdin io.Reader, p *progress) {
	l.progress, l.options.Stdin, l.options.Read = p, stdin, &p.bytes
}

func (l *loader) close() {
	for _, t := range l.loaded {
		_ = t.Close() // nothing was written, so nothing can be lost
	}
}

func (l *loader) open(role, path string, transpose bool, o table.Options) (*table.Table, error) {
	if path == "-" && l.usedStdin {
		return nil, errors.New("only one file can come from standard input")
	}
	l.usedStdin = l.usedStdin || path == "-"
	l.progress.begin("reading " + printable(path))
	t, err := table.Open(path, transpose, o)
	if err != nil {
		return nil, err
	}
	// Only .npy can hold a NaN. Vertices may be huge, and are checked as they
	// are solved.
	if l.loaded = append(l.loaded, loadedTable{role, t}); role != l.loaded[0].role {
		if err := store.Check(t.Name, t.Values); err != nil {
			return nil, fmt.Errorf("%w (counting from 0)", err)
		}
	}
	return t, nil
}

func (l *loader) vertices(role, path string) (*table.Table, error) {
	return l.open(role, path, l.transpose, l.options)
}

// several reads files of vertices whose columns match those of the first.
func (l *loader) several(paths []string) (tables []*table.Table, err error) {
	for _, path := range paths {
		t, err := l.open("vertices", path, l.transpose, l.options)
		if err == nil && tables != nil {
			err = l.match(t, tables[0], "")
		}
		if err != nil {
			return nil, err
		}
		tables = append(tables, t)
	}
	return tables, nil
}

// follower returns the options for a file that goes with the vertices.
func (l *loader) follower(vertices *table.Table) table.Options {
	o := l.options
	o.Columns, o.Like, o.Singles = nil, vertices, false
	return o
}

// alongside reads more vectors in the space of the vertices, laid out as they are.
func (l *loader) alongside(role, path string, vertices *table.Table) (*table.Table, error) {
	t, err := l.open(role, path, l.transpose, l.follower(vertices))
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
	t, err := l.open("point", argument, transpose, l.follower(vertices))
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
		misnamed = t.Align(vertices.Header, vertices.Name)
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

// perVertex reads one number for each vertex.
func (l *loader) perVertex(role, noun, path string, vertices *table.Table) ([]float64, error) {
	names := vertices.Labels
	if vertices.Indexed {
		names = table.Names{}
	}
	return l.list(role, noun, path, fmt.Sprintf("the %d rows of %s", vertices.Values.Rows, vertices.Name), vertices.Values.Rows, names, vertices.Name)
}

// list reads one number, in a column or a row, for each of count things, which may have names.
func (l *loader) list(role, noun, path, things string, count int, names table.Names, source string) ([]float64, error) {
	t, err := l.open(role, path, false, l.follower(nil))
	if err != nil {
		return nil, err
	}
	shape := t.Values
	if shape.Rows*shape.Cols != count || min(shape.Rows, shape.Cols) > 1 {
		hint := ""
		if shape.Cols == 2 && shape.Rows == count {
			hint = "; if its commas are decimal, use --decimal comma"
		}
		return nil, fmt.Errorf("%s: it has %s and %s, but one %s is needed for each of %s%s",
			t.Name, table.Count(shape.Rows, "row"), table.Count(shape.Cols, "column"), noun, things, hint)
	}
	row := *t // the summary goes on describing the file as it is
	if shape.Cols == 1 {
		row.Transpose()
	}
	if !l.byPosition {
		err = suggestPosition(row.Align(names, source))
	}
	return row.Values.Data, err
}

// isInput reports whether a path is one of the files read.
func (l *loader) isInput(path string) bool {
	target, err := os.Stat(path)
	for _, t := range l.loaded {
		for _, file := range append([]table.File{{Name: t.Name}}, t.Files...) {
			if source, sourceErr := os.Stat(file.Name); err == nil && sourceErr == nil && os.SameFile(target, source) {
				return true
			}
		}
	}
	return false
}
