package minnorm_test

import (
	"fmt"
	"testing"

	"github.com/minnorm/minnorm"
)

func TestZ(t *testing.T) {
	r := mustSolve(t, minnorm.Problem{Vertices: matrix([][]float64{{0}, {1}}), Point: []float64{5}, MaxWeights: []float64{.2, .8}, Ridge: 10}, &minnorm.Settings{MaxIterations: 12})
	fmt.Println(r)
	c := readCases(t, "testdata/edges.jsonl.gz", "ridge-cubic")[0]
	p := c.problem()
	p.Ridge = 1e-9
	mustSolve(t, p, &minnorm.Settings{MaxIterations: 60})
}
