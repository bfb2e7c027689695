package main

import (
	"context"
	"slices"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/gram"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

func gramSuite(r *run) {
	const rows, cols = 2000, 256
	v, s := workload.Gauss(rows, cols, 1), r.sheet("The Gram matrix of gauss 2000×256 on one thread")

	// The peers write one triangle to memory that is ready. Ours also allocates,
	// and fills both.
	var cache *gram.Cache
	upper := make([]float64, rows*rows)
	checked := func(name string, syrk func()) rival {
		return func() float64 {
			clear(upper)
			t := seconds(syrk)
			for i := range rows {
				if !floats.EqualApprox(cache.Row(i)[i:], upper[i*rows:][i:rows], 1e-11) {
					r.check(false, "the Gram matrix differs from %s's", name)
				}
			}
			return t
		}
	}
	rivals := []rival{
		timed(0, func() { cache = must(gram.New(context.Background(), v, gram.Options{Mode: gram.Full, Workers: 1})) }),
		checked("gonum", func() {
			blas64.Syrk(blas.NoTrans, 1, v, 0, blas64.Symmetric{Uplo: blas.Upper, N: rows, Stride: rows, Data: upper})
		}),
	}
	if r.OpenBLAS != "" {
		rivals = append(rivals, checked("OpenBLAS", func() { openBLAS.syrk(v, upper) }))
	}
	row, t := s.row("build, ms"), race(9, rivals...)
	row.add("minnorm", t[0]/millisecond)
	row.add("gonum", t[1]/millisecond)
	row.add("lead over gonum", t[1]/t[0]).atLeast(4)
	if len(t) > 2 {
		row.add("OpenBLAS", t[2]/millisecond)
		row.add("time/OpenBLAS", t[0]/t[2]).atMost(1.5)
	}

	// A step is timed from the first iteration to the last, checks included.
	var distances []float64
	step := func(mode gram.Mode, steps int) rival {
		return func() float64 {
			var start, end time.Time
			must(minnorm.Project(v, nil, &minnorm.Settings{Method: minnorm.Primal, Gram: mode, Workers: 1, MaxIterations: steps, Trace: func(it minnorm.Iteration) {
				switch it.Number {
				case 1:
					start = time.Now()
				case 20:
					distances = append(distances, it.Distance)
				case steps:
					end = time.Now()
				}
			}}))
			return end.Sub(start).Seconds() / float64(steps-1)
		}
	}
	row, t = r.sheet("A Primal step on the same, in µs").row("step"), race(5, step(gram.Full, 20000), step(gram.Off, 1100))
	r.check(slices.Max(distances)-slices.Min(distances) < 1e-9, "Primal takes other steps with the Gram matrix")
	row.add("with the matrix", t[0]/microsecond)
	row.add("without", t[1]/microsecond)
	row.add("lead", t[1]/t[0]).atLeast(30)
}
