package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/minnorm/minnorm/internal/file/workbook"
)

// readWorkbook judges a sheet's cells as it would the same table in text, with a line for each row.
func (t *Table) readWorkbook(file *io.SectionReader, expanded float64, o Options) error {
	return workbook.With(file, expanded, func(book *excelize.File) error { return t.readSheet(book, file.Size(), o) })
}

func (t *Table) readSheet(book *excelize.File, size int64, o Options) error {
	names := book.GetSheetList()
	if o.Sheet == "" {
		names = slices.DeleteFunc(names, func(name string) bool { return !workbook.HasCells(book, name) })
	}
	if len(names) == 0 {
		return errors.New("there are no rows of numbers in any sheet")
	}
	i, err := pickSheet(names, "sheet", o.Sheet)
	if err != nil && o.Sheet == "" { // numbers count every sheet
		err = fmt.Errorf("%s%d", strings.TrimSuffix(err.Error(), "1"), slices.Index(book.GetSheetList(), names[0])+1)
	}
	if err != nil {
		return err
	}
	s, err := workbook.OpenSheet(book, names[i], len(o.Long) > 0)
	if err != nil {
		return err
	}
	defer s.Close()
	t.Notes, t.fromWorkbook = append(t.Notes, "sheet "+quote([]byte(names[i]))), true
	o.Delimiter, o.Decimal = '\t', 0
	return t.readText(bufio.NewReader(&expansion{counter{source: s, shared: o.Read}, &counter{count: size}}), nil, o)
}
