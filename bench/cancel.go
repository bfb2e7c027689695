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
			row.add(string(method), longestWait(r, row.Name, minnorm.Problem{Vertices: v}, method, 150*time.Millisecond)/millisecond).atMost(50)
		}
	}
	gauss, long := workload.Gauss(1000000, 8, 1), workload.Gauss(40, 400000, 1)
	for _, c := range []struct {
		name    string
		problem minnorm.Problem
	}{
		{"gauss 1000000×8, caps of 2e-6", minnorm.Problem{Vertices: gauss, MaxWeights: []float64{2e-6}}},
		{"gauss 1000000×8, those caps and costs", minnorm.Problem{Vertices: gauss, MaxWeights: []float64{2e-6}, Linear: gauss.Data[:gauss.Rows]}},
		{"gauss 1000000×8, a ridge, from inside", minnorm.Problem{Vertices: gauss, Point: []float64{6, 0, 0, 0, 0, 0, 0, 0}, Ridge: 1}},
		{"slab 3000×1000, a ridge", minnorm.Problem{Vertices: workload.Slab(3000, 1000, 1), Ridge: 1e4}},
		{"gauss 40×400000, caps of 0.05", minnorm.Problem{Vertices: long, MaxWeights: []float64{0.05}}},
	} {
		s.row("%s", c.name).add(string(minnorm.ActiveSet), longestWait(r, c.name, c.problem, minnorm.ActiveSet, time.Second)/millisecond).atMost(50)
	}
}

// longestWait runs a solve for up to some time, and returns the longest that it went without
// asking whether to stop, or took to return when told to.
func longestWait(r *run, name string, p minnorm.Problem, method minnorm.Method, limit time.Duration) float64 {
	return race(3, func() (longest float64) {
		for _, limit := range []time.Duration{limit / 32, limit} {
			limited, cancel := context.WithTimeout(context.Background(), limit)
			ctx := &watchedContext{Context: limited, start: time.Now()}
			answer := must(minnorm.NewSolver(&minnorm.Settings{Context: ctx, Method: method, MaxIterations: math.MaxInt}).Solve(p))
			r.check(ctx.Err() != nil || answer.Status.Solved(), "%v on %s ended as %v", method, name, answer.Status)
			longest = max(longest, time.Duration(ctx.longest.Load()).Seconds(), (time.Since(ctx.start) - limit).Seconds())
			cancel()
		}
		return longest
	})[0]
}
