package main

import (
	"slices"
	"time"

	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/vec"
)

// A rival takes one turn, and returns the seconds that one operation took.
type rival func() float64

func seconds(f func()) float64 {
	start := time.Now()
	f()
	return time.Since(start).Seconds()
}

// timed repeats f for about the given time in each turn. If f is short, each
// turn begins with a call that warms the caches.
func timed(turn time.Duration, f func()) rival {
	calls := 0
	return func() float64 {
		if calls == 0 {
			for start := time.Now(); calls == 0 || time.Since(start) < turn; calls++ {
				f()
			}
		} else if calls > 1 {
			f()
		}
		return seconds(func() {
			for range calls {
				f()
			}
		}) / float64(calls)
	}
}

// on takes a rival's turns on one back end.
func on(set isa.Set, r rival) rival {
	return func() (t float64) {
		isa.With(set, func() { t = r() })
		return t
	}
}

// race gives each rival some turns in alternation, and returns their medians.
func race(turns int, rivals ...rival) []float64 {
	times := make([][]float64, len(rivals))
	for range turns {
		for i, r := range rivals {
			times[i] = append(times[i], r())
		}
	}
	medians := make([]float64, len(rivals))
	for i := range medians {
		medians[i] = percentile(times[i], 50)
	}
	return medians
}

func percentile(values []float64, p int) float64 {
	slices.Sort(values)
	return values[len(values)*p/100]
}

// read is a plain read of some data, in whichever pattern is faster: the
// machine's limit for any scan.
func read(turn time.Duration, data []float64, threads int) rival {
	by := func(sum func([]float64) float64) rival {
		const shard = 1 << 16
		p, job := new(pool.Pool), pool.Func(func(_, i int) { sum(data[i*shard : min((i+1)*shard, len(data))]) })
		return timed(turn, func() { p.Run(job, threads, 0, (len(data)+shard-1)/shard) })
	}
	inOrder, inStreams := by(vec.Sum), by(vec.SumStreams)
	return func() float64 { return min(inOrder(), inStreams()) }
}

// rate returns the GB/s of reading some float64s in a time.
func rate(numbers int, seconds float64) float64 { return 8 * float64(numbers) / seconds / 1e9 }

// timedEach is timed for a cycle of count problems, and returns the mean for one.
func timedEach(turn time.Duration, count int, solve func(i int)) rival {
	all := timed(turn, func() {
		for i := range count {
			solve(i)
		}
	})
	return func() float64 { return all() / float64(count) }
}
