package vec

import (
	"slices"
	"unsafe"
)

// lineFloats is the number of float64s in a cache line.
const lineFloats = 8

// Pad rounds n up to whole cache lines of float64s.
func Pad(n int) int { return (n + lineFloats - 1) &^ (lineFloats - 1) }

// Stride returns a row length of at least n that is an odd number of cache lines,
// so that a column spreads over the cache's sets.
func Stride(n int) int { return Pad(n) | lineFloats }

// Resize returns a slice of n elements that begins on a cache line, using s if
// it has room. A new slice is zero; an old one keeps its contents.
func Resize(s []float64, n int) []float64 {
	if n <= cap(s) {
		return s[:n]
	}
	return allocate(max(n, cap(s)+cap(s)/4))[:n] // so that slow growth seldom allocates
}

func allocate(n int) []float64 {
	s := Large[float64](Pad(n) + lineFloats - 1)
	skip := int(-(uintptr(unsafe.Pointer(&s[0])) / 8) % lineFloats)
	return s[skip : skip+n]
}

// Extend is Resize that always keeps the contents, and grows geometrically.
func Extend(s []float64, n int) []float64 {
	if n <= cap(s) {
		return s[:n]
	}
	grown := allocate(max(n, cap(s)+cap(s)/2))
	copy(grown, s)
	return grown[:n]
}

// Sized is Resize for any element type, without the alignment.
func Sized[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return make([]T, n, max(n, cap(s)+cap(s)/4))
}

// Grown is Extend for any element type, without the alignment. New elements are zero, unless s once held them.
func Grown[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return slices.Grow(s[:cap(s)], n-cap(s))[:n]
}

// Fill sets every element of s to v.
func Fill[T any](s []T, v T) {
	for i := range s {
		s[i] = v
	}
}
