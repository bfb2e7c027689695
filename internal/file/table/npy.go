package table

import (
	"bufio"
	"slices"
	"strings"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/file/npy"
	"github.com/minnorm/minnorm/internal/file/numerals"
	"github.com/minnorm/minnorm/internal/vec"
)

const mappedNote = "memory-mapped"

// readNPY maps the data if it can. file is nil unless r reads it directly.
func (t *Table) readNPY(r *bufio.Reader, file *regularFile, o Options) error {
	h, err := npy.ReadHeader(r)
	if err == nil && file != nil {
		err = h.CheckSize(file.size)
	}
	if err != nil {
		return err
	}
	t.Notes = append(t.Notes, ".npy of "+h.Descr)
	if len(h.Shape) > 2 {
		t.warn("the array has shape %v, and its last axis is taken as the coordinates", h.Shape)
	}
	t.halves = strings.HasSuffix(h.Descr, "f2")
	t.swapped = h.Fortran && len(h.Shape) <= 2
	var data vec.Block
	if file != nil && h.IsNative() && (h.Size == 8 || o.Singles) && t.swapped == h.Fortran {
		var unmap func() error
		data, unmap = h.Map(file.File)
		if unmap != nil {
			t.mapping = &mapping{file.info, unmap}
		}
	}
	if t.mapping != nil {
		t.Singles, t.Notes = data.Singles, append(t.Notes, mappedNote)
	} else if h.IsShort() && o.Singles && t.swapped == h.Fortran {
		t.Singles, err = h.ReadShort(r, file != nil)
	} else {
		data.Doubles, err = streamNPY(&h, r, file != nil)
	}
	if err != nil {
		return err
	}
	t.Values = (blas64.General{Rows: h.Rows, Cols: h.Cols, Stride: h.Cols, Data: data.Doubles})
	if t.swapped {
		t.Values.Rows, t.Values.Cols, t.Values.Stride = h.Cols, h.Rows, h.Rows
	} else {
		t.Values.Data = h.InRows(data.Doubles)
	}
	t.picked, err = o.choose(Names{}, h.Cols)
	if t.picked != nil {
		t.widen()
		if t.swapped {
			t.Values, t.swapped = transposed(t.Values), false
		}
		t.pick()
	}
	return err
}

// widen copies any float32s into Values, for the steps that move data about.
func (t *Table) widen() {
	if t.Singles != nil {
		t.Values.Data = make([]float64, len(t.Singles))
		(&vec.Block{Singles: t.Singles}).Widen(t.Values.Data, 0, 0, 1)
		t.Singles, t.Notes = nil, slices.DeleteFunc(t.Notes, func(note string) bool { return note == mappedNote })
	}
}

// streamNPY allocates only as the data arrives, unless the file's size has been
// checked against the header.
func streamNPY(h *npy.Header, r *bufio.Reader, checked bool) ([]float64, error) {
	var values numerals.List
	if checked {
		values.Estimate = func(int) int { return h.Rows * h.Cols }
	}
	if err := h.Read(r, values.Add); err != nil {
		return nil, err
	}
	return values.Join(), nil
}
