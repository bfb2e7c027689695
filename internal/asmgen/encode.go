package main

// Kernels that make the int8 copy.

// columnRange holds the range of a strip of columns in registers while it visits every row.
func columnRange(f *function) {
	low, high, a, stride := f.arg("low"), f.arg("high"), f.arg("a"), f.rowStride("stride")
	columns, rows, row := f.length("columns", "low"), f.reg("rows"), f.reg("row")
	f.intoA(a, row)
	f.setTail(columns)
	lows, highs, v := f.vectorSet("low", 4), f.vectorSet("high", 4), f.vector("element")
	f.across(columns, []int{4, 1}, func(sp span) {
		for i := range sp.vectors {
			sp.load(lows[i], at(low, 0), i)
			sp.load(highs[i], at(high, 0), i)
		}
		f.move(row, a)
		f.reload(rows, "rows")
		f.loop("row", rows, 1, func() {
			for i := range sp.vectors {
				sp.load(v, at(row, 0), i)
				f.do(minimum, lows[i], v, lows[i])
				f.do(maximum, highs[i], v, highs[i])
			}
			f.address(row, mem{base: row, index: stride, scale: 1})
		})
		for i := range sp.vectors {
			sp.store(at(low, 0), i, lows[i])
			sp.store(at(high, 0), i, highs[i])
		}
	}, low, high, a)
	f.ret()
}

// encode rounds by adding and taking away a number whose last place is 1. It sums four codes, each
// times its power of 256, on top of another such number, whose low half is then their bytes.
func encode(f *function) {
	first, start, codes, panel, inverse := f.arg("codes"), f.arg("panel"), f.reg("out"), f.reg("cursor"), f.reg("inverse")
	strips, columns := f.reg("strips"), f.reg("columns")
	rounder, base, radix := f.floatArg("rounder"), f.floatArg("base"), f.floatArg("radix")
	factor, code, quad, square, longest := f.vector("factor"), f.vector("code"), f.vector("quad"), f.vector("square"), f.vector("longest")
	f.zero(longest)
	f.moveImm(strips, panelRows/f.lanes())
	f.loop("strip", strips, 1, func() {
		f.move(codes, first)
		f.move(panel, start)
		f.reload(inverse, "inverse")
		f.reload(columns, "len inverse")
		f.zero(square)
		f.loop("quad", columns, 4, func() {
			f.comment("Four columns, the last first.")
			f.zero(quad)
			for j := 3; j >= 0; j-- {
				f.broadcast(factor, at(inverse, 8*j))
				f.copyVector(code, rounder)
				f.fmaMem(code, factor, at(panel, j*panelBytes))
				f.do(minus, code, code, rounder)
				f.fma(square, code, code)
				f.fma(code, quad, radix)
				f.copyVector(quad, code)
			}
			f.do(plus, quad, quad, base)
			f.storeLowHalves(at(codes, 0), quad, code)
			f.addImm(inverse, 4*8)
			f.addImm(panel, 4*panelBytes)
			f.addImm(codes, 4*panelRows)
		})
		f.do(maximum, longest, square, longest)
		f.addImm(first, 4*f.lanes())
		f.addImm(start, f.width())
	})
	f.fold(maximum, longest, code)
	f.storeFloatResult(f.slot("longest"), longest)
	f.ret()
}
