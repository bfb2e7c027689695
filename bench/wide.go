package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
	"github.com/minnorm/minnorm/npy"
)

// embeddingSuite projects further embeddings onto many.
func embeddingSuite(r *run) {
	const rows, cols, points = 50000, 384, 7
	all, next := workload.Embedding(rows+points, cols, 1), 0
	row, v, solver := r.sheet("Embeddings on one thread, in ms").row("embedding %d×%d", rows, cols), dense.Rows(all, 0, rows), minnorm.NewSolver(oneThread)
	t := race(points, read(0, v.Data[:rows*cols], 1), func() (t float64) {
		var answer *minnorm.Result
		point := dense.Row(all, rows+next)
		t, next = seconds(func() { answer = must(solver.Solve(minnorm.Problem{Vertices: v, Point: point})) }), next+1
		r.check(isAnswer(v, point, answer), "minnorm on %s", row.Name)
		return t
	})
	row.add("read", t[0]/millisecond)
	row.add("solve", t[1]/millisecond)
	row.add("reads", t[1]/t[0]).atMost(3)
}

// filesSuite sets sixteen mapped files against one, from opening them to closing them.
func filesSuite(r *run) {
	folder := must(os.MkdirTemp("", "minnorm-bench"))
	defer os.RemoveAll(folder)
	row, v := r.sheet("Mapped files on all threads, in ms").row("slab 2000003×32"), workload.Slab(2000003, 32, 1)
	var answers [][]float64
	mapped := func(count int) rival {
		var paths []string
		for i := range count {
			paths = append(paths, filepath.Join(folder, fmt.Sprint(i, "-of-", count, ".npy")))
			try(workload.Save(paths[i], dense.Rows(v, i*v.Rows/count, (i+1)*v.Rows/count)))
		}
		return timed(0, func() {
			files := must(npy.Open(paths...))
			answers = append(answers, must(minnorm.NewSolver(nil).Solve(minnorm.Problem{Parts: files.Parts})).Point)
			try(files.Close())
		})
	}
	t := race(9, mapped(1), mapped(16))
	r.check(len(slices.CompactFunc(answers, slices.Equal)) == 1, "minnorm varies with the files")
	row.add("one file", t[0]/millisecond)
	row.add("sixteen", t[1]/millisecond)
	row.add("ratio", t[1]/t[0]).atMost(1.1)
}
