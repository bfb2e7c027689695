package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A listing collects the instructions of one function, and the macros that name its
// registers.
type listing struct {
	strings.Builder
	vectorNames map[vector]string
	macros      []macro
}

type macro struct{ name, value string }

func (l *listing) op(format string, args ...any) { fmt.Fprintf(l, "\t"+format+"\n", args...) }

// comment says what the next block of instructions does.
func (l *listing) comment(format string, args ...any) {
	if text := l.String(); text != "" && !strings.HasSuffix(text, ":\n") {
		l.WriteString("\n")
	}
	l.op("// "+format, args...)
}

// define returns the macro for a register: a prefix for its form, and then its name.
func (l *listing) define(prefix, name, value string) string {
	m := macro{prefix + strings.ToUpper(name[:1]) + name[1:], value}
	switch i := slices.IndexFunc(l.macros, func(other macro) bool { return other.name == m.name }); {
	case i < 0:
		l.macros = append(l.macros, m)
	case l.macros[i] != m:
		panic("two registers are named " + m.name)
	}
	return m.name
}

// named returns the macro for one form of a vector register, such as Z3 or X3.
func (l *listing) named(prefix, form string, v vector) string {
	return l.define(prefix, cmp.Or(l.vectorNames[v], "spare"), fmt.Sprint(form, int(v)))
}

type (
	reg    string // a general register, by the name of its macro
	vector int    // a vector register
)

// A mem is the address base + index·scale + offset.
type mem struct {
	base, index   reg
	scale, offset int
}

func at(base reg, offset int) mem { return mem{base: base, offset: offset} }

// A condition is a signed comparison, spelled as both assemblers do.
type condition string

const (
	less    condition = "LT"
	atLeast condition = "GE"
	equal   condition = "EQ"
)

// An operation is lane-wise float64 arithmetic. When the first operand of
// minimum or maximum is NaN, the result is the second.
type operation int

const (
	plus operation = iota
	minus
	times
	over
	minimum
	maximum
)

// A machine emits one instruction set. Destinations come first.
type machine interface {
	lanes() int
	vectorCount() int
	generalRegisters() []string

	loadArg(d reg, slot string)
	storeResult(slot string, s reg)
	move(d, s reg)
	moveImm(d reg, v int)
	loadInt(d reg, m mem)
	address(d reg, m mem)
	addImm(d reg, v int)
	multiply(d, s reg)
	shiftLeft(d reg, bits int)
	branch(c condition, a reg, v int, label string)
	jump(label string)
	prefetch(m mem)
	ret()

	zero(d vector)
	copyVector(d, s vector)
	load(d vector, m mem)
	store(m mem, s vector)
	storeFirst(m mem, s vector)
	// storeLowHalves stores the low 32 bits of each lane, side by side.
	storeLowHalves(m mem, s, scratch vector)
	// setTail makes loadTail and storeTail cover count mod lanes elements,
	// which must not be none. loadTail clears the other lanes.
	setTail(count reg)
	loadTail(d vector, m mem)
	storeTail(m mem, s vector)
	// widen is load or loadTail for float32s.
	widen(d vector, m mem, tail bool)
	broadcast(d vector, m mem)
	broadcastArg(d vector, slot string)
	storeFloatResult(slot string, s vector)
	// constant returns the address of an entry of the constant table, valid
	// for the next instruction.
	constant(offset int) mem

	do(o operation, d, a, b vector)
	sqrt(d, s vector)
	fma(d, a, b vector)             // d += a·b
	fmaMem(d, a vector, m mem)      // d += a·[m]
	productError(d, a, b, p vector) // d = a·b − p, rounded once
	// selectLess sets d = v in the lanes where a < b.
	selectLess(d, v, a, b vector)
	branchIfAnyLess(a, b vector, label string)
	// interleave is one level of a transposing butterfly. lo must differ from
	// a and b.
	interleave(level int, lo, hi, a, b vector)

	// sieve is the int8 kernel for so many queries, which shares only its loops between machines.
	sieve(f *function, queries int)
}
