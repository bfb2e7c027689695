package main

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/minnorm/minnorm/internal/cli"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/testkit/workload"
)

func TestCommand(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, data := range map[string][]float64{"a.npy": {5, 0, 1, -1}, "b.npy": {1, 3}, "nan.bad": {1, math.NaN()}} {
		if err := workload.Save(name, dense.Matrix(data, 2)); err != nil {
			t.Fatal(err)
		}
	}
	run := func(args ...string) (stdout, stderr string, code int) {
		var out, errs strings.Builder
		code = cli.Run(t.Context(), newCommand(), args, nil, &out, &errs)
		return out.String(), errs.String(), code
	}
	var got struct {
		Status   string
		Distance float64
		Files    []string
		Rows     []int `json:"file_rows"`
	}
	stdout, stderr, code := run("*.npy", "--point", "-1,0", "--json")
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || code != 0 || got.Status != "optimal" || got.Distance != 2 ||
		!slices.Equal(got.Files, []string{"a.npy", "b.npy"}) || !slices.Equal(got.Rows, []int{1, 0}) {
		t.Error(stdout, stderr, code)
	}
	for args, says := range map[string]string{
		"a.npy nan.bad": "nan.bad: vertices: row 0, column 1", "a.npy c.npy": "c.npy", "a.npy b.npy --output b.npy": "overwritten", "--json": "usage",
	} {
		if _, stderr, code := run(strings.Fields(args)...); code != 2 || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit %d: %s", args, code, stderr)
		}
	}
	if _, _, code := run("*.npy", "--max-iterations", "1"); code != 3 {
		t.Errorf("one round: exit %d", code)
	}
}
