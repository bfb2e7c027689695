package npy

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/minnorm/minnorm/internal/vec"
)

// IsNative reports whether the numbers are float64s or float32s as this machine holds them.
func (h *Header) IsNative() bool {
	return h.kind == 'f' && h.Size >= 4 && h.bigEndian == cpu.IsBigEndian && h.Length%h.Size == 0
}

// View returns native data in place. It must be aligned.
func (h *Header) View(data []byte) vec.Block {
	if h.Size == 4 {
		return vec.Block{Singles: unsafe.Slice((*float32)(unsafe.Pointer(&data[0])), len(data)/4), Stride: h.Cols}
	}
	return vec.BlockOf(unsafe.Slice((*float64)(unsafe.Pointer(&data[0])), len(data)/8), h.Cols)
}

// Map maps the native data of a file whose size has been checked. It returns a nil unmap if the
// file system cannot.
func (h *Header) Map(file *os.File) (data vec.Block, unmap func() error) {
	mapped, unmap, err := mapFile(file, h.Length+h.Bytes())
	if err != nil {
		return data, nil
	}
	return h.View(mapped[h.Length:]), unmap
}

// Read hands each number to add, in the file's order, and checks that nothing follows.
func (h *Header) Read(r *bufio.Reader, add func(float64)) error {
	buffer := make([]byte, min(1<<16, h.Bytes()))
	for left := h.Bytes(); left > 0; {
		n, err := io.ReadFull(r, buffer[:min(left, len(buffer))])
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			return h.sizeError(fmt.Sprint(h.Bytes() - left + n))
		} else if err != nil {
			return err
		}
		for i := 0; i < n; i += h.Size {
			add(Number(buffer[i:i+h.Size], h.kind, h.bigEndian))
		}
		left -= n
	}
	switch _, err := r.ReadByte(); err {
	case io.EOF:
		return nil
	case nil:
		return h.sizeError("more")
	default:
		return err
	}
}

// Decode sets dst to the numbers in some data.
func (h *Header) Decode(dst []float64, data []byte) {
	for i := range dst {
		dst[i] = Number(data[i*h.Size:][:h.Size], h.kind, h.bigEndian)
	}
}

// InRows returns numbers that are in the file's order by rows, as NumPy's reshape would.
func (h *Header) InRows(numbers []float64) []float64 {
	if !h.Fortran {
		return numbers
	}
	rows, index := vec.Large[float64](len(numbers)), make([]int, len(h.Shape))
	for _, v := range numbers {
		place := 0
		for axis, i := range index {
			place = place*h.Shape[axis] + i
		}
		rows[place] = v
		for axis := range index {
			index[axis]++
			if index[axis] < h.Shape[axis] {
				break
			}
			index[axis] = 0
		}
	}
	return rows
}

// Number decodes a float, a signed integer or an unsigned one, whose kinds are 'f', 'i' and any other.
func Number(item []byte, kind byte, bigEndian bool) float64 {
	var bits uint64
	for i, b := range item {
		if bigEndian {
			bits = bits<<8 | uint64(b)
		} else {
			bits |= uint64(b) << (8 * i)
		}
	}
	switch unused := 64 - 8*len(item); {
	case kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case kind != 'f':
		return float64(bits)
	case len(item) == 8:
		return math.Float64frombits(bits)
	case len(item) == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return half(uint16(bits))
}

// half decodes IEEE 754's binary16.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// IsShort reports whether a float32 holds each number exactly, in more bytes.
func (h *Header) IsShort() bool { return h.Size <= 2 }

// ReadShort is Read into float32s. It makes room for them once their bytes have arrived, unless the file's
// size has been checked.
func (h *Header) ReadShort(r *bufio.Reader, checked bool) ([]float32, error) {
	if !checked {
		data, err := io.ReadAll(io.LimitReader(r, int64(h.Bytes())+1))
		if err != nil {
			return nil, err
		}
		r = bufio.NewReader(bytes.NewReader(data))
		if len(data) != h.Bytes() {
			return nil, h.Read(r, func(float64) {})
		}
	}
	values := vec.Large[float32](h.Rows * h.Cols)[:0]
	err := h.Read(r, func(v float64) { values = append(values, float32(v)) })
	return values, err
}
