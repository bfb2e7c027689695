package numerals

import (
	"runtime/debug"

	"github.com/minnorm/minnorm/internal/vec"
)

// blockNumbers is the size of a block of a List: 4 MiB.
const blockNumbers = 1 << 19

// A List collects an unknown number of numbers with little memory to spare.
type List struct {
	// Estimate, if set, guesses the final count from the count so far. A good
	// guess saves all copying. Otherwise the list grows by blocks.
	Estimate func(count int) int

	full  [][]float64
	last  []float64
	count int
}

// Len returns the count so far.
func (l *List) Len() int { return l.count }

// Add appends a number.
func (l *List) Add(v float64) {
	if len(l.last) == cap(l.last) {
		l.grow()
	}
	l.last = append(l.last, v)
	l.count++
}

func (l *List) grow() {
	switch {
	case l.count < blockNumbers:
		l.last = append(make([]float64, 0, max(2*l.count, 64)), l.last...)
	case l.count == blockNumbers && l.Estimate != nil:
		l.last = append(vec.Large[float64](max(l.Estimate(l.count), l.count+1))[:0], l.last...)
	default:
		l.full, l.last = append(l.full, l.last), vec.Large[float64](blockNumbers)[:0]
	}
}

// Join returns the numbers in one slice. Blocks go back to the system as they
// are copied, so the two copies are never both in memory.
func (l *List) Join() []float64 {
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
