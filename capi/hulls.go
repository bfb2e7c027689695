package main

// #include "minnorm.h"
import "C"

import (
	"cmp"

	"github.com/minnorm/minnorm"
)

//export goDistance
func goDistance(message *C.char, first, second *C.minnorm_matrix, settings *C.minnorm_settings, out *C.minnorm_separation) C.int {
	return guarded(message, func() error {
		var v viewer
		a, b := v.matrix("a", first), v.matrix("b", second)
		if err := cmp.Or(v.err, checkSize("separation", out)); err != nil {
			return err
		}
		return withSpare(settings, func(s *solver) error {
			r, err := s.Distance(a, b)
			if err != nil {
				return err
			}
			putVector(out.a_point, a.Cols, r.A.Point)
			putVector(out.b_point, a.Cols, r.B.Point)
			putVector(out.direction, a.Cols, r.Direction)
			out.distance, out.lower_bound = C.double(r.Distance), C.double(r.LowerBound)
			out.iterations, out.status = C.int64_t(r.Iterations), statusOf(r.Status)
			return cmp.Or(putWeights("a_weights", &out.a_weights, a.Rows, r.A.Support, r.A.Weights),
				putWeights("b_weights", &out.b_weights, b.Rows, r.B.Support, r.B.Weights))
		})
	})
}

//export goExtreme
func goExtreme(message *C.char, points *C.minnorm_matrix, settings *C.minnorm_settings, rows *C.int64_t, count *C.size_t) C.int {
	return guarded(message, func() error {
		var v viewer
		a := v.matrix("points", points)
		s, err := readSettings(settings)
		err = cmp.Or(v.err, err)
		if err != nil {
			return err
		}
		found, err := minnorm.Extreme(a, s)
		putIndices(rows, found)
		put(count, C.size_t(len(found)))
		return err
	})
}
