package main

// Kernels over plain vectors.

func scale(f *function) {
	dst, x, count := f.arg("dst"), f.arg("x"), f.length("count", "dst")
	f.setTail(count)
	factor, v := f.floatArg("factor"), f.vector("element")
	f.across(count, []int{4, 1}, func(sp span) {
		for i := range sp.vectors {
			sp.load(v, at(x, 0), i)
			f.do(times, v, v, factor)
			sp.store(at(dst, 0), i, v)
		}
	}, dst, x)
	f.ret()
}

func recenter(f *function) {
	dst, a, center, count := f.arg("dst"), f.arg("a"), f.arg("center"), f.length("count", "dst")
	f.intoA(a)
	f.setTail(count)
	scale, v, c := f.floatArg("scale"), f.vector("element"), f.vector("center")
	f.across(count, []int{4, 1}, func(sp span) {
		for i := range sp.vectors {
			sp.load(v, at(a, 0), i)
			sp.load(c, at(center, 0), i)
			f.do(minus, v, v, c)
			f.do(times, v, v, scale)
			sp.store(at(dst, 0), i, v)
		}
	}, dst, a, center)
	f.ret()
}

// blendLoop computes y = keep·y + add·x and shows each vector to visit.
func blendLoop(f *function, unroll int, visit func(sp span, i int, v vector)) {
	y, x, count := f.arg("y"), f.arg("x"), f.length("count", "y")
	f.setTail(count)
	keep, add, v, scratch := f.floatArg("keep"), f.floatArg("add"), f.vector("element"), f.vector("scratch")
	f.across(count, []int{unroll, 1}, func(sp span) {
		for i := range sp.vectors {
			sp.load(v, at(y, 0), i)
			f.do(times, v, v, keep)
			sp.fma(v, add, at(x, 0), i, scratch)
			sp.store(at(y, 0), i, v)
			visit(sp, i, v)
		}
	}, y, x)
}

func blend(f *function) {
	blendLoop(f, 4, func(span, int, vector) {})
	f.ret()
}

func blendArgMin(f *function) {
	leaders := []leader{f.newLeader(0), f.newLeader(1)}
	position, step := f.positions()
	inside, candidate := f.vector("inside"), f.vector("candidate")
	blendLoop(f, 4, func(sp span, i int, v vector) {
		if sp.tail {
			f.comment("The lanes past the end hold no element, so they must not win.")
			sp.load(inside, f.constant(constCounting+8), 0)
			f.broadcast(candidate, f.constant(constInfinity))
			f.zero(step)
			f.selectLess(candidate, v, step, inside)
			v = candidate
		}
		f.offer(leaders[i%2], v, position)
		f.do(plus, position, position, step)
	})
	f.announce(leaders, "index", "least", inside, candidate)
	f.ret()
}

// maxAbs also sums x − x, which is NaN exactly when x is not finite.
func maxAbs(f *function) {
	x, count := f.arg("a"), f.length("count", "a")
	f.intoA(x)
	f.setTail(count)
	highs, lows, faults, v := f.vectorSet("high", 2), f.vectorSet("low", 2), f.vectorSet("fault", 2), f.vector("element")
	f.zeroAll(highs)
	f.zeroAll(lows)
	f.zeroAll(faults)
	f.across(count, []int{4, 1}, func(sp span) {
		for i := range sp.vectors {
			sp.load(v, at(x, 0), i)
			f.do(maximum, highs[i%2], v, highs[i%2])
			f.do(minimum, lows[i%2], v, lows[i%2])
			f.do(minus, v, v, v)
			f.do(plus, faults[i%2], faults[i%2], v)
		}
	}, x)
	f.comment("The larger of the highest and minus the lowest, plus the sum of x − x.")
	f.foldSet(maximum, highs)
	f.foldSet(minimum, lows)
	f.foldSet(plus, faults)
	f.zero(v)
	f.do(minus, lows[0], v, lows[0])
	f.do(maximum, highs[0], lows[0], highs[0])
	f.returnLargest(highs[0], faults[0], v)
}

// returnLargest returns the greatest lane of highs, plus the lanes of faults, which are 0 or NaN.
func (f *function) returnLargest(highs, faults, scratch vector) {
	f.fold(maximum, highs, scratch)
	f.fold(plus, faults, scratch)
	f.do(plus, scratch, highs, faults)
	f.storeFloatResult(f.slot("largest"), scratch)
	f.ret()
}

func sum(f *function) {
	x, count := f.arg("x"), f.length("count", "x")
	f.setTail(count)
	sums, v := f.vectorSet("sum", 8), f.vector("element")
	f.zeroAll(sums)
	f.across(count, []int{8, 1}, func(sp span) {
		for i, s := range sums[:sp.vectors] {
			sp.load(v, at(x, 0), i)
			f.do(plus, s, s, v)
		}
	}, x)
	f.comment("Add up the accumulators and their lanes.")
	f.foldSet(plus, sums)
	f.fold(plus, sums[0], v)
	f.storeFloatResult(f.slot("total"), sums[0])
	f.ret()
}

func sumStreams(f *function) {
	group, x, count := f.rowGroup(f.strideArg("gap")), f.arg("x"), f.arg("count")
	f.setTail(count)
	sums, v := f.vectorSet("sum", streams), f.vector("element")
	f.zeroAll(sums)
	group.seek(f, x)
	f.across(count, []int{1}, func(sp span) {
		for i, s := range sums {
			sp.load(v, group.row(i), 0)
			f.do(plus, s, s, v)
		}
	}, group.low, group.high)
	f.comment("Add up the accumulators and their lanes.")
	f.foldSet(plus, sums)
	f.fold(plus, sums[0], v)
	f.storeFloatResult(f.slot("total"), sums[0])
	f.ret()
}
