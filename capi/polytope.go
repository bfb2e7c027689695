package main

// #include "minnorm.h"
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/store"
)

// widenedNumbers is how many float32s of a batch are held as float64s at a time.
const widenedNumbers = 1 << 20

type polytope struct {
	*minnorm.Polytope
	shape
}

var polytopes registry[polytope]

func (p polytope) until(cancel *C.int) *minnorm.Polytope {
	if cancel == nil {
		return p.Polytope
	}
	return p.WithContext(&flag{cancel})
}

//export goPolytopeNew
func goPolytopeNew(message *C.char, problem *C.minnorm_problem, settings *C.minnorm_settings, handle *C.uintptr_t) C.int {
	return polytopes.add(message, handle, func() (polytope, error) {
		var p minnorm.Problem
		s, err := readSettings(settings)
		err = cmp.Or(err, readProblem(&p, problem))
		if err != nil {
			return polytope{}, err
		} else if p.Point != nil {
			return polytope{}, fmt.Errorf("%w: a polytope has no point; give that to each query", minnorm.ErrUnsupported)
		}
		prepared, err := minnorm.PrepareProblem(p, s)
		if err != nil {
			return polytope{}, err
		}
		return polytope{prepared.WithContext(context.Background()), shapeOf(&p)}, nil
	})
}

//export goPolytopeFree
func goPolytopeFree(message *C.char, handle C.uintptr_t) C.int {
	return polytopes.remove(message, handle)
}

//export goPolytopeProject
func goPolytopeProject(message *C.char, handle C.uintptr_t, point *C.double, length C.size_t, cancel *C.int, result *C.minnorm_result) C.int {
	return polytopes.share(message, handle, func(p polytope) error {
		var v viewer
		x := v.optional("point", point, length)
		if err := cmp.Or(v.err, checkSize("result", result)); err != nil {
			return err
		}
		r, err := p.until(cancel).Project(x)
		if err != nil {
			return err
		}
		return putResult(result, p.shape, r)
	})
}

//export goPolytopeProjectAll
func goPolytopeProjectAll(message *C.char, handle C.uintptr_t, points *C.minnorm_matrix, cancel *C.int, given *C.minnorm_batch) C.int {
	return polytopes.share(message, handle, func(p polytope) error {
		var v viewer
		var batch C.minnorm_batch
		part := v.part("points", points)
		if err := cmp.Or(v.err, readGrown("batch", &batch, given, unsafe.Offsetof(batch.ray_weights))); err != nil || points.rows == 0 {
			return err
		}
		room := func(name string, data *C.double, cols int, stride C.size_t) blas64.General {
			if data == nil || cols == 0 {
				return blas64.General{}
			}
			return v.matrix(name, &C.minnorm_matrix{data: unsafe.Pointer(data), rows: points.rows, cols: C.size_t(cols), stride: stride})
		}
		dst := minnorm.Batch{
			Points: room("batch.points", batch.points, p.dim, batch.points_stride), Weights: room("batch.weights", batch.weights, p.rows, batch.weights_stride),
			Distances:  v.optional("batch.distances", batch.distances, points.rows),
			RayWeights: room("batch.ray_weights", batch.ray_weights, p.rays, batch.ray_weights_stride),
		}
		if v.err != nil {
			return v.err
		}
		dst.Statuses = make([]minnorm.Status, points.rows)
		if err := projectPart(p.until(cancel), dst, part); err != nil {
			return err
		}
		return putStatuses(batch.statuses, dst.Statuses)
	})
}

func putStatuses(place *C.int, statuses []minnorm.Status) error {
	for i, status := range statuses {
		if place != nil {
			unsafe.Slice(place, len(statuses))[i] = statusOf(status)
		} else if !status.Solved() {
			return fmt.Errorf("points: row %d: %w, with the status %s", i, context.Canceled, status)
		}
	}
	return nil
}

// projectInto lets the rays' weights go unwanted, as the header lets any output.
func projectInto(p *minnorm.Polytope, dst minnorm.Batch, points blas64.General) error {
	if err := p.ProjectInto(dst, points); !errors.Is(err, minnorm.ErrUnsupported) {
		return err
	}
	return nil
}

func projectPart(p *minnorm.Polytope, dst minnorm.Batch, points minnorm.Part) error {
	a := points.Vertices32
	if a.Rows == 0 {
		return projectInto(p, dst, points.Vertices)
	}
	singles := store.Of32(a)
	if err := singles.CheckShape("points"); err != nil {
		return err
	} else if err := singles.CheckFinite("points"); err != nil {
		return err
	}
	step := min(max(widenedNumbers/a.Cols, 1), a.Rows)
	room := make([]float64, step*a.Cols)
	for first := 0; first < a.Rows; first += step {
		end := min(first+step, a.Rows)
		some := minnorm.Batch{Statuses: dst.Statuses[first:end]}
		if dst.Points.Rows > 0 {
			some.Points = dense.Rows(dst.Points, first, end)
		}
		if dst.Weights.Rows > 0 {
			some.Weights = dense.Rows(dst.Weights, first, end)
		}
		if dst.RayWeights.Rows > 0 {
			some.RayWeights = dense.Rows(dst.RayWeights, first, end)
		}
		if dst.Distances != nil {
			some.Distances = dst.Distances[first:end]
		}
		if err := projectInto(p, some, widened(room, a, first, end)); err != nil && first > 0 {
			return fmt.Errorf("counting from row %d, %w", first, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}
