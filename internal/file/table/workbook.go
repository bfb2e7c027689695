package table

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// maxWorkbookBytes limits a workbook's XML, which is held in memory.
const maxWorkbookBytes = 1 << 30

// shownAsDate matches what a format makes of a number that is a date or a time.
var shownAsDate = regexp.MustCompile(`^\d+[-/.]\d+[-/.]\d+|^\d+[-/]\d+$|\d:\d\d|\d[- ][A-Za-z]{3}(-|$| \d)|^[A-Z][a-z]{2,8}[- ]\d`)

// readWorkbook judges a sheet's cells as it would the same table in text, with a line for each row.
func (t *Table) readWorkbook(file *io.SectionReader, expanded float64, o Options) (err error) {
	if expanded > maxWorkbookBytes {
		return fmt.Errorf("the workbook expands past the limit of %d GiB: save its sheet as CSV", maxWorkbookBytes>>30)
	}
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts some of a file's indices
			err = fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	book, err := excelize.OpenReader(file, excelize.Options{UnzipSizeLimit: maxWorkbookBytes, UnzipXMLSizeLimit: maxWorkbookBytes})
	if err != nil {
		return fmt.Errorf("the workbook cannot be read: %w", err)
	}
	defer book.Close()
	names := book.GetSheetList()
	if o.Sheet == "" {
		names = slices.DeleteFunc(names, func(name string) bool { return !hasCells(book, name) })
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
	s := &sheetText{}
	if s.stored, err = book.Rows(names[i]); err != nil {
		return err
	}
	defer s.stored.Close()
	if s.shown, err = book.Rows(names[i]); err != nil {
		return err
	}
	defer s.shown.Close()
	t.Notes, t.fromWorkbook = append(t.Notes, "sheet "+quote([]byte(names[i]))), true
	o.Delimiter, o.Decimal = '\t', 0
	return t.readText(bufio.NewReader(&expansion{counter{source: s, shared: o.Read}, &counter{count: file.Size()}}), nil, o)
}

func hasCells(book *excelize.File, sheet string) bool {
	rows, err := book.Rows(sheet)
	if err != nil {
		return false
	}
	defer rows.Close()
	for rows.Next() {
		if cells, err := rows.Columns(excelize.Options{RawCellValue: true}); err != nil || len(cells) > 0 {
			return true
		}
	}
	return false
}

// sheetText is a sheet as lines of cells between tabs. Numbers are as they are stored, not as they are
// rounded for show. But dates are as shown, since they are stored as numbers.
type sheetText struct {
	stored, shown *excelize.Rows
	rows, width   int
	hasDates      bool
	pending       bytes.Buffer
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ", "\t", " ", `"`, `""`)

func (s *sheetText) Read(p []byte) (int, error) {
	for s.pending.Len() == 0 {
		if !s.stored.Next() {
			return 0, cmp.Or(s.stored.Error(), io.EOF)
		}
		if err := s.addRow(); err != nil {
			return 0, err
		}
	}
	return s.pending.Read(p)
}

func (s *sheetText) addRow() error {
	cells, err := s.stored.Columns(excelize.Options{RawCellValue: true})
	if s.rows++; s.rows > excelize.TotalRows {
		return errors.New("the sheet has more rows than a workbook can")
	}
	if err == nil && (s.rows <= sampleLines || s.hasDates) && s.shown.Next() {
		var shown []string
		shown, err = s.shown.Columns()
		for j, text := range shown[:min(len(shown), len(cells))] {
			if text != cells[j] && shownAsDate.MatchString(text) {
				cells[j], s.hasDates = text, s.hasDates || s.rows > 1
			}
		}
	}
	for j, cell := range cells {
		if j > 0 {
			s.pending.WriteByte('\t')
		}
		if _, plain := readDecimal([]byte(cell), '.'); !plain && cell != "" {
			cell = `"` + oneLine.Replace(cell) + `"` // so no label is taken for a comment
		}
		s.pending.WriteString(cell)
	}
	if s.width = max(s.width, len(cells)); len(cells) > 0 {
		s.pending.WriteString(strings.Repeat("\t", s.width-len(cells)))
	}
	s.pending.WriteByte('\n')
	return err
}
