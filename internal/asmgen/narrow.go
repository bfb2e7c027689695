package main

import "fmt"

// Kernels for rows of up to four columns, which are copied column by column.

const narrowColumns = 4

// packNarrow is transpose without the lengths. Its last group of rows overlaps the one before.
func packNarrow(f *function) {
	a, dst, dstStride, center, columns := f.arg("a"), f.arg("dst"), f.strideArg("dstStride"), f.arg("center"), f.length("columns", "center")
	stride, low, out, rows, cursor := f.rowStride("stride"), f.reg("low"), f.reg("out"), f.reg("rows"), f.reg("cursor")
	group := rowGroup{low, low, stride, f.reg("stride3")}
	f.address(group.stride3, mem{base: stride, index: stride, scale: 2})
	f.intoA(a, low)
	f.setTail(columns)
	registers, c, largest, total := f.vectorSet("tile", f.lanes()+1), f.vector("center"), f.vectorSet("largest", 2), f.vectorSet("total", 2)
	f.zeroAll(largest)
	f.zeroAll(total)
	f.across(columns, []int{1}, func(sp span) {
		sp.load(c, at(center, 0), 0)
		f.move(low, a)
		f.move(out, dst)
		f.reload(rows, "rows")
		again, done := f.newLabel("again"), f.newLabel("packed")
		f.mark(again)
		f.loop("group", rows, f.lanes(), func() {
			square, spare := append([]vector(nil), registers[1:]...), registers[0]
			for i, v := range square {
				sp.load(v, group.row(i), 0)
				f.do(minus, v, v, c)
			}
			square, spare = f.turn(square, spare)
			f.comment("Store its columns, and note their squares.")
			stored := f.newLabel("stored")
			f.move(cursor, out)
			for i, v := range square {
				if sp.tail && i > 0 {
					f.branch(equal, columns, i, stored)
				}
				f.store(at(cursor, 0), v)
				f.address(cursor, mem{base: cursor, index: dstStride, scale: 1})
				f.do(times, spare, v, v)
				f.do(maximum, largest[i%2], spare, largest[i%2])
				f.do(plus, total[i%2], total[i%2], spare)
			}
			if sp.tail {
				f.mark(stored)
			}
			f.addImm(out, f.width())
			f.address(low, mem{base: low, index: stride, scale: f.lanes()})
		})
		f.branch(equal, rows, 0, done)
		f.comment("Step back, so that the last rows fill a group.")
		f.addImm(rows, -f.lanes())
		f.address(out, mem{base: out, index: rows, scale: 8})
		f.multiply(rows, stride)
		f.address(low, mem{base: low, index: rows, scale: 1})
		f.moveImm(rows, f.lanes())
		f.jump(again)
		f.mark(done)
		f.address(dst, mem{base: dst, index: dstStride, scale: f.lanes()})
	}, a, center)
	f.comment("The largest square, plus what is NaN unless their sum is finite.")
	f.foldSet(maximum, largest)
	f.foldSet(plus, total)
	f.do(minus, total[0], total[0], total[0])
	f.returnLargest(largest[0], total[0], c)
}

// scanNarrow takes x in registers, since its caller has just computed it an element at a time.
func scanNarrow(f *function) {
	packed, stride, rows, cols := f.arg("packed"), f.strideArg("stride"), f.arg("rows"), f.arg("cols")
	group := rowGroup{packed, packed, stride, f.reg("stride3")}
	f.address(group.stride3, mem{base: stride, index: stride, scale: 2})
	var x []vector
	for j := range narrowColumns {
		x = append(x, f.floatArg(fmt.Sprint("x", j)))
	}
	limit, best, count, dot, mark := f.floatArg("limit"), f.newLeader(0), f.vector("count"), f.vector("dot"), f.vector("mark")
	position, step := f.positions()
	f.zero(count)
	done := f.newLabel("scanned")
	for _, n := range []int{3, 2, 4, 1} {
		wanted, next := f.newLabel("columns"), f.newLabel("otherColumns")
		f.branch(equal, cols, n, wanted)
		f.jump(next)
		f.mark(wanted)
		f.loop("group", rows, f.lanes(), func() {
			f.comment("Dot products over %d columns, a row in each lane.", n)
			f.zero(dot)
			for j := range n {
				f.fmaMem(dot, x[j], group.row(j))
			}
			f.offer(best, dot, position)
			f.comment("Each row under the limit adds the number of lanes.")
			f.zero(mark)
			f.selectLess(mark, step, dot, limit)
			f.do(plus, count, count, mark)
			f.do(plus, position, position, step)
			f.addImm(packed, f.width())
		})
		f.jump(done)
		f.mark(next)
	}
	f.mark(done)
	f.do(over, count, count, step)
	f.fold(plus, count, mark)
	f.storeFloatResult(f.slot("under"), count)
	f.announce([]leader{best}, "row", "least", dot, mark)
	f.ret()
}
