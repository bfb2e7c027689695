package main

import (
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
	"github.com/minnorm/minnorm/internal/vec"
)

const megabyte = 1e6

func largeSuite(r *run) {
	s := r.sheet("Millions of vertices on all threads, in ms")
	prepared := &sheet{Title: "Prepared queries on the same, each with a new point, in ms", run: r}
	for _, c := range []struct {
		rows, cols             int
		solveReads, queryReads float64
	}{{8000000, 8, 3, 0.6}, {2200000, 29, 3, 0.6}, {2000000, 32, 3, 0.6}, {500000, 128, 4, 2}} {
		for _, cloud := range clouds {
			row, v := s.row("%s %d×%d", cloud.name, c.rows, c.cols), cloud.make(c.rows, c.cols, 1)
			answer := timeSolve(r, row, v, c.solveReads)
			timeQueries(r, prepared.row("%s", row.Name), v, c.queryReads)
			switch c.cols {
			case 8, 32:
				timeSolve(r, s.row("%s, farthest first", row.Name), farthestFirst(v), c.solveReads)
			case 128:
				t := &task{kind: "project", rows: v.Rows, cols: v.Cols, count: 1, data: v.Data, want: answer.Point}
				for _, p := range r.peers {
					p.report(row, t, p.rival(t, 0)()/millisecond)
				}
			}
			debug.FreeOSMemory()
		}
	}
	r.Tables = append(r.Tables, prepared)
}

func timeSolve(r *run, row *row, v blas64.General, mostReads float64) *minnorm.Result {
	_, before := mallocs()
	answer := must(minnorm.NewSolver(nil).Solve(minnorm.Problem{Vertices: v}))
	_, after := mallocs()
	r.check(isAnswer(v, nil, answer), "minnorm on %s", row.Name)
	t := race(5, read(0, v.Data, r.Threads), timed(0, func() {
		r.check(slices.Equal(must(minnorm.Project(v, nil, nil)).Point, answer.Point), "minnorm varies on %s", row.Name)
	}))
	row.add("read", t[0]/millisecond)
	row.add("solve", t[1]/millisecond)
	row.add("reads", t[1]/t[0]).atMost(mostReads)
	row.add("MB allocated", float64(after-before)/megabyte).atMost(64)
	return answer
}

// timeQueries moves the point about the origin, by a fifth of its distance from
// the hull.
func timeQueries(r *run, row *row, v blas64.General, mostReads float64) {
	_, before := mallocs()
	p := must(minnorm.Prepare(v, nil))
	_, after := mallocs()
	preparing := race(3, read(0, v.Data, r.Threads), func() float64 { return seconds(func() { must(minnorm.Prepare(v, nil)) }) })
	row.add("Prepare", preparing[1]/millisecond)
	row.add("its reads", preparing[1]/preparing[0]).atMost(4)
	row.add("MB allocated", float64(after-before)/megabyte)

	rng, spread := workload.Rand(2), 0.2*must(p.Project(nil)).Distance/math.Sqrt(float64(v.Cols))
	t := race(5, read(0, v.Data, r.Threads), func() float64 {
		const queries = 9 // in a row, as a batch would come
		points, times := workload.Fill(queries, v.Cols, func() float64 { return spread * rng.NormFloat64() }), []float64(nil)
		var answer *minnorm.Result
		for i := range queries {
			times = append(times, seconds(func() { answer = must(p.Project(dense.Row(points, i))) }))
			if mostReads > 1 {
				break
			}
		}
		r.check(isAnswer(v, dense.Row(points, len(times)-1), answer), "a prepared query on %s", row.Name)
		return percentile(times, 50)
	})
	row.add("read", t[0]/millisecond)
	row.add("query", t[1]/millisecond)
	row.add("reads", t[1]/t[0]).atMost(mostReads)
}

// farthestFirst returns the rows by falling distance from the origin.
func farthestFirst(v blas64.General) blas64.General {
	// A positive float32 orders as its bits do, so one integer holds key and row.
	keys := make([]uint64, v.Rows)
	for i := range keys {
		keys[i] = uint64(^math.Float32bits(float32(floats.Dot(dense.Row(v, i), dense.Row(v, i)))))<<32 | uint64(i)
	}
	slices.Sort(keys)
	sorted, rows := dense.Matrix(make([]float64, len(v.Data)), v.Cols), make([]int, 0, 1024)
	done := 0
	for batch := range slices.Chunk(keys, cap(rows)) {
		rows = rows[:0]
		for _, key := range batch {
			rows = append(rows, int(uint32(key)))
		}
		vec.BlockOf(v.Data, v.Stride).Gather(sorted.Data[done*v.Cols:], v.Cols, rows, 0)
		done += len(rows)
	}
	return sorted
}

// hugeSuite sets 5 GB against each of its tenths in turn, so that the smaller
// solves gain nothing from the caches or from a lucky sample.
func hugeSuite(r *run) {
	s := r.sheet("Ten times the vertices, in ms")
	for _, shape := range [][2]int{{8000000, 8}, {2000000, 32}} {
		for _, cloud := range clouds {
			row, v := s.row("%s %d×%d", cloud.name, 10*shape[0], shape[1]), cloud.make(10*shape[0], shape[1], 1)
			timeSolve(r, row, v, 3)
			t := race(3, timed(0, func() { must(minnorm.Project(v, nil, nil)) }), timed(0, func() {
				for i := range 10 {
					must(minnorm.Project(dense.Rows(v, i*shape[0], (i+1)*shape[0]), nil, nil))
				}
			}))
			row.add("times a tenth", 10*t[0]/t[1]).atMost(11)
			debug.FreeOSMemory()
		}
	}
}
