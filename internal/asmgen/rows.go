package main

import "slices"

// Kernels over row-major data. They take a group of eight rows that lie gap
// apart, and then move on by stride. Each row has one accumulator and every
// row's lanes are summed in the same order, so its result does not depend on its
// place in a group.

// streams is the number of rows in a group.
const streams = 8

// A rowScan walks the rows of argument a against argument x.
type rowScan struct {
	f                         *function
	first, stride, x, columns reg
	group                     rowGroup
}

func newRowScan(f *function) rowScan {
	s := rowScan{f: f, first: f.arg("a"), stride: f.rowStride("stride"), x: f.reg("x"), columns: f.length("columns", "x")}
	s.group = f.rowGroup(f.rowStride("gap"))
	f.intoA(s.group.low, s.group.high)
	f.setTail(s.columns)
	return s
}

// pass runs body across the group, or its second half if skip is 4.
func (s rowScan) pass(skip int, body func(span), cursors ...reg) {
	f := s.f
	s.group.seek(f, s.first)
	if skip > 0 {
		f.move(s.group.low, s.group.high)
	}
	f.reload(s.x, "x")
	f.reload(s.columns, "len x")
	f.across(s.columns, []int{1}, body, append(cursors, s.group.low, s.group.high, s.x)...)
}

// advance moves on after a whole group, or after a single row.
func (s rowScan) advance(rows int) {
	by := s.stride
	if rows == 1 {
		by = s.group.stride
	}
	s.f.address(s.first, mem{base: s.first, index: by, scale: 1})
}

// dots accumulates the next len(sums) rows against x.
func (s rowScan) dots(sums []vector, x, scratch vector) {
	s.f.comment("Dot products with x, for a group of %d.", len(sums))
	s.f.zeroAll(sums)
	s.pass(0, func(sp span) {
		sp.load(x, at(s.x, 0), 0)
		for i, sum := range sums {
			sp.fma(sum, x, s.group.row(i), 0, scratch)
		}
	})
	s.advance(len(sums))
}

// argMinRows notes the step at which each stream had its least product, and
// turns that into a row at the end.
func argMinRows(f *function) {
	scan, steps, firstRows := newRowScan(f), f.arg("steps"), f.arg("firstRows")
	sums, x, step := f.vectorSet("sum", streams), f.vector("x"), f.vector("step")
	var leaders []leader
	for i := range streams / f.lanes() {
		leaders = append(leaders, f.newLeader(i))
	}
	f.zero(step)
	f.loop("group", steps, 1, func() {
		scan.dots(sums, x, f.compareScratch())
		f.comment("Sum each row's lanes, and note the step at which each stream is least.")
		for i, l := range leaders {
			f.sumRows(sums[i*f.lanes():][:f.lanes()], x)
			f.offer(l, sums[i*f.lanes()], step)
		}
		f.broadcast(x, f.constant(constCounting+8))
		f.do(plus, step, step, x)
	})
	f.comment("Turn steps into rows.")
	for i, l := range leaders {
		f.load(x, at(firstRows, i*f.width()))
		f.do(plus, l.where, l.where, x)
	}
	f.announce(leaders, "row", "dot", x, step)
	f.ret()
}

// finishRows sums each row's lanes and calls store with each vector of results
// and its offset. A single row's result fills its vector.
func finishRows(f *function, scratch vector, sets [][]vector, store func(i int, put func(reg, vector))) {
	n := len(sets[0])
	for i := 0; i < n; i += f.lanes() {
		f.comment("Sum each row's lanes, a row to a lane.")
		for _, sums := range sets {
			if n == 1 {
				f.fold(plus, sums[0], scratch)
			} else {
				f.sumRows(sums[i:i+f.lanes()], scratch)
			}
		}
		store(i, func(dst reg, v vector) {
			if n == 1 {
				f.storeFirst(at(dst, 0), v)
			} else {
				f.store(at(dst, 8*i), v)
			}
		})
	}
}

func dots(f *function) {
	scan, dst, rows := newRowScan(f), f.arg("dst"), f.length("rows", "dst")
	sums, x, scratch := f.vectorSet("sum", streams), f.vector("x"), f.vector("scratch")
	for _, n := range []int{len(sums), 1} {
		f.loop("group", rows, n, func() {
			scan.dots(sums[:n], x, scratch)
			finishRows(f, scratch, [][]vector{sums[:n]}, func(i int, put func(reg, vector)) { put(dst, sums[i]) })
			f.addImm(dst, 8*n)
		})
	}
	f.ret()
}

// dotsAt has too few registers to point at a whole group, so it takes one in two halves.
func dotsAt(f *function) {
	dst, a, stride, rows, left := f.arg("dst"), f.arg("a"), f.strideArg("stride"), f.arg("rows"), f.length("left", "dst")
	along, columns := f.reg("x"), f.length("columns", "x")
	cursors := []reg{f.reg("row0"), f.reg("row1"), f.reg("row2"), f.reg("row3")}
	f.setTail(columns)
	sums, x, scratch := f.vectorSet("sum", streams), f.vector("x"), f.vector("scratch")
	for _, n := range []int{len(sums), 1} {
		f.loop("group", left, n, func() {
			for half := range slices.Chunk(sums[:n], len(cursors)) {
				f.comment("Find the next %d of the rows, and take their dot products with x.", len(half))
				for i, row := range cursors[:len(half)] {
					f.loadInt(row, at(rows, 8*i))
					f.multiply(row, stride)
					f.address(row, mem{base: a, index: row, scale: 1})
				}
				f.addImm(rows, 8*len(half))
				f.zeroAll(half)
				f.reload(along, "x")
				f.reload(columns, "len x")
				f.across(columns, []int{1}, func(sp span) {
					sp.load(x, at(along, 0), 0)
					for i, sum := range half {
						sp.fma(sum, x, at(cursors[i], 0), 0, scratch)
					}
				}, append([]reg{along}, cursors[:len(half)]...)...)
			}
			finishRows(f, scratch, [][]vector{sums[:n]}, func(i int, put func(reg, vector)) { put(dst, sums[i]) })
			f.addImm(dst, 8*n)
		})
	}
	f.ret()
}

func survey(f *function) {
	scan, center := newRowScan(f), f.reg("center")
	cosines, lengths, rows := f.arg("cosines"), f.arg("lengths"), f.length("rows", "cosines")
	group := streams
	if f.vectorCount() < 24 {
		group = 4
	}
	sums, squares := f.vectorSet("sum", group), f.vectorSet("square", group)
	x, c, w := f.vector("x"), f.vector("center"), f.vector("offset")
	scale, tiny, floor := f.floatArg("scale"), f.constantVector("tiny", constTiny), f.constantVector("floor", constInfinity)
	f.zero(w)
	f.do(minus, floor, w, floor)
	surveyRows := func(skip, n int) {
		f.comment("Dot products with x and squared lengths about the centre, for a group of %d.", n)
		f.zeroAll(sums[:n])
		f.zeroAll(squares[:n])
		f.reload(center, "center")
		scan.pass(skip, func(sp span) {
			sp.load(x, at(scan.x, 0), 0)
			sp.load(c, at(center, 0), 0)
			for i := range n {
				sp.load(w, scan.group.row(i), 0)
				f.do(minus, w, w, c)
				f.do(times, w, w, scale)
				f.fma(sums[i], w, x)
				f.fma(squares[i], w, w)
			}
		}, center)
		finishRows(f, w, [][]vector{sums[:n], squares[:n]}, func(i int, put func(reg, vector)) {
			f.comment("Divide by the length. A length that is not finite gives −Inf.")
			cosine, length := sums[i], squares[i]
			f.do(minus, w, length, length) // NaN unless the length is finite
			f.do(plus, cosine, cosine, w)
			f.do(plus, length, length, tiny)
			f.sqrt(length, length)
			f.do(over, cosine, cosine, length)
			f.do(maximum, cosine, cosine, floor)
			put(cosines, cosine)
			put(lengths, length)
		})
		f.addImm(cosines, 8*n)
		f.addImm(lengths, 8*n)
	}
	for _, n := range []int{streams, 1} {
		f.loop("group", rows, n, func() {
			for skip := 0; skip < n; skip += group {
				surveyRows(skip, min(n, group))
			}
			scan.advance(n)
		})
	}
	f.ret()
}

func streamMinima(f *function) {
	dst, x, count := f.arg("dst"), f.arg("x"), f.length("count", "x")
	vectors := streams / f.lanes()
	minima, v := f.vectorSet("least", 2*vectors), f.vector("element")
	for _, m := range minima {
		f.broadcast(m, f.constant(constInfinity))
	}
	f.loop("pair", count, 2*streams, func() {
		f.comment("Two rows of each stream.")
		for i, m := range minima {
			f.load(v, at(x, i*f.width()))
			f.do(minimum, m, v, m)
		}
		f.addImm(x, 2*streams*8)
	})
	for i, m := range minima[:vectors] {
		f.do(minimum, m, m, minima[vectors+i])
		f.store(at(dst, i*f.width()), m)
	}
	f.ret()
}

// turn transposes a square of vectors. It returns its columns, and the register that is now spare.
func (f *function) turn(square []vector, spare vector) ([]vector, vector) {
	f.comment("Transpose the tile.")
	for level := range f.levels() {
		for i := range square {
			if j := i | 1<<level; j != i {
				f.interleave(level, spare, square[j], square[i], square[j])
				square[i], spare = spare, square[i]
			}
		}
	}
	return square, spare
}

// transpose turns squares of lanes × lanes elements in registers.
func transpose(f *function) {
	first, dst, lengths, rows := f.arg("a"), f.arg("dst"), f.arg("lengths"), f.length("rows", "lengths")
	dstStride, group := f.strideArg("dstStride"), f.rowGroup(f.rowStride("stride"))
	f.intoA(group.low, group.high)
	out, center, columns := f.reg("out"), f.reg("center"), f.length("columns", "center")
	f.setTail(columns)
	registers, squares, c, scale := f.vectorSet("tile", f.lanes()+1), f.vectorSet("square", 2), f.vector("center"), f.floatArg("scale")
	f.loop("group", rows, f.lanes(), func() {
		f.comment("As many rows as there are lanes.")
		group.seek(f, first)
		f.move(out, dst)
		f.reload(center, "center")
		f.reload(columns, "len center")
		f.zeroAll(squares)
		f.across(columns, []int{1}, func(sp span) {
			square, spare := append([]vector(nil), registers[1:]...), registers[0]
			sp.load(c, at(center, 0), 0)
			for i, v := range square {
				sp.load(v, group.row(i), 0)
				f.do(minus, v, v, c)
				f.do(times, v, v, scale)
			}
			square, _ = f.turn(square, spare)
			f.comment("Store its columns, and add their squares.")
			done := f.newLabel("stored")
			for i, v := range square {
				if sp.tail && i > 0 {
					f.branch(equal, columns, i, done)
				}
				f.store(at(out, 0), v)
				f.address(out, mem{base: out, index: dstStride, scale: 1})
				f.fma(squares[i%2], v, v)
			}
			if sp.tail {
				f.mark(done)
			}
		}, group.low, group.high, center)
		f.comment("Store the lengths.")
		f.foldSet(plus, squares)
		f.sqrt(c, squares[0])
		f.store(at(lengths, 0), c)
		f.addImm(lengths, f.width())
		f.addImm(dst, f.width())
		f.address(first, mem{base: first, index: group.stride, scale: f.lanes()})
	})
	f.ret()
}

// dotTile multiplies four rows of a by four of b, as many of b's at a time as the
// register file holds.
func dotTile(f *function) {
	const side = 4
	across := side
	if f.vectorCount() < 24 {
		across = 2
	}
	dst, a, b, stride, stride3 := f.arg("dst"), f.reg("a"), f.reg("b"), f.strideArg("stride"), f.reg("stride3")
	columns := f.arg("cols")
	f.address(stride3, mem{base: stride, index: stride, scale: 2})
	f.setTail(columns)
	left, right := rowGroup{a, a, stride, stride3}, rowGroup{b, b, stride, stride3}
	sums, rights, element := f.vectorSet("sum", side*across), f.vectorSet("right", across), f.vector("left")
	for first := 0; first < side; first += across {
		f.comment("Rows %d to %d of b, against each row of a.", first, first+across-1)
		f.zeroAll(sums)
		f.reload(a, "a")
		f.reload(b, "b")
		f.reload(columns, "cols")
		f.across(columns, []int{1}, func(sp span) {
			for j, v := range rights {
				sp.load(v, right.row(first+j), 0)
			}
			for i := range side {
				sp.load(element, left.row(i), 0)
				for j, v := range rights {
					f.fma(sums[j*side+i], element, v)
				}
			}
		}, a, b)
		finishRows(f, element, [][]vector{sums}, func(i int, _ func(reg, vector)) { f.store(at(dst, 8*(first*side+i)), sums[i]) })
	}
	f.ret()
}
