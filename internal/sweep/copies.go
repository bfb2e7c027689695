package sweep

import (
	"math"
	"math/bits"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/solve"
	"github.com/minnorm/minnorm/internal/vec"
)

// probes is how many places of the hash table are tried. A copy of a row that
// found no place is treated as any other row.
const probes = 4

// originals recognises copies of the working set's rows, which can add nothing to
// it. A copy has its original's key and length to the bit, so those find it.
type originals struct {
	rows   blas64.General
	costs  []float64
	places []original
	shift  int
	// copies are the rows of the working set that repeat another.
	copies []int
}

type original struct {
	key, length float64
	index       int // in the working set, or −1
}

func (o *originals) reset(rows blas64.General, costs []float64) {
	width := bits.Len(uint(rows.Rows)) + 1
	o.rows, o.costs, o.shift, o.copies = rows, costs, 64-width, o.copies[:0]
	o.places = vec.Sized(o.places, 1<<width+probes)
	vec.Fill(o.places, original{index: -1})
}

func (o *originals) placesFor(key, length float64) []original {
	return o.places[(math.Float64bits(key)+3*math.Float64bits(length))*goldenRatio>>o.shift:][:probes]
}

// add takes in a row of the working set, and reports false if it is a copy.
func (o *originals) add(index int, key, length float64) bool {
	cost := 0.0
	if len(o.costs) > 0 {
		cost = o.costs[index]
	}
	if o.find(solve.Row(o.rows, index), cost, key, length) >= 0 {
		o.copies = append(o.copies, index)
		return false
	}
	places := o.placesFor(key, length)
	for i := range places {
		if places[i].index < 0 {
			places[i] = original{key, length, index}
			break
		}
	}
	return true
}

// find returns the index in the working set of a row with the same bits, or −1.
func (o *originals) find(row []float64, cost, key, length float64) int {
	for _, place := range o.placesFor(key, length) {
		if place.index < 0 {
			break
		}
		if place.key == key && place.length == length && o.matches(place.index, row, cost) {
			return place.index
		}
	}
	return -1
}

func (o *originals) matches(index int, row []float64, cost float64) bool {
	return asString(row) == asString(solve.Row(o.rows, index)) && (len(o.costs) == 0 || o.costs[index] == cost)
}

// asString views a row's bytes, since strings compare with vector instructions.
func asString(row []float64) string {
	return unsafe.String((*byte)(unsafe.Pointer(unsafe.SliceData(row))), 8*len(row))
}
