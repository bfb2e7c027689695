package table

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// edited returns a workbook of some rows, after a change.
func edited(t *testing.T, rows [][]any, change func(*excelize.File) error) string {
	book, err := excelize.OpenReader(strings.NewReader(workbookOf(rows)))
	if err == nil {
		err = change(book)
	}
	var text strings.Builder
	if err != nil || book.Write(&text) != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestAFormatIsJudgedByItsGrammar(t *testing.T) {
	const number = "a b |  | 2: [43831 1 43862 2]"
	for format, want := range map[string]string{
		`#,##0.00\ [$USD]`: number, `0.00\ \p\p\m`: number, `0 "days"`: number, `[Red]0.0;[Blue]-0.0`: number, `0.00E+00`: number, `0.0 m`: number, `General "h"`: number,
		`dd mmmm yyyy`:       "b | 01 January 2020 01 February 2020 | 1: [1 2]",
		`[$-409]mmm\-yy;@`:   "b | Jan-20 Feb-20 | 1: [1 2]",
		`yyyy-mm-dd h:mm:ss`: "b | 2020-01-01 2020-02-01 | 1: [1 2]",
		`yyyymmdd`:           "b | 2020-01-01 2020-02-01 | 1: [1 2]",
	} {
		got, err := parse(edited(t, [][]any{{"a", "b"}, {43831, 1}, {43862, 2}}, func(book *excelize.File) error {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
			if err != nil {
				return err
			}
			return book.SetCellStyle("Sheet1", "A2", "A3", style)
		}), Options{})
		if err != nil || show(got) != want {
			t.Errorf("%s: %+v, %v", format, got, err)
		}
	}
}

func TestAFormulaWithoutAValueIsNamed(t *testing.T) {
	for _, cell := range []string{"A3", "B3", "C2", "A5"} {
		text := edited(t, [][]any{{"n", "x", "y"}, {"a", 1, 2}, {"b", 3, 4}, {"c", 5, 6}}, func(book *excelize.File) error {
			if err := book.SetCellValue("Sheet1", cell, nil); err != nil {
				return err
			}
			return book.SetCellFormula("Sheet1", cell, "1+1")
		})
		if _, err := parse(text, Options{}); !strings.Contains(fmt.Sprint(err), "cell "+cell+`" has no saved value`) {
			t.Errorf("%s: %v", cell, err)
		}
		if _, err := parse(text, Options{Columns: []string{"x"}}); cell == "C2" && err != nil {
			t.Error("in a column that is not read: ", err)
		}
	}
}

func TestMergedCellsFillDownAPanel(t *testing.T) {
	rows := [][]any{{"unit", "t", "v"}, {"a", 1, 5}, {nil, 2, 6}, {"b", 1, 7}, {nil, 2, 8}}
	got, err := parse(edited(t, rows, func(book *excelize.File) error {
		return errors.Join(book.MergeCell("Sheet1", "A2", "A3"), book.MergeCell("Sheet1", "A4", "A5"))
	}), Options{Long: []string{"unit", "t", "v"}})
	if err != nil || show(got) != "1 2 | a b | 2: [5 6 7 8]" {
		t.Errorf("%+v, %v", got, err)
	}
}
