package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"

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
		"gs://bucket/part-?.npy": "? or #", "s3://bucket/#1/*.npy": "? or #",
	} {
		if _, stderr, code := run(strings.Fields(args)...); code != 2 || !strings.Contains(stderr, says) {
			t.Errorf("%s: exit %d: %s", args, code, stderr)
		}
	}
	if _, _, code := run("*.npy", "--max-iterations", "1"); code != 3 {
		t.Errorf("one round: exit %d", code)
	}
}

// parse gives the command some of Beam's flags, until the test ends.
func parse(t *testing.T, args string) {
	shared := flag.CommandLine
	flag.CommandLine = flag.NewFlagSet("", flag.ContinueOnError)
	shared.VisitAll(func(f *flag.Flag) { flag.Var(f.Value, f.Name, f.Usage) })
	t.Cleanup(func() {
		flag.Visit(func(f *flag.Flag) { _ = f.Value.Set(f.DefValue) })
		flag.CommandLine, *jobopts.WorkerBinary = shared, ""
	})
	if err := newCommand().ParseFlags(strings.Fields(args)); err != nil {
		t.Fatal(err)
	}
}

func TestFlagsReachBeam(t *testing.T) {
	parse(t, "--use_public_ips=false --num_workers 3 --json")
	options := runtime.NewOptions()
	options.LoadOptionsFromFlags(nil)
	if got := options.Export().Options; !maps.Equal(got, map[string]string{"use_public_ips": "false", "num_workers": "3"}) {
		t.Error(got)
	}
}

func TestJobsAreCheckedBeforeAnyWork(t *testing.T) {
	serves := func(arch string) (string, error) { return "self-" + arch, nil }
	cannot := func(string) (string, error) { return "", errors.New("it is for plan9") }
	for _, c := range []struct {
		args, worker, says string
		program            func(string) (string, error)
	}{
		{"--runner flink --endpoint localhost:1", "self-amd64", "", serves},
		{"--runner dataflow --worker_machine_type t2a-standard-1", "self-arm64", "", serves},
		{"--runner prism --endpoint localhost:1", "", "--worker_binary", cannot},
		{"--runner flink --worker_binary main.go", "main.go", "", cannot},
		{"--runner flink --worker_binary absent", "absent", "absent", serves},
		{"--runner flink --environment_type LOOPBACK", "", "", cannot},
		{"--runner prism", "", "", cannot},
		{"--runner prism --async", "", "--async", serves},
		{"--runner dataflow --execute_async", "", "--async", serves},
	} {
		t.Run(c.args, func(t *testing.T) {
			parse(t, c.args)
			if err := checkJob(c.program); (err == nil) != (c.says == "") || !strings.Contains(fmt.Sprint(err), c.says) || *jobopts.WorkerBinary != c.worker {
				t.Errorf("%v, with the worker %q", err, *jobopts.WorkerBinary)
			}
		})
	}
	if _, err := thisProgram("mips"); err == nil {
		t.Error("this program serves workers of another kind")
	}
}
