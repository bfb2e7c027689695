package table

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/npy"
	"github.com/minnorm/minnorm/internal/numeric"
)

func (t *Table) setMesh(format string, values []float64, cols int) error {
	if len(values) == 0 {
		return fmt.Errorf("there are no vertices in this %s file", format)
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return !numeric.Finite(v) }); i >= 0 {
		return fmt.Errorf("vertex %d, counting from 0: %v %w", i/cols, values[i], errNotFinite)
	}
	t.Values, t.Notes = dense.Matrix(values, cols), append(t.Notes, "the vertices of "+format)
	return nil
}

// readOBJ reads the v statements of Wavefront's format. A fourth number weighs a control point, and
// further ones are a colour.
func (t *Table) readOBJ(r io.Reader) error {
	s := newScanner(r, "#")
	var values numberList
	for err := s.nextLine(); err != io.EOF; err = s.nextLine() {
		if err != nil {
			return err
		}
		isVertex, taken := string(s.words[0]) == "v", 0
		for s.words = s.words[1:]; ; {
			continues := len(s.words) > 0 && bytes.HasSuffix(s.words[len(s.words)-1], []byte(`\`))
			if last := len(s.words) - 1; continues {
				if s.words[last] = bytes.TrimSuffix(s.words[last], []byte(`\`)); len(s.words[last]) == 0 {
					s.words = s.words[:last]
				}
			}
			if count := min(3-taken, len(s.words)); isVertex {
				if taken, err = taken+count, s.take(&values, count); err != nil {
					return err
				}
			}
			if !continues || s.nextLine() != nil {
				break
			}
		}
		if isVertex && taken < 3 {
			return fmt.Errorf("line %d: a vertex needs three coordinates", s.line)
		}
	}
	return t.setMesh("OBJ", values.join(), 3)
}

// offKeyword matches the start of Geomview's format, with what each vertex has beside its position.
var offKeyword = regexp.MustCompile(`^(ST)?(C)?(N)?(4)?(n)?OFF`)

// An offFile says what a vertex is.
type offFile struct {
	dim                          int
	homogeneous, normal, colored bool
	textured, anyDim             bool
}

func newOFF(word []byte) (f offFile, rest []byte) {
	match := offKeyword.FindSubmatch(word)
	if match == nil {
		return offFile{dim: 3}, word // the keyword is optional
	}
	has := func(i int) bool { return match[i] != nil }
	return offFile{3, has(4), has(3), has(2), has(1), has(5)}, word[len(match[0]):]
}

func count(present bool, n int) int {
	if present {
		return n
	}
	return 0
}

func (f *offFile) position() int { return f.dim + count(f.homogeneous, 1) }
func (f *offFile) extras() int {
	return count(f.normal, f.dim) + count(f.colored, 4) + count(f.textured, 2)
}

func (f *offFile) finish(t *Table, values []float64) error {
	if f.homogeneous {
		var divided []float64
		for row := range slices.Chunk(values, f.dim+1) {
			dehomogenise(row[:f.dim], row[f.dim]) // setMesh names one that fails
			divided = append(divided, row[:f.dim]...)
		}
		values = divided
	}
	return t.setMesh("OFF", values, f.dim)
}

func (t *Table) readOFF(r io.Reader) (err error) {
	s := newScanner(r, "#")
	if err := s.nextLine(); err != nil {
		return s.early(err)
	}
	var f offFile
	if len(s.words) == 1 && isInteger(s.words[0]) { // Qhull writes the dimension in the keyword's place
		f.anyDim = true
	} else if f, s.words[0] = newOFF(s.words[0]); len(s.words[0]) == 0 { // some files run the counts on after it
		s.words = s.words[1:]
	}
	if f.anyDim {
		if f.dim, err = s.count(1, MaxColumns); err != nil {
			return err
		}
	}
	rows, err := s.count(0, mostItems)
	if err == nil {
		_, err = s.count(0, mostItems)
	}
	var values numberList
	for ; rows > 0 && err == nil; rows-- {
		if err = s.early(s.nextLine()); err != nil {
			break
		}
		if n := len(s.words); n < f.position() || n > f.position()+f.extras() {
			return fmt.Errorf("line %d: it has %s, but a vertex of this OFF file has %d", s.line, Count(n, "number"), f.position()+f.extras())
		}
		err = s.take(&values, f.position())
	}
	if err != nil {
		return err
	}
	return f.finish(t, values.join())
}

var errCutShort = errors.New("the data ends before all that its header promises")

// binaryNumber reads one number of a kind and a size.
func binaryNumber(r *bufio.Reader, kind byte, size int, bigEndian bool) (float64, error) {
	item, err := r.Peek(size)
	if err == io.EOF {
		err = errCutShort
	}
	if err != nil {
		return 0, err
	}
	v := npy.Number(item, kind, bigEndian)
	_, err = r.Discard(size)
	return v, err
}

// readBinaryOFF reads big-endian int32s and float32s, after a first line.
func (t *Table) readBinaryOFF(r *bufio.Reader) error {
	first, err := r.ReadSlice('\n')
	if err != nil {
		return errCutShort
	}
	f, _ := newOFF(first)
	counts := make([]int32, 3+count(f.anyDim, 1))
	if binary.Read(r, binary.BigEndian, counts) != nil {
		return errCutShort
	}
	if f.anyDim {
		if f.dim, counts = int(counts[0]), counts[1:]; f.dim < 1 || f.dim > MaxColumns {
			return fmt.Errorf("the dimension, %d, %w", f.dim, errNotCount)
		}
	}
	var values numberList
	for range counts[0] {
		for j := range f.position() + f.extras() {
			v, err := binaryNumber(r, 'f', 4, true)
			if err != nil {
				return err
			}
			if j < f.position() {
				values.add(v)
			}
		}
	}
	return f.finish(t, values.join())
}

// isBinaryOFF reports whether a file's first line says so.
func isBinaryOFF(start []byte) bool {
	first, _, _ := bytes.Cut(start, []byte("\n"))
	words := strings.Fields(string(first))
	return len(words) > 1 && offKeyword.MatchString(words[0]) && words[1] == "BINARY"
}
