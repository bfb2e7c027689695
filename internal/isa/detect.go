//go:build !purego && (amd64 || arm64)

package isa

import "golang.org/x/sys/cpu"

// HasVNNI reports whether AVX-512 has its byte dot product here.
var HasVNNI = cpu.X86.HasAVX512VNNI

// HasDot reports whether NEON has its byte dot product here.
var HasDot = cpu.ARM64.HasASIMDDP

// detect asks x/sys/cpu rather than cpuid, because it honours GODEBUG and
// checks that the operating system saves the wide registers.
func detect() []Set {
	avx2 := cpu.X86.HasAVX && cpu.X86.HasAVX2 && cpu.X86.HasFMA
	switch {
	case avx2 && cpu.X86.HasAVX512F && cpu.X86.HasBMI2:
		return []Set{AVX512, AVX2, Generic}
	case avx2:
		return []Set{AVX2, Generic}
	case cpu.ARM64.HasASIMD:
		return []Set{NEON, Generic}
	}
	return []Set{Generic}
}
