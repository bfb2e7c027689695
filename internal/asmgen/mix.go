package main

// Kernels that add multiples of rows.

// mix holds a strip of the result in registers while it visits every row.
func mix(f *function) {
	dst, start, a, stride := f.arg("dst"), f.arg("start"), f.arg("a"), f.strideArg("stride")
	columns, rows, weights, left, row := f.length("columns", "dst"), f.reg("rows"), f.reg("weights"), f.reg("left"), f.reg("row")
	f.setTail(columns)
	sums, weight, scratch := f.vectorSet("sum", 8), f.vector("weight"), f.vector("scratch")
	f.across(columns, []int{8, 5, 4, 3, 2, 1}, func(sp span) {
		strip := sums[:sp.vectors]
		for i, s := range strip {
			sp.load(s, at(start, 0), i)
		}
		f.reload(rows, "rows")
		f.reload(weights, "weights")
		f.reload(left, "len rows")
		f.loop("row", left, 1, func() {
			f.comment("Add one row times its weight to the strip.")
			f.loadInt(row, at(rows, 0))
			f.multiply(row, stride)
			f.address(row, mem{base: a, index: row, scale: 1})
			f.broadcast(weight, at(weights, 0))
			for i, s := range strip {
				sp.fma(s, weight, at(row, 0), i, scratch)
			}
			f.addImm(rows, 8)
			f.addImm(weights, 8)
		})
		f.comment("Store the strip.")
		for i, s := range strip {
			sp.store(at(dst, 0), i, s)
		}
	}, dst, start, a)
	f.ret()
}

// mixLong adds four whole rows at a time. Four streams are what the
// second-level cache serves fastest.
func mixLong(f *function) {
	a, stride, rows, weights, left := f.arg("a"), f.strideArg("stride"), f.arg("rows"), f.arg("weights"), f.length("left", "rows")
	dst, columns := f.reg("dst"), f.length("columns", "dst")
	cursors := []reg{f.reg("row0"), f.reg("row1"), f.reg("row2"), f.reg("row3")}
	f.setTail(columns)
	factors, sum, scratch := f.vectorSet("factor", len(cursors)), f.vector("sum"), f.vector("scratch")
	f.loop("group", left, len(cursors), func() {
		f.comment("Find the next four rows and their weights.")
		for i, row := range cursors {
			f.loadInt(row, at(rows, 8*i))
			f.multiply(row, stride)
			f.address(row, mem{base: a, index: row, scale: 1})
			f.broadcast(factors[i], at(weights, 8*i))
		}
		f.reload(dst, "dst")
		f.reload(columns, "len dst")
		f.across(columns, []int{2, 1}, func(sp span) {
			for v := range sp.vectors {
				sp.load(sum, at(dst, 0), v)
				for i, row := range cursors {
					sp.fma(sum, factors[i], at(row, 0), v, scratch)
				}
				sp.store(at(dst, 0), v, sum)
			}
		}, append(cursors, dst)...)
		f.addImm(rows, 8*len(cursors))
		f.addImm(weights, 8*len(cursors))
	})
	f.ret()
}

// addOuter holds a strip of the right factor in registers.
func addOuter(f *function) {
	a, stride, right, columns := f.arg("a"), f.strideArg("stride"), f.arg("right"), f.length("columns", "right")
	left, rows, row := f.reg("left"), f.reg("rows"), f.reg("row")
	f.setTail(columns)
	factors, weight, v := f.vectorSet("factor", 8), f.vector("weight"), f.vector("element")
	f.across(columns, []int{8, 4, 2, 1}, func(sp span) {
		strip := factors[:sp.vectors]
		for i, s := range strip {
			sp.load(s, at(right, 0), i)
		}
		f.move(row, a)
		f.reload(left, "left")
		f.reload(rows, "len left")
		f.loop("row", rows, 1, func() {
			f.comment("Add a multiple of the strip to one row.")
			f.broadcast(weight, at(left, 0))
			for i, s := range strip {
				sp.load(v, at(row, 0), i)
				f.fma(v, weight, s)
				sp.store(at(row, 0), i, v)
			}
			f.addImm(left, 8)
			f.address(row, mem{base: row, index: stride, scale: 1})
		})
	}, a, right)
	f.ret()
}

// mixExact starts each sum at bias, which outweighs it. Then the difference between
// a sum and the next is exact, and one more FMA gives what rounding took.
func mixExact(f *function) {
	hi, lo, a, stride := f.arg("hi"), f.arg("lo"), f.arg("a"), f.strideArg("stride")
	columns, rows, weights, left, row := f.length("columns", "hi"), f.reg("rows"), f.reg("weights"), f.reg("left"), f.reg("row")
	f.setTail(columns)
	sums, errs := f.vectorSet("sum", 4), f.vectorSet("error", 4)
	bias, weight, element, last := f.floatArg("bias"), f.vector("weight"), f.vector("element"), f.vector("last")
	f.across(columns, []int{4, 3, 2, 1}, func(sp span) {
		for i := range sp.vectors {
			f.copyVector(sums[i], bias)
			f.zero(errs[i])
		}
		f.reload(rows, "rows")
		f.reload(weights, "weights")
		f.reload(left, "len rows")
		f.loop("row", left, 1, func() {
			f.comment("Add one row times its weight, and keep the rounding errors.")
			f.loadInt(row, at(rows, 0))
			f.multiply(row, stride)
			f.address(row, mem{base: a, index: row, scale: 1})
			f.broadcast(weight, at(weights, 0))
			for i := range sp.vectors {
				sp.load(element, at(row, 0), i)
				f.copyVector(last, sums[i])
				f.fma(sums[i], weight, element)
				f.do(minus, last, last, sums[i])
				f.fma(last, weight, element)
				f.do(plus, errs[i], errs[i], last)
			}
			f.addImm(rows, 8)
			f.addImm(weights, 8)
		})
		f.comment("Take away the bias, and store the sum and what its rounding leaves.")
		for i := range sp.vectors {
			f.do(minus, sums[i], sums[i], bias)
			f.do(plus, last, sums[i], errs[i])
			f.do(minus, sums[i], sums[i], last)
			f.do(plus, errs[i], errs[i], sums[i])
			sp.store(at(hi, 0), i, last)
			sp.store(at(lo, 0), i, errs[i])
		}
	}, hi, lo, a)
	f.ret()
}
