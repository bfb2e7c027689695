package main

// #include "minnorm.h"
import "C"

import (
	"context"
	"fmt"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
)

// fillBatch has the caller's room for some answers filled, and then writes their statuses.
func fillBatch(given *C.minnorm_batch, count C.size_t, s shape, fill func(minnorm.Batch) error) error {
	var c C.minnorm_batch
	if err := readGrown("batch", &c, given, unsafe.Offsetof(c.ray_weights)); err != nil || count == 0 {
		return err
	}
	var v viewer
	room := func(name string, data *C.double, cols int, stride C.size_t) blas64.General {
		if data == nil || cols == 0 {
			return blas64.General{}
		}
		return v.matrix("batch."+name, &C.minnorm_matrix{data: unsafe.Pointer(data), rows: count, cols: C.size_t(cols), stride: stride})
	}
	dst := minnorm.Batch{
		Points:           room("points", c.points, s.dim, c.points_stride),
		Weights:          room("weights", c.weights, s.rows, c.weights_stride),
		RayWeights:       room("ray_weights", c.ray_weights, s.rays, c.ray_weights_stride),
		BoundMultipliers: room("bound_multipliers", c.bound_multipliers, s.dim, c.bound_multipliers_stride),
		Distances:        v.optional("batch.distances", c.distances, count),
		Objectives:       v.optional("batch.objectives", c.objectives, count),
	}
	if v.err != nil {
		return v.err
	}
	dst.Statuses = make([]minnorm.Status, count)
	if err := fill(dst); err != nil {
		return err
	}
	for i, status := range dst.Statuses {
		if c.statuses != nil {
			unsafe.Slice(c.statuses, count)[i] = statusOf(status)
		} else if !status.Solved() {
			return fmt.Errorf("points: row %d: %w, with the status %s", i, context.Canceled, status)
		}
	}
	return nil
}

// rowsOf returns the room for the answers from first up to end.
func rowsOf(b minnorm.Batch, first, end int) minnorm.Batch {
	for _, m := range []*blas64.General{&b.Points, &b.Weights, &b.RayWeights, &b.BoundMultipliers} {
		if m.Rows > 0 {
			*m = dense.Rows(*m, first, end)
		}
	}
	for _, x := range []*[]float64{&b.Distances, &b.Objectives} {
		if *x != nil {
			*x = (*x)[first:end]
		}
	}
	b.Statuses = b.Statuses[first:end]
	return b
}

// putAnswer writes a result as row i.
func putAnswer(b *minnorm.Batch, i int, r *minnorm.Result) {
	scatter := func(m blas64.General, places []int, values []float64) {
		if m.Rows > 0 {
			dense.Scatter(dense.Row(m, i), places, values)
		}
	}
	if len(r.Active) > 0 {
		scatter(b.Weights, r.Active, r.Multipliers)
	} else {
		scatter(b.Weights, r.Support, r.Weights)
	}
	scatter(b.RayWeights, r.RaySupport, r.RayWeights)
	scatter(b.BoundMultipliers, r.ActiveBounds, r.BoundMultipliers)
	if b.Points.Rows > 0 {
		copy(dense.Row(b.Points, i), r.Point)
	}
	if b.Distances != nil {
		b.Distances[i] = r.Distance
	}
	if b.Objectives != nil {
		b.Objectives[i] = r.Objective
	}
	b.Statuses[i] = r.Status
}
