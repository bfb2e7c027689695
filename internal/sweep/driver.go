// Package sweep runs the active-set method on more vertices than it should read
// at every pivot.
//
// The method solves on a small working set. One sweep over the data, in growing
// stages and scattered order, swaps in the vertices that lie lowest under the
// current answer's supporting plane, with a new solve after each stage. Further
// sweeps verify the answer. They skip most of the data, because the first sweep
// noted for each panel of rows how far the plane may turn before it touches one.
//
// The stages do not depend on the number of workers, and the workers' findings
// merge in any order, so the answer does not either.
package sweep

import (
	"math"
	"slices"

	"github.com/minnorm/minnorm/internal/activeset"
	"github.com/minnorm/minnorm/internal/filter"
	"github.com/minnorm/minnorm/internal/lowest"
	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// candidates returns how many vertices a sweep may bring to the working set. A
// stage that doubles the rows seen finds about one for each dimension below the
// plane; the rest are those that the next answer may need.
func candidates(cols int) int { return max(min(7*cols, max(1<<19/cols, cols/2)), 64) }

// Pays reports whether a problem is better swept than solved whole.
func Pays(rows, cols int) bool {
	return rows > 2048 && rows/4 > candidates(cols) && (rows/32 > cols || rows*cols > 1<<21)
}

// A Driver solves one problem at a time. Its zero value is ready, and it
// allocates only to grow.
type Driver struct {
	// Workers limits the goroutines; 0 means GOMAXPROCS.
	Workers int
	// Filter, if set, encodes the problem's vertices, which are then known to be
	// finite.
	Filter *filter.Filter

	problem *solve.Problem
	control *solve.Control
	inner   activeset.Solver
	working solve.Problem
	rows    []int // of the working set, ascending
	data    []float64
	costs   []float64
	// The next working set is the support, the lowest of all the rows seen, and
	// the lowest of the last working set. Without those last, a sweep that finds
	// many rows on one side would swing the plane too far.
	kept, old lowest.Set
	setbacks  int // verifying sweeps that failed; each keeps more of the old
	pool      pool.Pool
	job       job
}

// Answer returns the last solve's answer.
func (d *Driver) Answer() *solve.Answer { return &d.inner.Answer }

// Solve leaves the solution in d.Answer().
func (d *Driver) Solve(p *solve.Problem, control *solve.Control) error {
	d.problem, d.control, d.setbacks = p, control, 0
	d.inner.Refine, control.Partial = true, true
	d.job.prepare(d)
	err := d.run()
	if err != nil {
		// The error must name the first bad place, in the caller's rows.
		_, err = solve.Extent(p.Vertices, p.Point)
	}
	d.problem, d.control, d.Filter, control.Partial = nil, nil, nil, false
	d.working = solve.Problem{Start: d.working.Start}
	return err
}

func (d *Driver) run() error {
	a, shards := d.Answer(), d.job.shards
	d.sample()
	if err := d.solveWorkingSet(); err != nil {
		return err
	}
	visited := 0
	for visited < shards && a.Status == solve.Optimal {
		// Stages end at shards, shards/2, shards/4 and so on.
		end := shards
		for end/2 > visited {
			end /= 2
		}
		found := d.sweep(gather, visited, end)
		if found.err != nil || found.canceled {
			return d.finish(solve.Canceled, found.err)
		}
		visited = end
		if err := d.advance(); err != nil {
			return err
		}
	}
	for stuck := false; ; {
		switch {
		case a.Status == solve.Canceled:
			return d.finish(solve.Canceled, nil)
		case a.Status == solve.Inside && d.Filter != nil:
			return d.finish(solve.Inside, nil)
		case a.Status == solve.Inside:
			found := d.sweep(validate, visited, shards)
			if found.canceled {
				return d.finish(solve.Canceled, found.err)
			}
			return d.finish(solve.Inside, found.err)
		}
		found := d.sweep(verify, 0, shards)
		if found.err != nil || found.canceled {
			return d.finish(solve.Canceled, found.err)
		}
		visited = shards
		d.control.KnownBound = max(d.control.KnownBound, solve.UnscaleDown(min(found.bound, a.LowerBound), a.Scale))
		switch {
		case a.Status != solve.Optimal || !found.cheaper:
			return d.finish(a.Status, nil)
		case stuck:
			return d.finish(solve.Stalled, nil)
		}
		d.setbacks++
		before := d.control.Iterations
		if err := d.advance(); err != nil {
			return err
		}
		stuck = d.control.Iterations == before
	}
}

// finish puts the answer in the caller's rows.
func (d *Driver) finish(status solve.Status, err error) error {
	a := d.Answer()
	a.Status, a.LowerBound = status, min(d.control.KnownBound*a.Scale, a.Distance)
	for i, k := range a.Support {
		a.Support[i] = d.rows[k]
	}
	return err
}

// sample starts the working set with the warm start and evenly spaced rows.
func (d *Driver) sample() {
	p, start := d.problem, &d.working.Start
	count := candidates(p.Vertices.Cols)
	d.rows = append(d.rows[:0], p.Start.Support...)
	for i := range count {
		d.rows = append(d.rows, int(int64(i)*int64(p.Vertices.Rows-1)/int64(count-1)))
	}
	start.Clear()
	for i, row := range p.Start.Support {
		start.Add(row, p.Start.Weights[i])
	}
	for i, ray := range p.Start.RaySupport {
		start.AddRay(ray, p.Start.RayWeights[i])
	}
}

// advance solves on the support and the rows that the last sweep kept.
func (d *Driver) advance() error {
	a, start := d.Answer(), &d.working.Start
	start.Clear()
	for i, k := range a.Support {
		start.Add(d.rows[k], a.Weights[i].Hi)
	}
	for i, ray := range a.RaySupport {
		start.AddRay(ray, a.RayWeights[i].Hi)
	}
	d.rows = append(d.rows[:0], start.Support...)
	for _, e := range d.kept.Entries {
		d.rows = append(d.rows, e.Row)
	}
	for _, e := range d.old.Entries {
		d.rows = append(d.rows, e.Row)
	}
	return d.solveWorkingSet()
}

// solveWorkingSet copies the rows and solves on them, from a start that is
// still in the caller's rows.
func (d *Driver) solveWorkingSet() error {
	p, w, cols := d.problem, &d.working, d.problem.Vertices.Cols
	slices.Sort(d.rows)
	d.rows = slices.Compact(d.rows)
	for i, row := range w.Start.Support {
		w.Start.Support[i], _ = slices.BinarySearch(d.rows, row)
	}
	d.data, d.costs = vec.Extend(d.data[:0], len(d.rows)*cols), d.costs[:0]
	vec.Gather(d.data, p.Vertices.Data, p.Vertices.Stride, cols, d.rows)
	if len(p.Costs) > 0 {
		for _, row := range d.rows {
			d.costs = append(d.costs, p.Costs[row])
		}
	}
	w.Vertices, w.Rays, w.Costs, w.Point = solve.Matrix(d.data, cols), p.Rays, d.costs, p.Point
	return d.inner.Solve(w, d.control)
}

// sweep visits some of the shards, in scattered order, and merges what the
// workers find.
func (d *Driver) sweep(task task, first, end int) findings {
	j := &d.job
	j.begin(task)
	elements := (end - first) * j.shardRows * d.problem.Vertices.Cols
	if d.Filter != nil {
		elements /= 2 // an eighth of the bytes, but more work for each
	}
	workers := j.hire(pool.Workers(d.Workers, elements))
	d.pool.Run(j, len(workers), first, end)
	found := findings{bound: math.Inf(1), canceled: d.control.Canceled()}
	for _, w := range workers {
		d.kept.Merge(&w.kept)
		found.bound, found.cheaper = min(found.bound, w.bound), found.cheaper || w.cheaper
	}
	if j.failed.Load() {
		found.err = solve.ErrNotFinite
	}
	return found
}

// findings are what a sweep learnt.
type findings struct {
	bound    float64 // on the scaled distance, from the rows outside the working set
	cheaper  bool    // one of those rows would improve the answer
	canceled bool
	err      error
}
