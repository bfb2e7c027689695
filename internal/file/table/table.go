// Package table reads a matrix of numbers from a file as people save it: text
// with any common delimiter, decimal mark and encoding, or NumPy's .npy, either
// of them plain or in gzip. What it cannot read for sure, it refuses.
package table

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/file/npy"
)

// Limits, far above real use, that turn a hostile file into a quick refusal.
const (
	MaxLineBytes = 64 << 20
	MaxColumns   = 1 << 20
	// MaxExpandedBytes limits what gzip may expand to, and MaxExpansion by what
	// factor once it is past MaxLineBytes.
	MaxExpandedBytes = 16 << 30
	MaxExpansion     = 200
)

// A Choice answers a question that is otherwise answered from the file.
type Choice uint8

// The choices.
const (
	Auto Choice = iota
	Yes
	No
)

// Options say how to read a table. The zero value detects everything.
type Options struct {
	Delimiter byte // a space stands for any run of blanks
	Decimal   byte
	Header    Choice
	Labels    Choice
	// Columns picks columns of the file, each by name, by number from 1, or as
	// a range FIRST:LAST.
	Columns []string
	// Like is a table whose picked columns are picked here too, if this file
	// has them.
	Like *Table
	// Singles lets a .npy file of float32s be mapped as it is.
	Singles bool

	Stdin io.Reader     // what the path "-" reads
	Read  *atomic.Int64 // if set, counts the bytes read
}

// A Table is a matrix and the names of its rows and columns.
type Table struct {
	Name   string
	Values blas64.General
	// Singles, if the options allowed it, may hold the data in place of Values.Data.
	Singles []float32
	Header  Names // empty, or one for each column
	Labels  Names // empty, or one for each row
	// Indexed means that the labels are an unnamed index, and name nothing.
	Indexed bool
	// Notes say how the file was taken. Warnings say what was left out or
	// guessed.
	Notes, Warnings []string
	// Files is empty unless the table stands for several.
	Files []File

	firstRows    []int // by file
	picked       []int // the file's columns, if only some were read
	halves       bool  // the file held float16s
	fileWidth    int
	textHeadings []string
	// swapped means that Values is the transpose of the table, until Open returns.
	swapped bool
	unmap   func() error
}

// Close releases a memory-mapped file. Values may not be used afterwards.
func (t *Table) Close() error {
	if t.unmap == nil {
		return nil
	}
	return t.unmap()
}

// Open reads a file, or standard input for "-". With transpose, the rows of the
// result are the file's columns.
func Open(path string, transpose bool, o Options) (*Table, error) {
	t, source := &Table{Name: path}, o.Stdin
	var regular *regularFile
	if path == "-" {
		t.Name = "standard input"
	} else {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			regular = &regularFile{file, info.Size()}
		}
		source = file
	}
	if err := t.read(source, regular, o); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", t.Name, err), t.Close())
	}
	if transpose {
		t.Header, t.Labels, t.swapped = t.Labels, t.Header, !t.swapped
		t.noteTransposed()
	}
	if t.swapped {
		t.widen()
		t.Values, t.swapped = transposed(t.Values), false
	}
	return t, nil
}

// A regularFile is one whose size is known, and that may be mapped.
type regularFile struct {
	*os.File
	size int64
}

func (t *Table) read(source io.Reader, file *regularFile, o Options) error {
	counted := &counter{source: source, shared: o.Read}
	r := bufio.NewReaderSize(counted, 1<<16)
	if hasPrefix(r, "\x1f\x8b") {
		expanded, err := gzip.NewReader(r)
		if err != nil {
			return err
		}
		t.Notes = append(t.Notes, "gzip")
		r, file = bufio.NewReaderSize(&expansion{counter{source: expanded}, counted}, 1<<16), nil
	}
	switch {
	case hasPrefix(r, npy.Magic):
		return t.readNPY(r, file, o)
	case hasPrefix(r, "PK\x03\x04") || hasPrefix(r, "\xd0\xcf\x11\xe0"):
		return errors.New("this is a workbook or a zip archive: save one table as CSV or .npy")
	}
	var estimate func(int) int
	if file != nil {
		estimate = func(count int) int {
			const spare = 1.125 // which costs nothing unless it is used
			return int(min(spare*float64(count)*float64(file.size)/float64(counted.count), math.MaxInt/16))
		}
	}
	return t.readText(r, estimate, o)
}

func hasPrefix(r *bufio.Reader, prefix string) bool {
	start, _ := r.Peek(len(prefix)) // an error comes back at the first read
	return bytes.HasPrefix(start, []byte(prefix))
}

// A counter counts what is read. It repeats its source's first error, which
// bufio's Peek would otherwise swallow.
type counter struct {
	source io.Reader
	count  int64
	shared *atomic.Int64
	err    error
}

func (c *counter) Read(p []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.source.Read(p)
	}
	if c.count += int64(n); c.shared != nil {
		c.shared.Add(int64(n))
	}
	return n, c.err
}

// An expansion is a decompressed stream held to the limits.
type expansion struct {
	counter
	compressed *counter
}

func (e *expansion) Read(p []byte) (int, error) {
	if e.count > MaxExpandedBytes || e.count > MaxLineBytes && e.count > MaxExpansion*e.compressed.count {
		return 0, fmt.Errorf("the gzip data expands past the limit of %d times or %d GiB: if it is meant to, decompress it first", MaxExpansion, MaxExpandedBytes>>30)
	}
	return e.counter.Read(p)
}
