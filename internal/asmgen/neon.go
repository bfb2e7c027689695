package main

import (
	"fmt"
	"math/bits"
)

// neonMacros encodes what Go's assembler lacks.
const neonMacros = `// Vector instructions that the assembler lacks. Operands are register numbers,
// destination last.
#define FADD2D(m, n, d) WORD $(0x4E60D400 | (m)<<16 | (n)<<5 | (d))
#define FSUB2D(m, n, d) WORD $(0x4EE0D400 | (m)<<16 | (n)<<5 | (d))
#define FMUL2D(m, n, d) WORD $(0x6E60DC00 | (m)<<16 | (n)<<5 | (d))
#define FDIV2D(m, n, d) WORD $(0x6E60FC00 | (m)<<16 | (n)<<5 | (d))
#define FMINNM2D(m, n, d) WORD $(0x4EE0C400 | (m)<<16 | (n)<<5 | (d))
#define FMAXNM2D(m, n, d) WORD $(0x4E60C400 | (m)<<16 | (n)<<5 | (d))
#define FCMGT2D(m, n, d) WORD $(0x6EE0E400 | (m)<<16 | (n)<<5 | (d))
#define FSQRT2D(n, d) WORD $(0x6EE1F800 | (n)<<5 | (d))
#define FCVTL2D(n, d) WORD $(0x0E617800 | (n)<<5 | (d))
#define FNEG2D(n, d) WORD $(0x6EE0F800 | (n)<<5 | (d))
#define SMULL8H(m, n, d) WORD $(0x0E20C000 | (m)<<16 | (n)<<5 | (d))
#define SMULL28H(m, n, d) WORD $(0x4E20C000 | (m)<<16 | (n)<<5 | (d))
#define SADALP4S(n, d) WORD $(0x4E606800 | (n)<<5 | (d))
#define SDOT4S(m, n, d) WORD $(0x4E809400 | (m)<<16 | (n)<<5 | (d))
#define CMLTZERO4S(n, d) WORD $(0x4EA0A800 | (n)<<5 | (d))

`

// neon emits ARMv8.0 Advanced SIMD, and SDOT in sieveTile. R16, R17 and V31 are scratch. With two
// lanes the tail is always one element, so it needs no mask.
type neon struct{ *listing }

const neonScratch vector = 31

func newNEON(l *listing) machine { return neon{l} }

func (neon) lanes() int       { return 2 }
func (neon) vectorCount() int { return int(neonScratch) }

func (neon) generalRegisters() []string {
	var names []string
	for i := range 16 {
		names = append(names, fmt.Sprint("R", i))
	}
	return names
}

// A vector has three forms: for SIMD operands, for loads and stores, and its bare
// number for the macros.
func (n neon) v(r vector) string      { return n.named("v", "V", r) }
func (n neon) f(r vector) string      { return n.named("f", "F", r) }
func (n neon) number(r vector) string { return n.named("n", "", r) }

// m returns the operand for an address, first resolving any index.
func (n neon) m(m mem) string {
	if m.index != "" {
		n.address("R16", mem{base: m.base, index: m.index, scale: m.scale})
		m.base = "R16"
	}
	if m.offset == 0 {
		return fmt.Sprintf("(%s)", m.base)
	}
	return fmt.Sprintf("%d(%s)", m.offset, m.base)
}

// pointer returns a register that holds the address.
func (n neon) pointer(m mem) reg {
	if m.index == "" && m.offset == 0 {
		return m.base
	}
	n.address("R16", m)
	return "R16"
}

func (n neon) address(d reg, m mem) {
	if m.index != "" {
		n.op("ADD %s<<%d, %s, %s", m.index, bits.TrailingZeros(uint(m.scale)), m.base, d)
		m.base = d
	}
	if m.offset != 0 || m.base != d {
		n.op("ADD $%d, %s, %s", m.offset, m.base, d)
	}
}

func (n neon) loadArg(d reg, slot string)     { n.op("MOVD %s, %s", slot, d) }
func (n neon) storeResult(slot string, s reg) { n.op("MOVD %s, %s", s, slot) }
func (n neon) move(d, s reg)                  { n.op("MOVD %s, %s", s, d) }
func (n neon) moveImm(d reg, v int)           { n.op("MOVD $%d, %s", v, d) }
func (n neon) loadInt(d reg, m mem)           { n.op("MOVD %s, %s", n.m(m), d) }
func (n neon) multiply(d, s reg)              { n.op("MUL %s, %s", s, d) }
func (n neon) shiftLeft(d reg, bits int)      { n.op("LSL $%d, %s", bits, d) }
func (n neon) jump(label string)              { n.op("B %s", label) }
func (n neon) prefetch(m mem)                 { n.op("PRFM %s, PLDL1KEEP", n.m(m)) }
func (n neon) ret()                           { n.op("RET") }

func (n neon) addImm(d reg, v int) {
	if v < 0 {
		n.op("SUB $%d, %s", -v, d)
	} else {
		n.op("ADD $%d, %s", v, d)
	}
}

func (n neon) branch(c condition, a reg, v int, label string) {
	n.op("CMP $%d, %s", v, a)
	n.op("B%s %s", c, label)
}

func (n neon) zero(d vector)              { n.op("VMOVI $0, %s.B16", n.v(d)) }
func (n neon) copyVector(d, s vector)     { n.op("VMOV %s.B16, %s.B16", n.v(s), n.v(d)) }
func (n neon) load(d vector, m mem)       { n.op("FMOVQ %s, %s", n.m(m), n.f(d)) }
func (n neon) store(m mem, s vector)      { n.op("FMOVQ %s, %s", n.f(s), n.m(m)) }
func (n neon) storeFirst(m mem, s vector) { n.op("FMOVD %s, %s", n.f(s), n.m(m)) }
func (n neon) setTail(reg)                {}
func (n neon) loadTail(d vector, m mem)   { n.op("FMOVD %s, %s", n.m(m), n.f(d)) }
func (n neon) storeTail(m mem, s vector)  { n.storeFirst(m, s) }
func (n neon) broadcast(d vector, m mem)  { n.op("VLD1R (%s), [%s.D2]", n.pointer(m), n.v(d)) }

func (n neon) storeLowHalves(m mem, s, scratch vector) {
	n.three("VUZP1", "S4", scratch, s, s)
	n.storeFirst(m, scratch)
}

func (n neon) widen(d vector, m mem, tail bool) {
	if tail {
		n.op("FMOVS %s, %s", n.m(m), n.f(d))
	} else {
		n.op("FMOVD %s, %s", n.m(m), n.f(d))
	}
	n.unary("FCVTL2D", d, d)
}

func (n neon) broadcastArg(d vector, slot string) {
	n.op("FMOVD %s, %s", slot, n.f(d))
	n.op("VDUP %[1]s.D[0], %[1]s.D2", n.v(d))
}

func (n neon) storeFloatResult(slot string, s vector) { n.op("FMOVD %s, %s", n.f(s), slot) }

func (n neon) constant(offset int) mem {
	n.op("MOVD $constants<>+%d(SB), R17", offset)
	return at("R17", 0)
}

func (n neon) macro(name string, d, a, b vector) {
	n.op("%s(%s, %s, %s)", name, n.number(b), n.number(a), n.number(d))
}

func (n neon) unary(name string, d, s vector) { n.op("%s(%s, %s)", name, n.number(s), n.number(d)) }

func (n neon) three(name, shape string, d, a, b vector) {
	n.op("%s %s.%[5]s, %[3]s.%[5]s, %[4]s.%[5]s", name, n.v(b), n.v(a), n.v(d), shape)
}

func (n neon) do(o operation, d, a, b vector) {
	n.macro([]string{"FADD2D", "FSUB2D", "FMUL2D", "FDIV2D", "FMINNM2D", "FMAXNM2D"}[o], d, a, b)
}

func (n neon) sqrt(d, s vector)   { n.unary("FSQRT2D", d, s) }
func (n neon) fma(d, a, b vector) { n.three("VFMLA", "D2", d, a, b) }

func (n neon) fmaMem(d, a vector, m mem) {
	n.load(neonScratch, m)
	n.fma(d, a, neonScratch)
}

func (n neon) productError(d, a, b, p vector) {
	n.unary("FNEG2D", d, p)
	n.fma(d, a, b)
}

func (n neon) selectLess(d, v, a, b vector) {
	n.macro("FCMGT2D", neonScratch, b, a)
	n.three("VBIT", "B16", d, v, neonScratch)
}

func (n neon) branchIfAnyLess(a, b vector, label string) {
	n.macro("FCMGT2D", neonScratch, b, a)
	n.three("VADDP", "D2", neonScratch, neonScratch, neonScratch)
	n.op("FMOVD %s, R16", n.f(neonScratch))
	n.op("CBNZ R16, %s", label)
}

func (n neon) interleave(_ int, lo, hi, a, b vector) {
	n.three("VZIP1", "D2", lo, a, b)
	n.three("VZIP2", "D2", hi, a, b)
}
