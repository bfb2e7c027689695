// Package pool spreads the shards of a job over goroutines.
package pool

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// elementsPerWorker is the least share, in float64s read, that repays waking a
// sleeping core.
const elementsPerWorker = 3 << 18

// Workers returns how many goroutines should share work that reads the given
// number of float64s. A limit of 0 means GOMAXPROCS, which is never exceeded.
func Workers(limit, elements int) int {
	if elements < 2*elementsPerWorker {
		return 1
	}
	return min(elements/elementsPerWorker, threads(limit))
}

func threads(limit int) int {
	if limit > 0 {
		return min(limit, runtime.GOMAXPROCS(0))
	}
	return runtime.GOMAXPROCS(0)
}

// A Job is work that comes in shards.
type Job interface {
	// Do handles one shard. Calls with the same worker number never overlap.
	Do(worker, shard int)
}

// A Pool runs one job at a time. Its goroutines last only as long as the job,
// so there is nothing to close and nothing runs in between. The zero value is
// ready, and must not be copied once used.
type Pool struct {
	job     Job
	end     int
	next    atomic.Int64
	done    sync.WaitGroup
	helpers []func() // kept, since a closure made for each job would allocate

	// A panic in any worker is the caller's. So is a fault in a mapped file, if the caller asked for that.
	failure      atomic.Pointer[any]
	panicOnFault bool
}

// Run does the shards from first up to end, on the caller's goroutine and
// workers−1 others. Each takes the next shard when it is free, so a slow core
// holds up no more than one.
func (p *Pool) Run(job Job, workers, first, end int) {
	workers = min(workers, end-first)
	if workers <= 1 {
		for shard := first; shard < end; shard++ {
			job.Do(0, shard)
		}
		return
	}
	for len(p.helpers) < workers-1 {
		worker := len(p.helpers) + 1
		p.helpers = append(p.helpers, func() {
			defer p.done.Done()
			debug.SetPanicOnFault(p.panicOnFault)
			p.work(worker)
		})
	}
	p.job, p.end, p.panicOnFault = job, end, debug.SetPanicOnFault(false)
	debug.SetPanicOnFault(p.panicOnFault)
	p.next.Store(int64(first))
	p.done.Add(workers - 1)
	for _, helper := range p.helpers[:workers-1] {
		go helper()
	}
	p.work(0)
	p.done.Wait()
	p.job = nil
	if cause := p.failure.Swap(nil); cause != nil {
		panic(*cause)
	}
}

func (p *Pool) work(worker int) {
	job, end := p.job, p.end
	defer func() {
		if cause := recover(); cause != nil {
			p.next.Store(int64(end))
			p.failure.CompareAndSwap(nil, new(cause))
		}
	}()
	for shard := int(p.next.Add(1) - 1); shard < end; shard = int(p.next.Add(1) - 1) {
		job.Do(worker, shard)
	}
}

// A Func is a Job for callers that may allocate.
type Func func(worker, shard int)

// Do calls f.
func (f Func) Do(worker, shard int) { f(worker, shard) }
