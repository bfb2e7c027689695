package table

import "runtime/debug"

// blockNumbers is the size of the largest block of a numberList: 4 MiB.
const blockNumbers = 1 << 19

// A numberList grows by blocks, so that nothing is copied until its length is
// known.
type numberList struct {
	full  [][]float64
	last  []float64
	count int
}

func (l *numberList) add(v float64) {
	if len(l.last) == cap(l.last) {
		l.full = append(l.full, l.last)
		l.last = make([]float64, 0, min(max(l.count, 64), blockNumbers))
	}
	l.last = append(l.last, v)
	l.count++
}

// join returns the numbers in one slice. Blocks go back to the system as they
// are copied, so the two copies are never both in memory.
func (l *numberList) join() []float64 {
	const leastWorthFreeing = 4 * blockNumbers
	all, freed := make([]float64, 0, l.count), 0
	for i, block := range l.full {
		all, l.full[i] = append(all, block...), nil
		if len(all)-freed > max(l.count/8, leastWorthFreeing) {
			debug.FreeOSMemory()
			freed = len(all)
		}
	}
	return append(all, l.last...)
}
