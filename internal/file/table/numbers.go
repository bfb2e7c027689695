package table

import (
	"runtime/debug"

	"github.com/minnorm/minnorm/internal/vec"
)

// blockNumbers is the size of a block of a numberList: 4 MiB.
const blockNumbers = 1 << 19

// A numberList collects an unknown number of numbers with little memory to spare.
type numberList struct {
	// estimate, if set, guesses the final count from the count so far. A good
	// guess saves all copying. Otherwise the list grows by blocks.
	estimate func(count int) int

	full  [][]float64
	last  []float64
	count int
}

func (l *numberList) add(v float64) {
	if len(l.last) == cap(l.last) {
		l.grow()
	}
	l.last = append(l.last, v)
	l.count++
}

func (l *numberList) grow() {
	switch {
	case l.count < blockNumbers:
		l.last = append(make([]float64, 0, max(2*l.count, 64)), l.last...)
	case l.count == blockNumbers && l.estimate != nil:
		l.last = append(vec.Large[float64](max(l.estimate(l.count), l.count+1))[:0], l.last...)
	default:
		l.full, l.last = append(l.full, l.last), vec.Large[float64](blockNumbers)[:0]
	}
}

// join returns the numbers in one slice. Blocks go back to the system as they
// are copied, so the two copies are never both in memory.
func (l *numberList) join() []float64 {
	const leastWorthFreeing = 4 * blockNumbers
	if l.full == nil {
		return l.last
	}
	all, freed := vec.Large[float64](l.count)[:0], 0
	for i, block := range l.full {
		all, l.full[i] = append(all, block...), nil
		if len(all)-freed > max(l.count/8, leastWorthFreeing) {
			debug.FreeOSMemory()
			freed = len(all)
		}
	}
	return append(all, l.last...)
}
