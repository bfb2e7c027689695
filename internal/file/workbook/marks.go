package workbook

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"github.com/xuri/nfp"
)

// marks are what excelize's stream of rows does not tell. Each lists columns, from 0, by row, from 1.
type marks struct {
	dates, unsaved map[int][]int
	merges         map[int][]merge
	lastDate       int
}

// A merge is a cell that spans some rows.
type merge struct {
	column, lastRow int
	text            string
}

// isDateFormat goes by the grammar of number formats, in which quoted text, escapes and currencies are no dates.
func isDateFormat(style *excelize.Style) bool {
	if id := style.NumFmt; style.CustomNumFmt == nil {
		return 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58 || 71 <= id && id <= 81
	}
	parser := nfp.NumberFormatParser()
	sections := parser.Parse(*style.CustomNumFmt)
	has := func(kinds ...string) bool {
		return slices.ContainsFunc(sections[0].Items, func(t nfp.Token) bool { return slices.Contains(kinds, t.TType) })
	}
	// Digits stand in a time only as fractions of its seconds, so 0.00 m is a length that lacks its quotes.
	return len(sections) > 0 && has(nfp.TokenTypeDateTimes, nfp.TokenTypeElapsedDateTimes) &&
		(!has(nfp.TokenTypeZeroPlaceHolder, nfp.TokenTypeHashPlaceHolder, nfp.TokenTypeGeneral) || strings.Contains(strings.ToLower(*style.CustomNumFmt), "s.0"))
}

// sheetXML returns a sheet as the archive has it.
func sheetXML(book *excelize.File, name string) ([]byte, error) {
	part := func(name string) []byte {
		content, _ := book.Pkg.Load(name)
		data, _ := content.([]byte)
		return data
	}
	id := ""
	for _, sheet := range book.WorkBook.Sheets.Sheet {
		if sheet.Name == name {
			id = sheet.ID
		}
	}
	var found []byte
	book.Pkg.Range(func(key, _ any) bool {
		var list struct {
			Relationship []struct {
				ID           string `xml:"Id,attr"`
				Target, Type string `xml:",attr"`
			}
		}
		if file := key.(string); path.Ext(file) == ".rels" && xml.Unmarshal(part(file), &list) == nil {
			for _, r := range list.Relationship {
				if target := strings.ReplaceAll(r.Target, `\`, "/"); r.ID == id && strings.HasSuffix(r.Type, "/worksheet") && path.IsAbs(target) {
					found = part(target[1:])
				} else if r.ID == id && strings.HasSuffix(r.Type, "/worksheet") {
					found = part(path.Join(path.Dir(file), "..", target))
				}
			}
		}
		return found == nil
	})
	if found == nil {
		return nil, fmt.Errorf("the workbook is damaged: it lacks the cells of sheet %q", name)
	}
	return found, nil
}

var formulaTag = regexp.MustCompile(`<(\w+:)?f[\s/>]`)

func readMarks(book *excelize.File, name string, withMerges bool) (m marks, err error) {
	m = marks{dates: map[int][]int{}, unsaved: map[int][]int{}, merges: map[int][]merge{}}
	var isDate []bool // by style
	for style, err := book.GetStyle(0); err == nil; style, err = book.GetStyle(len(isDate)) {
		isDate = append(isDate, isDateFormat(style))
	}
	data, err := sheetXML(book, name)
	if err != nil || !withMerges && !slices.Contains(isDate, true) && !formulaTag.Match(data) {
		return m, err
	}
	var row, column int
	var kind string
	var isFormula, inValue, hasValue bool
	for decoder := xml.NewDecoder(bytes.NewReader(data)); ; {
		token, err := decoder.RawToken()
		if err != nil {
			return m, nil // at the end; the stream of rows reports any damage
		}
		switch token := token.(type) {
		case xml.StartElement:
			switch token.Name.Local {
			case "row":
				number, _ := strconv.Atoi(attribute(token, "r"))
				row, column = max(number, row+1), 0
			case "c":
				named, _, _ := excelize.CellNameToCoordinates(attribute(token, "r"))
				style, _ := strconv.Atoi(attribute(token, "s"))
				column, kind, isFormula, hasValue = min(max(named, column+1), excelize.MaxColumns), attribute(token, "t"), false, false
				if uint(style) < uint(len(isDate)) && isDate[style] && (kind == "" || kind == "n" || kind == "d") {
					m.dates[row], m.lastDate = append(m.dates[row], column-1), row
				}
			case "f":
				isFormula = true
			case "v", "is":
				inValue, hasValue = true, kind == "str" || kind == "inlineStr" // text may be empty
			case "mergeCell":
				if withMerges {
					m.addMerge(attribute(token, "ref"))
				}
			}
		case xml.CharData:
			hasValue = hasValue || inValue && len(bytes.TrimSpace(token)) > 0
		case xml.EndElement:
			inValue = false
			if token.Name.Local == "c" && isFormula && !hasValue {
				m.unsaved[row] = append(m.unsaved[row], column-1)
			}
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (m *marks) addMerge(cells string) {
	first, last, _ := strings.Cut(cells, ":")
	column, top, err := excelize.CellNameToCoordinates(first)
	if _, bottom, lastErr := excelize.CellNameToCoordinates(last); err == nil && lastErr == nil && bottom > top {
		m.merges[top] = append(m.merges[top], merge{column: column - 1, lastRow: bottom})
	}
}
