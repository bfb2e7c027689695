package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/minnorm/minnorm/internal/file/numerals"
)

// A scanner reads the words of the formats that are not tables.
type scanner struct {
	lines   *lineReader
	comment string   // the bytes that begin one
	words   [][]byte // what is left of the line
	all     [][]byte
	line    int
	numbers numberReader
}

func newScanner(r io.Reader, comment string) *scanner {
	return &scanner{lines: newLineReader(r), comment: comment, numbers: numberReader{mark: '.'}}
}

// nextLine moves to the next line that has a word, or returns io.EOF.
func (s *scanner) nextLine() error {
	for s.words = nil; len(s.words) == 0; {
		l, err := s.lines.next()
		if err != nil {
			return err
		}
		if end := bytes.IndexAny(l.text, s.comment); end >= 0 {
			l.text = l.text[:end]
		}
		s.all, s.line = s.all[:0], l.number
		for word := range bytes.FieldsSeq(l.text) {
			s.all = append(s.all, word)
			if len(s.all) > MaxColumns {
				return fmt.Errorf("line %d: it has more than the limit of %d columns", l.number, MaxColumns)
			}
		}
		s.words = s.all
	}
	return nil
}

// fill moves on a line if this one has no words left.
func (s *scanner) fill() error {
	if len(s.words) > 0 {
		return nil
	}
	return s.early(s.nextLine())
}

// word returns the next word, on this line or a later one, until the next call.
func (s *scanner) word() ([]byte, error) {
	if err := s.fill(); err != nil {
		return nil, err
	}
	word := s.words[0]
	s.words = s.words[1:]
	return word, nil
}

// early turns the end of the file into an error.
func (s *scanner) early(err error) error {
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("line %d: the file ends before all that it promises", s.line)
	}
	return err
}

func (s *scanner) fault(word []byte, cause error) error {
	return fmt.Errorf("line %d: %s %w", s.line, quote(word), cause)
}

func (s *scanner) number() (float64, error) {
	word, err := s.word()
	if err != nil {
		return 0, err
	}
	v, err := s.numbers.read(word)
	if err == errAmbiguous || err == errOtherMark {
		err = errNotNumber
	}
	if err != nil {
		return 0, s.fault(word, err)
	}
	return v, nil
}

var errNotCount = errors.New("is not a count within the limits")

// mostItems limits what a header may claim. Nothing is allocated on its word.
const mostItems = 1<<31 - 1

// count reads a whole number from least to most.
func (s *scanner) count(least, most int) (int, error) {
	word, err := s.word()
	if err != nil {
		return 0, err
	}
	n, err := strconv.Atoi(string(word[:min(len(word), longestNumber)]))
	if err != nil || n < least || n > most {
		return 0, s.fault(word, errNotCount)
	}
	return n, nil
}

// take adds so many numbers to a list.
func (s *scanner) take(list *numerals.List, count int) error {
	for range count {
		v, err := s.number()
		if err != nil {
			return err
		}
		list.Add(v)
	}
	return nil
}
