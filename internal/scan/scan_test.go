package scan

import (
	"slices"
	"testing"
)

func TestEveryRowIsInOneShard(t *testing.T) {
	for rows := 1; rows < 600; rows++ {
		for _, shards := range []Shards{Split(rows, 3), Scatter(rows, 3)} {
			seen := make([]int, rows)
			new(Scanner).Run(Func(func(_, first, end int) {
				for row := first; row < end; row++ {
					seen[row]++
				}
			}), shards, 0, shards.Count, 2)
			if slices.Min(seen) != 1 || slices.Max(seen) != 1 {
				t.Fatalf("%+v: rows were visited %v times", shards, seen)
			}
		}
	}
}
