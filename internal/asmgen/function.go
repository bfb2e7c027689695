package main

import (
	"fmt"
	"math/bits"
	"strings"
)

// panelRows is the number of vertices across the lanes of a packed panel.
const panelRows = 32

// A function is one kernel being emitted for one machine.
type function struct {
	machine
	*listing
	slots map[string]string // argument name to frame operand
	// singles are the registers that point at float32s.
	singles   map[reg]bool
	single    bool // argument a holds float32s
	registers int
	vectors   int
	labels    int
}

func emit(r routine, set instructionSet) string {
	f := &function{listing: &listing{vectorNames: map[vector]string{}}, slots: map[string]string{}, singles: map[reg]bool{}, single: r.single}
	f.machine = set.open(f.listing)
	size := f.layOutFrame(r)
	r.body(f)

	var b strings.Builder
	b.WriteString("\n")
	for _, m := range f.macros {
		fmt.Fprintf(&b, "#define %s %s\n", m.name, m.value)
	}
	fmt.Fprintf(&b, "\n// %s\n//\n// %s\nTEXT ·%s%s(SB), NOSPLIT, $0-%d\n%s\n", r.signature(set.name), r.does, r.name, set.name, size, f.String())
	for _, m := range f.macros {
		fmt.Fprintf(&b, "#undef %s\n", m.name)
	}
	return b.String()
}

func (f *function) layOutFrame(r routine) (size int) {
	for field := range strings.SplitSeq(strings.TrimSuffix(r.params+", "+r.results, ", "), ", ") {
		name, kind, _ := strings.Cut(field, " ")
		if strings.HasPrefix(kind, "[]") {
			f.slots[name] = fmt.Sprintf("%s_base+%d(FP)", name, size)
			f.slots["len "+name] = fmt.Sprintf("%s_len+%d(FP)", name, size+8)
			size += 24
		} else {
			f.slots[name] = fmt.Sprintf("%s+%d(FP)", name, size)
			size += 8
		}
	}
	return size
}

func (f *function) slot(name string) string {
	s, ok := f.slots[name]
	if !ok {
		panic("no argument " + name)
	}
	return s
}

// reg claims a general register.
func (f *function) reg(name string) reg {
	f.registers++
	return reg(f.define("r", name, f.generalRegisters()[f.registers-1]))
}

// arg claims a register and loads an integer, or a slice's address, into it.
func (f *function) arg(name string) reg {
	r := f.reg(name)
	f.reload(r, name)
	return r
}

// length claims a register and loads a slice's length into it.
func (f *function) length(name, slice string) reg {
	r := f.reg(name)
	f.reload(r, "len "+slice)
	return r
}

// strideArg loads a stride and turns it from elements into bytes.
func (f *function) strideArg(name string) reg {
	r := f.arg(name)
	f.shiftLeft(r, 3)
	return r
}

// rowStride is strideArg for argument a, which may hold float32s.
func (f *function) rowStride(name string) reg {
	r := f.arg(name)
	if f.single {
		f.shiftLeft(r, 2)
	} else {
		f.shiftLeft(r, 3)
	}
	return r
}

// intoA notes that some registers point into argument a.
func (f *function) intoA(cursors ...reg) {
	for _, c := range cursors {
		f.singles[c] = f.single
	}
}

// step is the size in bytes of one vector's elements, where a register points.
func (f *function) step(cursor reg) int {
	if f.singles[cursor] {
		return f.width() / 2
	}
	return f.width()
}

func (f *function) reload(r reg, name string) { f.loadArg(r, f.slot(name)) }

func (f *function) vector(name string) vector {
	if f.vectors == f.vectorCount() {
		panic("out of vector registers")
	}
	f.vectorNames[vector(f.vectors)] = name
	f.vectors++
	return vector(f.vectors - 1)
}

func (f *function) vectorSet(name string, n int) []vector {
	set := make([]vector, n)
	for i := range set {
		set[i] = f.vector(fmt.Sprint(name, i))
	}
	return set
}

func (f *function) floatArg(name string) vector {
	v := f.vector(name)
	f.broadcastArg(v, f.slot(name))
	return v
}

func (f *function) constantVector(name string, offset int) vector {
	v := f.vector(name)
	f.broadcast(v, f.constant(offset))
	return v
}

func (f *function) zeroAll(set []vector) {
	for _, v := range set {
		f.zero(v)
	}
}

// width is the size of a vector in bytes.
func (f *function) width() int { return 8 * f.lanes() }

func (f *function) levels() int { return bits.TrailingZeros(uint(f.lanes())) }

func (f *function) newLabel(name string) string {
	f.labels++
	return fmt.Sprintf("%s%d", name, f.labels)
}

func (f *function) mark(label string) { fmt.Fprintf(f, "\n%s:\n", label) }

// loop runs body while count ≥ step, taking step from count each time.
func (f *function) loop(name string, count reg, step int, body func()) {
	top, done := f.newLabel(name), f.newLabel(name+"Done")
	f.branch(less, count, step, done)
	f.mark(top)
	body()
	f.addImm(count, -step)
	f.branch(atLeast, count, step, top)
	f.mark(done)
}

// A span is the part of a row that one pass of a loop covers: some whole
// vectors, or the tail.
type span struct {
	f       *function
	vectors int
	tail    bool
}

func (s span) load(d vector, m mem, i int) {
	m.offset += i * s.f.step(m.base)
	switch {
	case s.f.singles[m.base]:
		s.f.widen(d, m, s.tail)
	case s.tail:
		s.f.loadTail(d, m)
	default:
		s.f.load(d, m)
	}
}

func (s span) store(m mem, i int, v vector) {
	m.offset += i * s.f.width()
	if s.tail {
		s.f.storeTail(m, v)
	} else {
		s.f.store(m, v)
	}
}

// fma adds a times the i-th vector at m to d. Only the tail uses scratch.
func (s span) fma(d, a vector, m mem, i int, scratch vector) {
	if s.tail {
		s.load(scratch, m, i)
		s.f.fma(d, a, scratch)
		return
	}
	m.offset += i * s.f.width()
	s.f.fmaMem(d, a, m)
}

// across covers count elements with spans of the given sizes and then the
// tail, advancing the cursors. The caller has run setTail.
func (f *function) across(count reg, sizes []int, body func(span), cursors ...reg) {
	for _, size := range sizes {
		f.loop("span", count, size*f.lanes(), func() {
			f.comment("The next %d columns.", size*f.lanes())
			body(span{f: f, vectors: size})
			for _, c := range cursors {
				f.addImm(c, size*f.step(c))
			}
		})
	}
	done := f.newLabel("tailDone")
	f.branch(equal, count, 0, done)
	f.comment("The last columns, fewer than a vector holds.")
	body(span{f: f, vectors: 1, tail: true})
	f.mark(done)
}

// A rowGroup addresses up to eight rows of a strided matrix from two cursors.
type rowGroup struct{ low, high, stride, stride3 reg }

func (f *function) rowGroup(stride reg) rowGroup {
	g := rowGroup{f.reg("low"), f.reg("high"), stride, f.reg("stride3")}
	f.address(g.stride3, mem{base: stride, index: stride, scale: 2})
	return g
}

// seek points the group at the rows that begin at first.
func (g rowGroup) seek(f *function, first reg) {
	f.move(g.low, first)
	f.address(g.high, mem{base: first, index: g.stride, scale: 4})
}

func (g rowGroup) row(i int) mem {
	base := g.low
	if i >= 4 {
		base = g.high
	}
	switch i % 4 {
	case 0:
		return at(base, 0)
	case 3:
		return mem{base: base, index: g.stride3, scale: 1}
	}
	return mem{base: base, index: g.stride, scale: i % 4}
}

// compareScratch returns the first register past those that a kernel may claim.
// Machines compare into it, so it is free between comparisons.
func (f *function) compareScratch() vector { return vector(f.vectorCount()) }
