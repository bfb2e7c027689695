package main

import "fmt"

// Reductions across lanes.

// fold leaves in every lane of v the result of o over its lanes. It adds in
// the same order as sumRows.
func (f *function) fold(o operation, v, scratch vector) {
	for level := range f.levels() {
		f.interleave(level, scratch, v, v, v)
		f.do(o, v, scratch, v)
	}
}

// foldSet combines a power-of-two number of vectors into the first.
func (f *function) foldSet(o operation, set []vector) {
	for n := len(set) / 2; n > 0; n /= 2 {
		for i := range n {
			f.do(o, set[i], set[i], set[i+n])
		}
	}
}

// sumRows takes one vector per lane, and leaves the sum of the i-th in lane i
// of the first.
func (f *function) sumRows(rows []vector, scratch vector) {
	for level := range f.levels() {
		for i := 0; i < len(rows); i += 2 << level {
			f.interleave(level, scratch, rows[i], rows[i], rows[i+1<<level])
			f.do(plus, rows[i], scratch, rows[i])
		}
	}
}

// A leader tracks the least value seen in each lane and where it stood.
// Positions are float64, so one register file serves both.
type leader struct{ least, where vector }

func (f *function) newLeader(i int) leader {
	return leader{f.constantVector(fmt.Sprint("least", i), constInfinity), f.constantVector(fmt.Sprint("where", i), constInfinity)}
}

// offer takes v where it is strictly less, so the earliest wins a tie and NaN
// never wins.
func (f *function) offer(l leader, v, position vector) {
	f.selectLess(l.where, position, v, l.least)
	f.do(minimum, l.least, v, l.least)
}

// announce stores the least value of all leaders and its lowest position.
func (f *function) announce(leaders []leader, whereSlot, leastSlot string, least, scratch vector) {
	f.comment("Find the least value of all lanes, and then its lowest position.")
	f.copyVector(least, leaders[0].least)
	for _, l := range leaders[1:] {
		f.do(minimum, least, l.least, least)
	}
	f.fold(minimum, least, scratch)
	f.broadcast(scratch, f.constant(constInfinity))
	where := leaders[0].where
	for i, l := range leaders {
		f.selectLess(l.where, scratch, least, l.least)
		if i > 0 {
			f.do(minimum, where, l.where, where)
		}
	}
	f.fold(minimum, where, scratch)
	f.storeFloatResult(f.slot(whereSlot), where)
	f.storeFloatResult(f.slot(leastSlot), least)
}

// positions returns the vector 0, 1, 2, … and the step to the next one.
func (f *function) positions() (position, step vector) {
	position = f.vector("position")
	f.load(position, f.constant(constCounting))
	return position, f.constantVector("step", constCounting+f.width())
}
