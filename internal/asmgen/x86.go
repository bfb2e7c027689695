package main

import "fmt"

// x86 emits AVX-512 or AVX2 with FMA. AX is scratch. AVX-512 keeps the tail
// mask in K1; AVX2 keeps it in Y15 and compares into Y14.
type x86 struct {
	*listing
	wide bool
}

func newAVX512(l *listing) machine { return x86{l, true} }
func newAVX2(l *listing) machine   { return x86{l, false} }

// pick returns the AVX-512 or the AVX2 form.
func pick[T any](x x86, wide, narrow T) T {
	if x.wide {
		return wide
	}
	return narrow
}

func (x x86) lanes() int       { return pick(x, 8, 4) }
func (x x86) vectorCount() int { return pick(x, 31, 14) }

func (x x86) generalRegisters() []string {
	return []string{"BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}
}

func (x x86) v(r vector) string { return x.named("v", pick(x, "Z", "Y"), r) }

// low is the first 128 bits of a vector.
func (x x86) low(r vector) string { return x.named("x", "X", r) }

func (x x86) m(m mem) string {
	s := fmt.Sprintf("(%s)", m.base)
	if m.offset != 0 {
		s = fmt.Sprint(m.offset, s)
	}
	if m.index != "" {
		s += fmt.Sprintf("(%s*%d)", m.index, m.scale)
	}
	return s
}

func (x x86) loadArg(d reg, slot string)     { x.op("MOVQ %s, %s", slot, d) }
func (x x86) storeResult(slot string, s reg) { x.op("MOVQ %s, %s", s, slot) }
func (x x86) move(d, s reg)                  { x.op("MOVQ %s, %s", s, d) }
func (x x86) moveImm(d reg, v int)           { x.op("MOVQ $%d, %s", v, d) }
func (x x86) loadInt(d reg, m mem)           { x.op("MOVQ %s, %s", x.m(m), d) }
func (x x86) address(d reg, m mem)           { x.op("LEAQ %s, %s", x.m(m), d) }
func (x x86) addImm(d reg, v int)            { x.op("ADDQ $%d, %s", v, d) }
func (x x86) multiply(d, s reg)              { x.op("IMULQ %s, %s", s, d) }
func (x x86) shiftLeft(d reg, bits int)      { x.op("SHLQ $%d, %s", bits, d) }
func (x x86) jump(label string)              { x.op("JMP %s", label) }
func (x x86) prefetch(m mem)                 { x.op("PREFETCHT0 %s", x.m(m)) }

func (x x86) branch(c condition, a reg, v int, label string) {
	x.op("CMPQ %s, $%d", a, v)
	x.op("J%s %s", c, label)
}

func (x x86) ret() {
	x.op("VZEROUPPER")
	x.op("RET")
}

func (x x86) zero(d vector) { x.op("%s %[2]s, %[2]s, %[2]s", pick(x, "VPXORQ", "VPXOR"), x.v(d)) }

func (x x86) copyVector(d, s vector)     { x.op("VMOVAPD %s, %s", x.v(s), x.v(d)) }
func (x x86) load(d vector, m mem)       { x.op("VMOVUPD %s, %s", x.m(m), x.v(d)) }
func (x x86) store(m mem, s vector)      { x.op("VMOVUPD %s, %s", x.v(s), x.m(m)) }
func (x x86) storeFirst(m mem, s vector) { x.op("VMOVSD %s, %s", x.low(s), x.m(m)) }
func (x x86) broadcast(d vector, m mem)  { x.op("VBROADCASTSD %s, %s", x.m(m), x.v(d)) }

func (x x86) storeLowHalves(m mem, s, scratch vector) {
	if x.wide {
		x.op("VPMOVQD %s, %s", x.v(s), x.m(m))
		return
	}
	x.op("VEXTRACTF128 $1, %s, %s", x.v(s), x.low(scratch))
	x.op("VSHUFPS $0x88, %s, %s, %[1]s", x.low(scratch), x.low(s))
	x.op("VMOVUPS %s, %s", x.low(scratch), x.m(m))
}

func (x x86) broadcastArg(d vector, slot string)     { x.op("VBROADCASTSD %s, %s", slot, x.v(d)) }
func (x x86) storeFloatResult(slot string, s vector) { x.op("VMOVSD %s, %s", x.low(s), slot) }

func (x x86) constant(offset int) mem {
	x.op("LEAQ constants<>(SB), AX")
	return at("AX", offset)
}

func (x x86) setTail(count reg) {
	x.comment("Mask the lanes of the last, partial vector.")
	x.op("MOVQ %s, AX", count)
	x.op("ANDQ $%d, AX", x.lanes()-1)
	if x.wide {
		x.op("MOVL $-1, R15")
		x.op("BZHIL AX, R15, AX")
		x.op("KMOVW AX, K1")
		return
	}
	x.op("NEGQ AX")
	x.op("LEAQ constants<>+%d(SB), R15", constMask+32)
	x.op("VMOVDQU (R15)(AX*8), Y15")
}

func (x x86) loadTail(d vector, m mem) {
	x.op(pick(x, "VMOVUPD.Z %s, K1, %s", "VMASKMOVPD %s, Y15, %s"), x.m(m), x.v(d))
}

func (x x86) widen(d vector, m mem, tail bool) {
	switch {
	case !tail:
		x.op("VCVTPS2PD %s, %s", x.m(m), x.v(d))
	case x.wide:
		x.op("VCVTPS2PD.Z %s, K1, %s", x.m(m), x.v(d))
	default:
		x.op("VEXTRACTF128 $1, Y15, X14 // halve the lanes of the tail mask")
		x.op("VSHUFPS $0x88, X14, X15, X14")
		x.op("VMASKMOVPS %s, X14, %s", x.m(m), x.low(d))
		x.op("VCVTPS2PD %s, %s", x.low(d), x.v(d))
	}
}

func (x x86) storeTail(m mem, s vector) {
	x.op(pick(x, "VMOVUPD %s, K1, %s", "VMASKMOVPD %s, Y15, %s"), x.v(s), x.m(m))
}

func (x x86) three(name string, d, a, b vector) { x.op("%s %s, %s, %s", name, x.v(b), x.v(a), x.v(d)) }

func (x x86) do(o operation, d, a, b vector) {
	x.three([]string{"VADDPD", "VSUBPD", "VMULPD", "VDIVPD", "VMINPD", "VMAXPD"}[o], d, a, b)
}

func (x x86) sqrt(d, s vector)          { x.op("VSQRTPD %s, %s", x.v(s), x.v(d)) }
func (x x86) fma(d, a, b vector)        { x.three("VFMADD231PD", d, a, b) }
func (x x86) fmaMem(d, a vector, m mem) { x.op("VFMADD231PD %s, %s, %s", x.m(m), x.v(a), x.v(d)) }

func (x x86) productError(d, a, b, p vector) {
	x.copyVector(d, p)
	x.three("VFMSUB231PD", d, a, b)
}

func (x x86) compareLess(a, b vector) {
	x.op("VCMPPD $0x11, %s, %s, %s", x.v(b), x.v(a), pick(x, "K2", "Y14"))
}

func (x x86) selectLess(d, v, a, b vector) {
	x.compareLess(a, b)
	x.op(pick(x, "VMOVAPD %s, K2, %s", "VBLENDVPD Y14, %s, %[2]s, %[2]s"), x.v(v), x.v(d))
}

func (x x86) branchIfAnyLess(a, b vector, label string) {
	x.compareLess(a, b)
	x.op("%s", pick(x, "KORTESTW K2, K2", "VTESTPD Y14, Y14"))
	x.op("JNE %s", label)
}

func (x x86) interleave(level int, lo, hi, a, b vector) {
	names := [2]string{"VUNPCKLPD", "VUNPCKHPD"}
	if level > 0 {
		names = pick(x, [2]string{"VSHUFF64X2 $0x88,", "VSHUFF64X2 $0xdd,"}, [2]string{"VPERM2F128 $0x20,", "VPERM2F128 $0x31,"})
	}
	x.three(names[0], lo, a, b)
	x.three(names[1], hi, a, b)
}
