// Package sheet writes a table, a row at a time, in the format that a file's name asks for.
package sheet

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// A Writer takes the rows under a header. A cell is a string, an int or a float64, and NaN is an
// empty one. The first error comes back from Close.
type Writer interface {
	Row(cells ...any)
	Close() error
}

// unwritten are the endings that promise a format which is not written.
var unwritten = []string{
	".npy", ".npz", ".xls", ".xlsm", ".ods", ".mat", ".parquet", ".feather", ".arrow", ".dta", ".rds", ".h5", ".hdf5", ".pkl",
	".obj", ".off", ".ply", ".ext", ".ine", ".zip", ".tar", ".tgz", ".bz2", ".xz", ".zst", ".svg", ".png", ".pdf",
}

// New begins a table. The ending is in lower case, and one that names no format gives CSV.
func New(w io.Writer, ending string, header []string) (Writer, error) {
	var s Writer
	switch {
	case slices.Contains(unwritten, ending):
		return nil, fmt.Errorf("this table is not written as %s: use .csv, .tsv, .json or .xlsx", ending)
	case ending == ".json":
		o := &object{w: w}
		o.write(`{"columns":`, header, `,"data":[`)
		return o, nil
	case ending == ".xlsx":
		b := &workbook{w: w, book: excelize.NewFile()}
		b.rows, b.err = b.book.NewStreamWriter(b.book.GetSheetName(0))
		s = b
	default:
		d := &delimited{w: csv.NewWriter(w)}
		s = d
		if ending == ".tsv" {
			d.w.Comma = '\t'
		}
	}
	cells := make([]any, len(header))
	for j, name := range header {
		cells[j] = name
	}
	s.Row(cells...)
	return s, nil
}

type delimited struct {
	w     *csv.Writer
	cells []string
}

func (d *delimited) Row(cells ...any) {
	d.cells = d.cells[:0]
	for _, cell := range cells {
		text := ""
		switch v := cell.(type) {
		case string:
			// A spreadsheet must not take a label for a formula, nor a reader take it for a comment.
			text = v
			if strings.IndexAny(strings.TrimSpace(v), "=+-@#%/") == 0 {
				text = "'" + v
			}
		case int:
			text = strconv.Itoa(v)
		case float64:
			if !math.IsNaN(v) {
				text = strconv.FormatFloat(v, 'g', -1, 64)
			}
		}
		d.cells = append(d.cells, text)
	}
	_ = d.w.Write(d.cells) // Close reports any error
}

func (d *delimited) Close() error {
	d.w.Flush()
	return d.w.Error()
}

// finite returns some cells with nil for each number that JSON and workbooks lack.
func finite(cells []any) []any {
	cells = slices.Clone(cells)
	for j, cell := range cells {
		if v, ok := cell.(float64); ok && (math.IsNaN(v) || math.IsInf(v, 0)) {
			cells[j] = nil
		}
	}
	return cells
}

type object struct {
	w     io.Writer
	comma string
	err   error
}

func (o *object) write(before string, value any, after string) {
	var text []byte
	if o.err == nil {
		text, o.err = json.Marshal(value)
	}
	if o.err == nil {
		_, o.err = fmt.Fprintf(o.w, "%s%s%s", before, text, after)
	}
}

func (o *object) Row(cells ...any) {
	o.write(o.comma+"\n", finite(cells), "")
	o.comma = ","
}

func (o *object) Close() error {
	if o.err == nil {
		_, o.err = io.WriteString(o.w, "\n]}\n")
	}
	return o.err
}

type workbook struct {
	w     io.Writer
	book  *excelize.File
	rows  *excelize.StreamWriter
	count int
	err   error
}

func (b *workbook) Row(cells ...any) {
	b.count++
	if b.err == nil {
		b.err = b.rows.SetRow(fmt.Sprint("A", b.count), finite(cells))
	}
}

func (b *workbook) Close() error {
	defer b.book.Close()
	if b.err == nil {
		b.err = b.rows.Flush()
	}
	if b.err == nil {
		b.err = b.book.Write(b.w)
	}
	return b.err
}
