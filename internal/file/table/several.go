package table

import (
	"fmt"
	"sort"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
)

// A File is one of several whose rows count on from one to the next.
type File struct {
	Name string
	Rows int
}

// Listing returns a table of the shape of some files, without their numbers.
func Listing(files []File, cols int) *Table {
	t := &Table{Name: files[0].Name, Files: files, Values: blas64.General{Cols: cols, Stride: cols}}
	for _, f := range files {
		t.firstRows, t.Values.Rows = append(t.firstRows, t.Values.Rows), t.Values.Rows+f.Rows
	}
	if len(files) > 1 {
		t.Name = fmt.Sprintf("%s and %s", t.Name, Count(len(files)-1, "other file"))
	}
	return t
}

// Stack is Listing for tables whose columns agree, with their names. With numbers set it copies
// those too, which must be float64s.
func Stack(tables []*Table, numbers bool) *Table {
	var files []File
	labelled := false
	for _, part := range tables {
		files, labelled = append(files, File{part.Name, part.Values.Rows}), labelled || part.Labels.Len() > 0 && !part.Indexed
	}
	first := tables[0]
	t := Listing(files, first.Values.Cols)
	t.picked, t.fileWidth, t.textHeadings = first.picked, first.fileWidth, first.textHeadings
	for _, part := range tables {
		if t.Header.Len() == 0 {
			t.Header = part.Header
		}
		for i := 0; i < part.Values.Rows && (labelled || numbers); i++ {
			if labelled {
				t.Labels.add([]byte(part.Labels.At(i)))
			}
			if numbers {
				t.Values.Data = append(t.Values.Data, dense.Row(part.Values, i)...)
			}
		}
	}
	return t
}

// Locate returns the file that holds a row of a table that has Files, and the row's place there.
func (t *Table) Locate(row int) (file string, place int) {
	i := sort.SearchInts(t.firstRows, row+1) - 1
	return t.Files[i].Name, row - t.firstRows[i]
}
