package main

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// A watchedContext records the longest time for which nobody asked it.
type watchedContext struct {
	context.Context
	last, longest atomic.Int64
	start         time.Time
}

func (c *watchedContext) Err() error {
	now := int64(time.Since(c.start))
	c.longest.Store(max(c.longest.Load(), now-c.last.Swap(now)))
	return c.Context.Err()
}

// cancelSuite finds how long a cancellation at the worst moment would wait.
func cancelSuite(r *run) {
	s := r.sheet("The longest wait for a cancellation, in ms")
	for _, shape := range [][2]int{{4000000, 8}, {200000, 8}, {1500, 1000}} {
		row, v := s.row("slab %d×%d", shape[0], shape[1]), workload.Slab(shape[0], shape[1], 1)
		for _, method := range []minnorm.Method{minnorm.ActiveSet, minnorm.Primal, minnorm.Dual, minnorm.VertexGeneration} {
			if v.Rows > 1e6 && method != minnorm.ActiveSet {
				continue // the others ask between passes over all the data
			}
			wait := race(3, func() float64 {
				limited, cancel := context.WithTimeout(context.Background(), 150*time.Millisecond)
				defer cancel()
				ctx := &watchedContext{Context: limited, start: time.Now()}
				answer := must(minnorm.Project(v, nil, &minnorm.Settings{Context: ctx, Method: method, MaxIterations: math.MaxInt}))
				r.check(ctx.Err() != nil || answer.Status.Solved(), "%v on %s ended as %v", method, row.Name, answer.Status)
				return time.Duration(ctx.longest.Load()).Seconds()
			})
			row.add(string(method), wait[0]/millisecond).atMost(50)
		}
	}
}
