// Package guard gives tests memory with an inaccessible page at each end, so
// that a kernel that strays outside its slices crashes. Systems other than
// Unix get plain memory.
package guard

import (
	"testing"
	"unsafe"
)

// A Region is memory between two guard pages.
type Region struct{ bytes []byte }

// New returns a region of at least size bytes, which lasts until the test ends.
func New(t testing.TB, size int) Region { return Region{reserve(t, size)} }

// Place copies values into the region, touching its end or its start.
func Place[T any](r Region, values []T, atEnd bool) []T {
	if len(values) == 0 {
		return nil
	}
	size := len(values) * int(unsafe.Sizeof(values[0]))
	room := r.bytes[:size]
	if atEnd {
		room = r.bytes[len(r.bytes)-size:]
	}
	placed := unsafe.Slice((*T)(unsafe.Pointer(&room[0])), len(values))
	copy(placed, values)
	return placed
}
