package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decode returns the text as UTF-8, or as a single-byte code page, and the name
// of any encoding it was converted from.
func decode(r *bufio.Reader) (io.Reader, string) {
	start, _ := r.Peek(256) // an error comes back at the first read
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	var from encoding.Encoding
	name := "UTF-16"
	switch {
	case hasPrefix(r, "\xff\xfe\x00\x00") || hasPrefix(r, "\x00\x00\xfe\xff"):
		from, name = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case hasPrefix(r, "\xff\xfe") || hasPrefix(r, "\xfe\xff") || zeros[1] > len(start)/4 && zeros[0] < len(start)/8+1:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(start)/4 && zeros[1] < len(start)/8+1:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return r, ""
	}
	return from.NewDecoder().Reader(r), name
}

// A line is one line of text and its number, from 1.
type line struct {
	text   []byte
	number int
}

// A lineReader reads lines that end in LF, CRLF or CR.
type lineReader struct {
	scanner *bufio.Scanner
	number  int
	skip    []int  // lines to pass over
	ahead   []line // read for the sample, and to be read again
}

func newLineReader(r io.Reader) *lineReader {
	s := bufio.NewScanner(r)
	s.Buffer(make([]byte, 1<<16), MaxLineBytes)
	searched := 0 // so that a long line is not searched again after each read
	s.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		end := lineEnd(data, searched)
		switch {
		case end+1 < len(data) && data[end] == '\r' && data[end+1] == '\n':
			searched = 0
			return end + 2, data[:end], nil
		case end+1 < len(data) || end < len(data) && data[end] == '\n' || atEOF && len(data) > 0:
			searched = 0
			return min(end+1, len(data)), data[:end], nil
		}
		searched = end
		return 0, nil, nil
	})
	return &lineReader{scanner: s}
}

// lineEnd returns the position of the first CR or LF from a position on, or the
// length. It looks a window at a time, since a file may lack either.
func lineEnd(data []byte, from int) int {
	for ; from < len(data); from += 1024 {
		window := data[from:min(from+1024, len(data))]
		end := bytes.IndexByte(window, '\n')
		if end >= 0 {
			window = window[:end]
		}
		if cr := bytes.IndexByte(window, '\r'); cr >= 0 {
			end = cr
		}
		if end >= 0 {
			return from + end
		}
	}
	return len(data)
}

// next returns the next line, valid until the next call, or io.EOF.
func (r *lineReader) next() (line, error) {
	if len(r.ahead) > 0 {
		l := r.ahead[0]
		r.ahead[0], r.ahead = line{}, r.ahead[1:]
		return l, nil
	}
	// After a failed read the scanner offers the stump of a line.
	for r.scanner.Scan() && r.scanner.Err() == nil {
		r.number++
		if !slices.Contains(r.skip, r.number) {
			return line{bytes.TrimPrefix(r.scanner.Bytes(), []byte("\ufeff")), r.number}, nil
		}
	}
	switch err := r.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, fmt.Errorf("line %d: it is longer than the limit of %d MiB", r.number+1, MaxLineBytes>>20)
	case err != nil:
		return line{}, fmt.Errorf("line %d: %w", r.number+1, err)
	}
	return line{}, io.EOF
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func trim(cell []byte) []byte {
	if len(cell) > 0 && (cell[0]-'!' >= 0x5e || cell[len(cell)-1]-'!' >= 0x5e) {
		return bytes.Trim(cell, " \t\u00a0\x1a")
	}
	return cell
}

// split appends the cells of a line to dst, trimmed and unquoted, and stops once
// there are more than MaxColumns. It reports false if the line ends inside quotes.
func split(dst [][]byte, text []byte, delimiter byte) (cells [][]byte, closed bool) {
	for i := 0; len(dst) <= MaxColumns; i++ {
		for i < len(text) && isBlank(text[i]) && (delimiter == ' ' || text[i] != delimiter) {
			i++
		}
		if i >= len(text) && delimiter == ' ' {
			break
		}
		start, closing := i, -1
		if i < len(text) && text[i] == '"' {
			closing = closingQuote(text, i+1)
			if closing < 0 {
				return append(dst, text[start:]), false
			}
			i = closing
		}
		i += cellLength(text[i:], delimiter)
		cell := trim(text[start:i])
		if closing >= 0 && len(cell) == closing+1-start {
			cell = trim(text[start+1 : closing])
			if bytes.IndexByte(cell, '"') >= 0 {
				cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
			}
		}
		dst = append(dst, cell)
		if i >= len(text) {
			break
		}
	}
	return dst, true
}

func cellLength(text []byte, delimiter byte) int {
	if delimiter == ' ' {
		for i, c := range text {
			if isBlank(c) {
				return i
			}
		}
	} else if i := bytes.IndexByte(text, delimiter); i >= 0 {
		return i
	}
	return len(text)
}

func closingQuote(text []byte, from int) int {
	for i := from; i < len(text); i++ {
		if text[i] == '"' {
			if i+1 == len(text) || text[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}
