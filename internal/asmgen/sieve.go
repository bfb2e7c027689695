package main

import "slices"

// Kernels that read the int8 copy.

const (
	// lookAhead is how far ahead, in bytes, they prefetch.
	lookAhead = 2048
	// tileQueries is how many queries share one read of the codes.
	tileQueries = 8
	// quadBytes is the size of four columns of a panel.
	quadBytes = 4 * panelRows
)

func sieve(f *function)     { f.sieve(f, 1) }
func sieveTile(f *function) { f.sieve(f, tileQueries) }

// A sieveSchedule is one machine's way through a panel: a strip of its rows and a group of the queries at a time,
// whose sums stay in registers. Each function is given the addresses of its strip and its group.
type sieveSchedule struct {
	rows, queries int
	begin         func(starts mem)
	accumulate    func(codes, queries mem)
	finish        func(masks, sums mem)
}

func (s sieveSchedule) emit(f *function, queries int) {
	masks, sums, codes, starts, count := f.arg("masks"), f.arg("sums"), f.arg("codes"), f.arg("starts"), f.length("count", "masks")
	cursor, query, left := f.reg("cursor"), f.reg("query"), f.reg("left")
	f.loop("panel", count, queries, func() {
		for row := 0; row < panelRows; row += s.rows {
			for q := 0; q < queries; q += s.queries {
				f.comment("Rows from %d, and queries from %d.", row, q)
				s.begin(at(starts, 4*q))
				f.move(cursor, codes)
				f.reload(query, "queries")
				f.reload(left, "len queries")
				f.loop("quad", left, 4*queries, func() {
					f.comment("Add four columns of each row, times each query.")
					if row+q == 0 {
						f.prefetch(at(cursor, lookAhead))
						f.prefetch(at(cursor, lookAhead+64))
					}
					s.accumulate(at(cursor, 4*row), at(query, 4*q))
					f.addImm(cursor, quadBytes)
					f.addImm(query, 4*queries)
				})
				f.comment("Store the sums, and a bit for each that is negative.")
				s.finish(at(masks, 4*q+row/8), at(sums, 4*(q*panelRows+row)))
			}
		}
		f.move(codes, cursor)
		f.addImm(masks, 4*queries)
		f.addImm(sums, 4*queries*panelRows)
	})
	f.ret()
}

func (m mem) plus(offset int) mem { return at(m.base, m.offset+offset) }

// sieve multiplies unsigned codes by signed queries. AVX2 sums pairs in 16 bits, which the queries' range
// keeps from saturating.
func (x x86) sieve(f *function, queries int) {
	s := sieveSchedule{rows: panelRows, queries: queries}
	if !x.wide && queries > 1 {
		s.rows, s.queries = 16, 4
	}
	across := 4 * s.rows / f.width()
	sums, codes := slices.Collect(slices.Chunk(f.vectorSet("sum", across*s.queries), across)), f.vectorSet("code", across)
	quad, pairs, fixed := f.vector("quad"), f.vector("pairs"), f.vector(pick(x, "zero", "ones"))
	if x.wide {
		x.zero(fixed)
	} else {
		x.three("VPCMPEQW", fixed, fixed, fixed)
		x.op("VPSRLW $15, %[1]s, %[1]s", x.v(fixed))
	}
	s.begin = func(starts mem) {
		for q, own := range sums {
			for _, sum := range own {
				x.op("VPBROADCASTD %s, %s", x.m(starts.plus(4*q)), x.v(sum))
			}
		}
	}
	s.accumulate = func(panel, query mem) {
		for i, code := range codes {
			x.load(code, panel.plus(i*f.width()))
		}
		for q, own := range sums {
			x.op("VPBROADCASTD %s, %s", x.m(query.plus(4*q)), x.v(quad))
			for i, sum := range own {
				if x.wide {
					x.three("VPDPBUSD", sum, codes[i], quad)
					continue
				}
				x.three("VPMADDUBSW", pairs, codes[i], quad)
				x.three("VPMADDWD", pairs, pairs, fixed)
				x.three("VPADDD", sum, sum, pairs)
			}
		}
	}
	s.finish = func(masks, out mem) {
		for q, own := range sums {
			for i, sum := range own {
				if x.wide {
					x.op("VPCMPD $1, %s, %s, K2", x.v(fixed), x.v(sum))
					x.op("KMOVW K2, %s", x.m(masks.plus(4*q+2*i)))
					continue
				}
				x.op("VMOVMSKPS %s, AX", x.v(sum))
				x.op("MOVB AX, %s", x.m(masks.plus(4*q+i)))
			}
		}
		if queries == 1 {
			f.comment("If none is negative, the stores would only slow the read.")
			done := f.newLabel("stored")
			defer f.mark(done)
			x.three(pick(x, "VPORD", "VPOR"), pairs, sums[0][0], sums[0][1])
			for _, sum := range sums[0][2:] {
				x.three("VPOR", pairs, pairs, sum)
			}
			if x.wide {
				x.op("VPCMPD $1, %s, %s, K2", x.v(fixed), x.v(pairs))
				x.op("KORTESTW K2, K2")
			} else {
				x.op("VTESTPS %[1]s, %[1]s", x.v(pairs))
			}
			x.op("JEQ %s", done)
		}
		for q, own := range sums {
			for i, sum := range own {
				x.store(out.plus(4*q*panelRows+i*f.width()), sum)
			}
		}
	}
	s.emit(f, queries)
}

// sieve needs signed codes, so it takes 128 from each; its caller makes up for that in the starts. A tile uses
// SDOT. One query waits for memory, and uses the widening multiplies that every core has, with two partial sums a row.
func (n neon) sieve(f *function, queries int) {
	const across = 4
	s, parts := sieveSchedule{rows: 4 * across, queries: min(queries, 4)}, 1
	if queries == 1 {
		parts = 2
	}
	sums, codes := slices.Collect(slices.Chunk(f.vectorSet("sum", parts*across*s.queries), parts*across)), f.vectorSet("code", across)
	quad, product, sign, bit, mask := f.vector("quad"), f.vector("product"), f.vector("sign"), f.vector("bit"), f.vector("mask")
	n.op("VMOVI $128, %s.B16", n.v(sign))
	n.load(bit, n.constant(constBits))
	var starts mem
	s.begin = func(given mem) {
		starts = given
		f.zeroAll(slices.Concat(sums...))
	}
	s.accumulate = func(panel, query mem) {
		for i, code := range codes {
			n.load(code, panel.plus(i*f.width()))
			n.three("VEOR", "B16", code, code, sign)
		}
		for q, own := range sums {
			n.op("VLD1R (%s), [%s.S4]", n.pointer(query.plus(4*q)), n.v(quad))
			for i, code := range codes {
				if parts == 1 {
					n.macro("SDOT4S", own[i], code, quad)
					continue
				}
				for half, name := range []string{"SMULL8H", "SMULL28H"} {
					n.macro(name, product, code, quad)
					n.unary("SADALP4S", own[2*i+half], product)
				}
			}
		}
	}
	s.finish = func(masks, out mem) {
		for q, own := range sums {
			n.op("VLD1R (%s), [%s.S4]", n.pointer(starts.plus(4*q)), n.v(quad))
			n.zero(mask)
			for i := across - 1; i >= 0; i-- {
				sum := own[parts*i]
				if parts == 2 {
					n.three("VADDP", "S4", sum, sum, own[2*i+1])
				}
				n.three("VADD", "S4", sum, sum, quad)
				n.store(out.plus(4*q*panelRows+i*f.width()), sum)
				n.unary("CMLTZERO4S", sum, sum)
				n.three("VAND", "B16", sum, sum, bit)
				n.op("VSHL $4, %[1]s.S4, %[1]s.S4", n.v(mask))
				n.three("VORR", "B16", mask, mask, sum)
			}
			n.op("VADDV %[1]s.S4, %[1]s", n.v(mask))
			n.op("FMOVS %s, R16", n.f(mask))
			n.op("MOVH R16, %s", n.m(masks.plus(4*q)))
		}
	}
	s.emit(f, queries)
}

// quantise rounds as encode does. The low half of a rounded number plus the rounder is that number as an int32.
func quantise(f *function) {
	whole, normal, step, left := f.arg("whole"), f.reg("normal"), f.reg("step"), f.reg("left")
	scale, factor, rounder := f.floatArg("scale"), f.floatArg("most"), f.floatArg("rounder")
	y, other, miss, zero := f.vector("y"), f.vector("other"), f.vector("miss"), f.vector("zero")
	largest, total, missed, sum := f.vector("largest"), f.vector("total"), f.vector("missed"), f.vector("whole")
	f.zeroAll([]vector{zero, largest, total, missed, sum})
	eachProduct := func(name string, body func()) {
		f.reload(normal, "normal")
		f.reload(step, "step")
		f.reload(left, "len normal")
		f.loop(name, left, f.lanes(), func() {
			f.load(y, at(step, 0))
			f.load(other, at(normal, 0))
			f.do(times, y, y, scale)
			f.do(times, y, y, other)
			body()
			f.addImm(normal, f.width())
			f.addImm(step, f.width())
		})
	}
	f.comment("Find the largest magnitude of the products, and the sum of them all.")
	eachProduct("measure", func() {
		f.do(minus, other, zero, y)
		f.do(maximum, y, other, y)
		f.do(maximum, largest, y, largest)
		f.do(plus, total, total, y)
	})
	f.fold(maximum, largest, other)
	f.do(over, factor, factor, largest)
	f.comment("Round each, and add up the whole numbers and the squares of what they miss.")
	eachProduct("round", func() {
		f.copyVector(other, rounder)
		f.fma(other, y, factor)
		f.storeLowHalves(at(whole, 0), other, miss)
		f.do(minus, other, other, rounder)
		f.do(plus, sum, sum, other)
		f.productError(miss, y, factor, other)
		f.fma(missed, miss, miss)
		f.addImm(whole, 4*f.lanes())
	})
	f.storeFloatResult(f.slot("largest"), largest)
	for i, v := range []vector{total, missed, sum} {
		f.fold(plus, v, other)
		f.storeFloatResult(f.slot([]string{"total", "missed", "sum"}[i]), v)
	}
	f.ret()
}
