package minnorm

import (
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/minnorm/minnorm/internal/pool"
	"github.com/minnorm/minnorm/internal/sweep"
)

// Points are handed out in runs, so that workers seldom write to one cache line: as many
// runs for each worker as keeps them level, of up to longestRun points.
const runsPerWorker, longestRun = 16, 256

// A projector hears of point i, and of the end of the run that its query will take in turn.
type projector func(q *query, c *config, i, end int) error

// A spread is some points, as the workers take them.
type spread struct {
	polytope *Polytope
	config   config
	project  projector
	points   int
	run      int
	next     atomic.Int64

	mutex     sync.Mutex
	failedRow int
	err       error
}

// each spreads some points across cores, and returns the error of the first that has one.
func (p *Polytope) each(points int, project projector) error {
	if points == 0 {
		return nil
	}
	// Even a small query takes as long as reading a few thousand numbers.
	work := float64(points) * (float64(p.rows()+p.problem.Rays.Rows+1)*float64(p.dim)*16 + 1<<14)
	s, workers := &spread{polytope: p, config: p.config, project: project, points: points}, pool.Workers(p.config.Workers, int(min(work, math.MaxInt32)))
	if p.config.Trace != nil {
		workers = 1
	} else if points >= workers {
		s.config.Workers = 1
	} else {
		workers, s.config.Workers = points, workers/points
	}
	s.run = min(max(points/(runsPerWorker*workers), 1), longestRun)
	lanes := 1
	if p.filter != nil && p.config.Trace == nil {
		s.run, lanes = 1, min(sweep.Lanes(p.vertices.Rows*p.dim), (points+workers-1)/workers)
	}
	new(pool.Pool).Run(pool.Func(func(_, _ int) {
		if lanes == 1 {
			s.work(nil)
			return
		}
		group := new(sweep.Group)
		group.Run(lanes, func() { s.work(group) })
	}), workers, 0, workers)
	if s.err != nil {
		return fmt.Errorf("points: row %d: %w", s.failedRow, s.err)
	}
	return nil
}

// work takes runs of points until none is left.
func (s *spread) work(group *sweep.Group) {
	q := s.polytope.borrow()
	q.group = group
	for {
		first := int(s.next.Add(1)-1) * s.run
		if first >= s.points {
			break
		}
		for i, end := first, min(first+s.run, s.points); i < end; i++ {
			if err := s.project(q, &s.config, i, end); err != nil {
				s.fail(i, err)
			}
		}
	}
	s.polytope.giveBack(q)
}

func (s *spread) fail(row int, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.err == nil || row < s.failedRow {
		s.failedRow, s.err = row, err
	}
}
