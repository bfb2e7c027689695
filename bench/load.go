package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/minnorm/minnorm/internal/file/table"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

// loadSuite reads CSV files that repeat one block of rows.
func loadSuite(r *run) {
	s, block := r.sheet("Reading CSV"), workload.Gauss(4096, 16, 1)
	for _, c := range []struct {
		name          string
		digits, bytes int
	}{{"17 digits", -1, 500e6}, {"3 decimals", 3, 100e6}} {
		row := s.row("%s, %d MB", c.name, c.bytes/megabyte)
		var text []byte
		var want []float64
		for i, v := range block.Data {
			cell := strconv.FormatFloat(v, 'f', c.digits, 64)
			text, want = append(append(text, cell...), ','), append(want, must(strconv.ParseFloat(cell, 64)))
			if (i+1)%block.Cols == 0 {
				text[len(text)-1] = '\n'
			}
		}
		file, repeats := must(os.CreateTemp("", "minnorm-*.csv")), c.bytes/len(text)+1
		for range repeats {
			must(file.Write(text))
		}
		try(file.Close())
		var got *table.Table
		t := seconds(func() { got = must(table.Open(file.Name(), false, table.Options{})) })
		try(os.Remove(file.Name()))
		r.check(slices.Equal(got.Values.Data, slices.Repeat(want, repeats)), "the CSV file with %s", c.name)
		row.add("MB/s", float64(repeats*len(text))/t/megabyte).atLeast(150)
	}
	wide := func(cols int) rival {
		var text strings.Builder
		for j := range cols {
			fmt.Fprintf(&text, ",gene%d", j)
		}
		text.WriteString(strings.Repeat("\ncell"+strings.Repeat(",0.125", cols), 5))
		return timed(0, func() {
			got := must(table.Open("-", false, table.Options{Stdin: strings.NewReader(text.String())}))
			r.check(got.Header.Len() == cols, "a header over %d columns", cols)
		})
	}
	times := race(3, wide(20000), wide(80000))
	row := s.row("a header over 20000 columns")
	row.add("ms", times[0]/millisecond)
	row.add("4 times as wide, ratio", times[1]/times[0]).atMost(6)
}
