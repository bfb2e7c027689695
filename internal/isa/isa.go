// Package isa chooses the instruction set that the kernels run on, and
// describes the processor.
package isa

import (
	"cmp"

	"github.com/klauspost/cpuid/v2"
)

// A Set is one back end of the kernels.
type Set uint8

// The back ends.
const (
	Generic Set = iota
	AVX2
	AVX512
	NEON
)

func (s Set) String() string { return [...]string{"generic", "avx2", "avx512", "neon"}[s] }

// Supported lists the back ends that this build can run here, best first.
var Supported = detect()

// Active is the back end in use. Only Each and With change it.
var Active = Supported[0]

// Each calls f with each supported back end active in turn. It is for tests
// and benchmarks: no other goroutine may be in a kernel meanwhile.
func Each(f func(Set)) {
	for _, s := range Supported {
		With(s, func() { f(s) })
	}
}

// With calls f with one back end active, under the same rule as Each.
func With(s Set, f func()) {
	defer func(old Set) { Active = old }(Active)
	Active = s
	f()
}

// Processor returns the processor's name.
func Processor() string { return cmp.Or(cpuid.CPU.BrandName, "unknown") }
