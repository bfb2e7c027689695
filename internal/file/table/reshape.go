package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
)

// Transpose swaps the rows and the columns.
func (t *Table) Transpose() {
	t.Values, t.Header, t.Labels = transposed(t.Values), t.Labels, t.Header
	t.noteTransposed()
}

func (t *Table) noteTransposed() {
	if t.Indexed {
		t.Header, t.Indexed = Names{}, false
	}
	t.picked, t.Notes = nil, append(t.Notes, "transposed")
}

func transposed(a blas64.General) blas64.General {
	if a.Rows == 1 || a.Stride == 1 {
		return dense.Matrix(a.Data[:a.Rows*a.Cols], a.Rows)
	}
	out := dense.Matrix(make([]float64, a.Rows*a.Cols), a.Rows)
	const block = 32 // rows at a time, so that whole cache lines are written
	for first := 0; first < a.Rows; first += block {
		for j := range a.Cols {
			for i := first; i < min(first+block, a.Rows); i++ {
				out.Data[j*out.Stride+i] = a.Data[i*a.Stride+j]
			}
		}
	}
	return out
}

// keepColumns keeps the given columns, in that order.
func (t *Table) keepColumns(columns []int) {
	t.widen()
	a := t.Values
	out := make([]float64, 0, a.Rows*len(columns))
	for i := range a.Rows {
		for _, j := range columns {
			out = append(out, a.Data[i*a.Stride+j])
		}
	}
	t.Values, t.Header = dense.Matrix(out, len(columns)), t.Header.pick(columns)
}

// CutLastColumn removes the last column, without copying the others, and returns it.
func (t *Table) CutLastColumn() []float64 {
	a := &t.Values
	a.Cols--
	last, kept := make([]float64, a.Rows), make([]int, a.Cols)
	for i := range last {
		last[i] = a.Data[i*a.Stride+a.Cols]
	}
	for j := range kept {
		kept[j] = j
	}
	if t.Header = t.Header.pick(kept); t.picked != nil {
		t.picked = t.picked[:a.Cols]
	}
	return last
}

// Align puts the columns in the order of the given names, which come from the
// file called source. It does nothing unless there are names on both sides, and
// they must then be the same ones.
func (t *Table) Align(names Names, source string) error {
	if names.Len() == 0 || t.Header.Len() == 0 || bytes.Equal(names.text, t.Header.text) && slices.Equal(names.ends, t.Header.ends) {
		return nil
	}
	fail := func(format, name string) error {
		return fmt.Errorf("%s: "+format, t.Name, name, source)
	}
	own, order, used := t.Header.index(), make([]int, names.Len()), make([]bool, t.Header.Len())
	for i := range order {
		switch order[i] = own.find(names.At(i)); {
		case order[i] == -1:
			return fail("it lacks %q, which %s has", names.At(i))
		case order[i] == repeated || used[order[i]]:
			return fail("%q stands twice, here or in %s", names.At(i))
		}
		used[order[i]] = true
	}
	if extra := slices.Index(used, false); extra >= 0 {
		return fail("it has %q, which %s lacks", t.Header.At(extra))
	}
	t.keepColumns(order)
	t.Notes = append(t.Notes, "matched by name")
	return nil
}

// choose returns the columns of a file that the options pick, or nil for all.
func (o *Options) choose(header Names, width int) ([]int, error) {
	own := header.index()
	if like := o.Like; len(o.Columns) == 0 {
		switch {
		case like == nil || like.picked == nil:
			return nil, nil
		case header.Len() > 0 && like.Header.Len() > 0:
			var columns []int
			for i := range like.Header.Len() {
				if columns = append(columns, own.find(like.Header.At(i))); columns[i] < 0 {
					return nil, nil // Align will say what is wrong
				}
			}
			return columns, nil
		case width == like.fileWidth && width != len(like.picked):
			return like.picked, nil
		}
		return nil, nil
	}
	find := func(word string) (int, error) {
		word = strings.TrimSpace(word)
		i := own.find(word)
		if number, err := strconv.Atoi(word); i == -1 && err == nil && number >= 1 && number <= width {
			i = number - 1
		}
		switch i {
		case -1:
			return 0, fmt.Errorf("--columns: there is no column %q among the %d", word, width)
		case repeated:
			return 0, fmt.Errorf("--columns: %q names more than one column: give its number", word)
		}
		return i, nil
	}
	var columns []int
	for _, spec := range o.Columns {
		from, to, isRange := strings.Cut(spec, ":")
		if !isRange || own.find(spec) != -1 {
			from, to = spec, spec
		}
		first, err := find(from)
		if err != nil {
			return nil, err
		}
		last, err := find(to)
		if err != nil {
			return nil, err
		}
		if last < first {
			return nil, fmt.Errorf("--columns: the range %q runs backward", spec)
		}
		for j := first; j <= last; j++ {
			columns = append(columns, j)
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(columns)))) < len(columns) {
		return nil, fmt.Errorf("--columns: a column is picked twice")
	}
	return columns, nil
}
