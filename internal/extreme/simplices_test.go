package extreme

import (
	"testing"

	"github.com/minnorm/minnorm/internal/dense"
)

// The inverse of a sliver is all rounding, and would hold points that are outside it.
func TestASliverIsNotKept(t *testing.T) {
	for height, kept := range map[float64]int{1: 1, 1e-12: 0} {
		var s simplices
		s.add(dense.Matrix([]float64{0, 0, 0.3, 0.7, 0.6, 1.4 + height}, 2), []int{0, 1, 2})
		if len(s.all) != kept {
			t.Errorf("at a height of %v, %d simplices are kept", height, len(s.all))
		}
	}
}
