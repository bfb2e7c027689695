// Package npy reads NumPy's .npy arrays as matrices, and maps them where it can.
package npy

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/dense"
)

// Magic is how a .npy file begins.
const Magic = "\x93NUMPY"

const maxHeader = 1 << 16

// A Header describes an array. Its last axis is the columns, and the others are the rows.
type Header struct {
	Descr      string
	Shape      []int
	Rows, Cols int
	Fortran    bool
	// Size is the bytes of one number, and Length of all that comes before the data.
	Size, Length int

	kind      byte
	bigEndian bool
}

var (
	descrField   = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)(f[248]|[iu][1248]|b1)['"]`)
	fortranField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\sL,]*)\)`)
)

// ReadHeader reads up to the data.
func ReadHeader(r *bufio.Reader) (h Header, err error) {
	short := errors.New("the .npy header is cut short")
	start, err := r.Peek(len(Magic) + 6)
	switch {
	case !strings.HasPrefix(Magic, string(start[:min(len(start), len(Magic))])):
		return h, errors.New("this is not a .npy file")
	case err == io.EOF:
		return h, short
	case err != nil:
		return h, err
	}
	preamble, length := 12, binary.LittleEndian.Uint32(start[8:])
	switch version := start[6]; {
	case version == 1:
		preamble, length = 10, length&0xffff
	case version != 2 && version != 3:
		return h, fmt.Errorf(".npy version %d is not supported", version)
	case length > maxHeader:
		return h, fmt.Errorf("the .npy header claims %d bytes, past the limit of %d", length, maxHeader)
	}
	text := make([]byte, preamble+int(length))
	if _, err := io.ReadFull(r, text); err != nil {
		return h, short
	}
	descr, fortran, shape := descrField.FindSubmatch(text), fortranField.FindSubmatch(text), shapeField.FindSubmatch(text)
	switch {
	case fortran == nil || shape == nil:
		return h, errors.New("the .npy header has no valid shape or order")
	case descr == nil:
		return h, errors.New("the .npy array is not of float64, float32, float16 or integers")
	}
	h = Header{Descr: string(descr[1]) + string(descr[2]), kind: descr[2][0], Size: int(descr[2][1] - '0'), Fortran: fortran[1][0] == 'T', Length: len(text)}
	h.bigEndian = h.Descr[0] == '>' || h.Descr[0] != '<' && cpu.IsBigEndian
	return h, h.setShape(string(shape[1]))
}

// setShape takes a vector as one row.
func (h *Header) setShape(shape string) error {
	h.Rows, h.Cols = 1, 1
	for _, word := range strings.FieldsFunc(shape, func(c rune) bool { return c < '0' || c > '9' }) {
		size, err := strconv.Atoi(word)
		if err != nil || float64(h.Rows)*float64(h.Cols)*float64(size) > math.MaxInt/16 {
			return errors.New("the .npy header claims more numbers than can be addressed")
		}
		h.Shape, h.Rows, h.Cols = append(h.Shape, size), h.Rows*h.Cols, size
	}
	switch {
	case h.Shape == nil:
		return errors.New("the .npy array has 0 dimensions")
	case h.Rows == 0 || h.Cols == 0:
		return fmt.Errorf("there are no rows of numbers: the .npy array is %d by %d", h.Rows, h.Cols)
	}
	return nil
}

// Bytes returns the size of the data.
func (h *Header) Bytes() int { return h.Rows * h.Cols * h.Size }

// CheckSize returns an error unless a file of this size holds just the array.
func (h *Header) CheckSize(size int64) error {
	if holds := size - int64(h.Length); holds != int64(h.Bytes()) {
		return h.sizeError(fmt.Sprint(holds))
	}
	return nil
}

// sizeError returns the error for data of another size than the header's.
func (h *Header) sizeError(holds string) error {
	return fmt.Errorf("the .npy header claims %d by %d numbers, or %d bytes, but the file holds %s", h.Rows, h.Cols, h.Bytes(), holds)
}

// WriteHeader begins a .npy file of little-endian float64s in row-major order.
func WriteHeader(w io.Writer, rows, cols int) error {
	const length = 128 // NumPy aligns the data to 64 bytes
	text := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols)
	_, err := fmt.Fprintf(w, "%s\x01\x00%c\x00%-*s\n", Magic, length-10, length-11, text)
	return err
}

// Write writes a whole file.
func Write(w io.Writer, a blas64.General) error {
	err := WriteHeader(w, a.Rows, a.Cols)
	for i := 0; i < a.Rows && err == nil; i++ {
		err = binary.Write(w, binary.LittleEndian, dense.Row(a, i))
	}
	return err
}
