// Package workbook gives a sheet of an .xlsx file as text: a line for each row, with tabs between cells.
package workbook

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// Unsaved, and then the cell's name, stands for a formula that has no saved value.
const Unsaved = "the formula in cell "

// mostBytes limits a workbook's XML, which is held in memory.
const mostBytes = 1 << 30

// With opens a workbook, whose archive expands to so many bytes, for the length of a call.
func With(file io.Reader, expanded float64, use func(*excelize.File) error) (err error) {
	if expanded > mostBytes {
		return fmt.Errorf("the workbook expands past the limit of %d GiB: save its sheet as CSV", mostBytes>>30)
	}
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts some of a file's indices
			err = fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	book, err := excelize.OpenReader(file, excelize.Options{UnzipSizeLimit: mostBytes, UnzipXMLSizeLimit: mostBytes})
	if err != nil {
		return fmt.Errorf("the workbook cannot be read: %w", err)
	}
	defer book.Close()
	return use(book)
}

// HasCells reports whether a sheet has anything in it.
func HasCells(book *excelize.File, sheet string) bool {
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

// A Sheet is an io.ReadCloser. Numbers are as they are stored, not as they are rounded for show. But
// dates are as shown, since they are stored as numbers.
type Sheet struct {
	stored, shown *excelize.Rows
	marks         marks
	from1904      bool
	merged        map[int]merge // by column, those that reach the row last read
	row, width    int
	pending       bytes.Buffer
}

// OpenSheet begins a sheet. With fillDown, a merged cell's value is in each of its rows.
func OpenSheet(book *excelize.File, name string, fillDown bool) (s *Sheet, err error) {
	s = &Sheet{merged: map[int]merge{}}
	s.marks, err = readMarks(book, name, fillDown)
	if err != nil {
		return nil, err
	}
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	s.from1904 = properties.Date1904 != nil && *properties.Date1904
	s.stored, err = book.Rows(name)
	if err == nil {
		s.shown, err = book.Rows(name)
	}
	return s, err
}

// Close lets go of the sheet.
func (s *Sheet) Close() error { return errors.Join(s.stored.Close(), s.shown.Close()) }

func (s *Sheet) Read(p []byte) (int, error) {
	for s.pending.Len() == 0 {
		if !s.stored.Next() {
			return 0, cmp.Or(s.stored.Error(), io.EOF)
		}
		s.row++
		if s.row > excelize.TotalRows {
			return 0, errors.New("the sheet has more rows than a workbook can")
		}
		cells, err := s.cells()
		if err != nil {
			return 0, err
		}
		s.write(cells)
	}
	return s.pending.Read(p)
}

func (s *Sheet) cells() ([]string, error) {
	cells, err := s.stored.Columns(excelize.Options{RawCellValue: true})
	set := func(j int, text string) {
		cells = append(cells, make([]string, max(j+1-len(cells), 0))...)
		cells[j] = text
	}
	if err == nil && s.row <= s.marks.lastDate && s.shown.Next() {
		var shown []string
		shown, err = s.shown.Columns()
		for _, j := range s.marks.dates[s.row] {
			if j < min(len(cells), len(shown)) {
				cells[j] = s.date(cells[j], shown[j])
			}
		}
	}
	for _, j := range s.marks.unsaved[s.row] {
		name, _ := excelize.CoordinatesToCellName(j+1, s.row) // which was read from a name
		set(j, Unsaved+name)
	}
	for _, m := range s.marks.merges[s.row] {
		if m.column < len(cells) {
			m.text = cells[m.column]
			s.merged[m.column] = m
		}
	}
	for j, m := range s.merged {
		if s.row > m.lastRow {
			delete(s.merged, j)
		} else if len(cells) > 0 {
			set(j, m.text)
		}
	}
	return cells, err
}

var (
	hasClock = regexp.MustCompile(`\d:\d\d`)
	// likeNumber matches what a format such as yyyymmdd or mm.yy shows.
	likeNumber = regexp.MustCompile(`^[\d\s]*([.,]\d+)?$`)
)

// date returns a date as it is shown. One that shows a midnight, or would pass for a number, is
// written as in 2018-01-31 instead.
func (s *Sheet) date(stored, shown string) string {
	serial, err := strconv.ParseFloat(stored, 64)
	if err != nil {
		return shown
	}
	when, err := excelize.ExcelDateToTime(serial, s.from1904)
	const leastDate = 61 // anything earlier is a time of day, or a duration
	switch midnight := serial == float64(int64(serial)); {
	case err != nil:
	case midnight && serial >= leastDate && (hasClock.MatchString(shown) || likeNumber.MatchString(shown)):
		return when.Format(time.DateOnly)
	case likeNumber.MatchString(shown):
		return when.Format(time.DateTime)
	}
	return shown
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ", "\t", " ", `"`, `""`)

func (s *Sheet) write(cells []string) {
	for j, cell := range cells {
		if j > 0 {
			s.pending.WriteByte('\t')
		}
		if strings.Trim(cell, "0123456789.-+Ee") != "" {
			cell = `"` + oneLine.Replace(cell) + `"` // so no label is taken for a comment
		}
		s.pending.WriteString(cell)
	}
	s.width = max(s.width, len(cells))
	if len(cells) > 0 {
		s.pending.WriteString(strings.Repeat("\t", s.width-len(cells)))
	}
	s.pending.WriteByte('\n')
}
