package main

import (
	"path/filepath"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/file/table"
)

// real reads one of the public data sets that docs/accuracy.md lists, from the folder of -data.
func (r *run) real(name string) blas64.General {
	t := must(table.Open(filepath.Join(r.data, name), false, table.Options{}))
	a := t.Values
	a.Data = append([]float64(nil), a.Data...)
	try(t.Close())
	return a
}
