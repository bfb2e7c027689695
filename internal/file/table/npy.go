package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/vec"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 16
	mappedNote   = "memory-mapped"
)

// An npyHeader describes the array of a .npy file.
type npyHeader struct {
	descr      string
	kind       byte
	size       int
	bigEndian  bool
	fortran    bool
	rows, cols int
	length     int // of all that comes before the data
}

var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)(f[48]|[iu][1248]|b1)['"]`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\sL,]*)\)`)
)

func readNPYHeader(r *bufio.Reader) (h npyHeader, err error) {
	short := errors.New("the .npy header is cut short")
	start, err := r.Peek(len(npyMagic) + 6)
	if err != nil {
		return h, short
	}
	preamble, length := 12, binary.LittleEndian.Uint32(start[8:])
	switch version := start[6]; {
	case version == 1:
		preamble, length = 10, length&0xffff
	case version != 2 && version != 3:
		return h, fmt.Errorf(".npy version %d is not supported", version)
	case length > maxNPYHeader:
		return h, fmt.Errorf("the .npy header claims %d bytes, past the limit of %d", length, maxNPYHeader)
	}
	text := make([]byte, preamble+int(length))
	if _, err := io.ReadFull(r, text); err != nil {
		return h, short
	}
	descr, fortran, shape := npyDescr.FindSubmatch(text), npyFortran.FindSubmatch(text), npyShape.FindSubmatch(text)
	switch {
	case fortran == nil || shape == nil:
		return h, errors.New("the .npy header has no valid shape or order")
	case descr == nil:
		return h, errors.New("the .npy array is not of float64, float32 or integers")
	}
	h = npyHeader{descr: string(descr[1]) + string(descr[2]), kind: descr[2][0], size: int(descr[2][1] - '0'), fortran: fortran[1][0] == 'T', length: len(text)}
	h.bigEndian = h.descr[0] == '>' || h.descr[0] != '<' && cpu.IsBigEndian
	return h, h.setShape(string(shape[1]))
}

// setShape takes a vector as one row.
func (h *npyHeader) setShape(shape string) error {
	sizes := strings.FieldsFunc(shape, func(c rune) bool { return c < '0' || c > '9' })
	if len(sizes) == 1 {
		sizes = []string{"1", sizes[0]}
	}
	if len(sizes) != 2 {
		return fmt.Errorf("the .npy array has %d dimensions, not 1 or 2", len(sizes))
	}
	rows, rowsErr := strconv.Atoi(sizes[0])
	cols, colsErr := strconv.Atoi(sizes[1])
	switch {
	case rowsErr != nil || colsErr != nil || float64(rows)*float64(cols) > math.MaxInt/16:
		return errors.New("the .npy header claims more numbers than can be addressed")
	case rows == 0 || cols == 0:
		return fmt.Errorf("there are no rows of numbers: the .npy array is %d by %d", rows, cols)
	}
	h.rows, h.cols = rows, cols
	return nil
}

func (h *npyHeader) decode(item []byte) float64 {
	var bits uint64
	for i, b := range item {
		if h.bigEndian {
			bits = bits<<8 | uint64(b)
		} else {
			bits |= uint64(b) << (8 * i)
		}
	}
	switch unused := 64 - 8*h.size; {
	case h.kind == 'f' && h.size == 8:
		return math.Float64frombits(bits)
	case h.kind == 'f':
		return float64(math.Float32frombits(uint32(bits)))
	case h.kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	}
	return float64(bits)
}

func (h *npyHeader) sizeError(holds string) error {
	return fmt.Errorf("the .npy header claims %d by %d numbers, or %d bytes, but the file holds %s", h.rows, h.cols, h.rows*h.cols*h.size, holds)
}

// readNPY maps the data if it can. file is nil unless r reads it directly.
func (t *Table) readNPY(r *bufio.Reader, file *regularFile, o Options) error {
	h, err := readNPYHeader(r)
	if err != nil {
		return err
	}
	t.Notes = append(t.Notes, ".npy of "+h.descr)
	data, err := t.mapNPY(&h, file, o.Singles)
	if err == nil && data == nil && t.Singles == nil {
		data, err = streamNPY(&h, r, file != nil)
	}
	if err != nil {
		return err
	}
	if t.Values, t.swapped = (blas64.General{Rows: h.rows, Cols: h.cols, Stride: h.cols, Data: data}), h.fortran; h.fortran {
		t.Values.Rows, t.Values.Cols, t.Values.Stride = h.cols, h.rows, h.rows
	}
	if t.picked, err = o.choose(Names{}, h.cols); t.picked != nil {
		if t.widen(); t.swapped {
			t.Values, t.swapped = transposed(t.Values), false
		}
		t.keepColumns(t.picked)
		t.fileWidth, t.Notes = h.cols, append(t.Notes, fmt.Sprintf("picked from %d columns", h.cols))
	}
	return err
}

// mapNPY checks a regular file's size. It returns nil if the data must be read, or
// is in t.Singles.
func (t *Table) mapNPY(h *npyHeader, file *regularFile, singles bool) ([]float64, error) {
	if file == nil {
		return nil, nil
	}
	count := h.rows * h.cols
	if holds := file.size - int64(h.length); holds != int64(count*h.size) {
		return nil, h.sizeError(fmt.Sprint(holds))
	}
	if h.kind != 'f' || h.size != 8 && !singles || h.bigEndian != cpu.IsBigEndian || h.length%h.size != 0 {
		return nil, nil
	}
	mapped, unmap, err := mapFile(file.File, int(file.size))
	if err != nil {
		return nil, nil // some file systems cannot map, but all can read
	}
	t.unmap, t.Notes = unmap, append(t.Notes, mappedNote)
	if h.size == 4 {
		t.Singles = unsafe.Slice((*float32)(unsafe.Pointer(&mapped[h.length])), count)
		return nil, nil
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(&mapped[h.length])), count), nil
}

// widen copies any float32s into Values, for the steps that move data about.
func (t *Table) widen() {
	if t.Singles != nil {
		t.Values.Data = make([]float64, len(t.Singles))
		(&vec.Block{Singles: t.Singles}).Widen(t.Values.Data, 0, 0, 1)
		t.Singles, t.Notes = nil, slices.DeleteFunc(t.Notes, func(note string) bool { return note == mappedNote })
	}
}

// streamNPY allocates only as the data arrives, unless the file's size has been
// checked against the header.
func streamNPY(h *npyHeader, r *bufio.Reader, checked bool) ([]float64, error) {
	var values numberList
	if checked {
		values.estimate = func(int) int { return h.rows * h.cols }
	}
	buffer := make([]byte, 1<<16)
	for left := h.rows * h.cols * h.size; left > 0; {
		n, err := io.ReadFull(r, buffer[:min(left, len(buffer))])
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			return nil, h.sizeError(fmt.Sprint(values.count*h.size + n))
		} else if err != nil {
			return nil, err
		}
		for i := 0; i < n; i += h.size {
			values.add(h.decode(buffer[i : i+h.size]))
		}
		left -= n
	}
	switch _, err := r.ReadByte(); err {
	case io.EOF:
		return values.join(), nil
	case nil:
		return nil, h.sizeError("more")
	default:
		return nil, err
	}
}

// WriteNPYHeader begins a .npy file of little-endian float64s in row-major order.
func WriteNPYHeader(w io.Writer, rows, cols int) error {
	const length = 128 // NumPy aligns the data to 64 bytes
	text := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols)
	_, err := fmt.Fprintf(w, "%s\x01\x00%c\x00%-*s\n", npyMagic, length-10, length-11, text)
	return err
}
