package main

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
)

func example(version string, samples ...float64) *run {
	r := &run{Version: version, Platform: "go1.26 linux/amd64", progress: io.Discard, format: "json"}
	row := r.sheet("Time, in µs").row("a solve, 4×3")
	row.addSamples("time", "µs", samples)
	row.add("lead", 0.5).atLeast(1)
	return r
}

func TestFormats(t *testing.T) {
	var plain, marked, lines strings.Builder
	s := example("", 9, 10, 11).Tables[0]
	if err := errors.Join(s.writeTable(&plain, false), s.writeTable(&marked, true)); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(plain.String(), "10 ±10%") || strings.Contains(plain.String(), "missed") || !strings.Contains(marked.String(), "missed ≥ 1") {
		t.Error(plain.String(), marked.String())
	}
	s.writeBenchmarks(&lines)
	if text := lines.String(); !strings.HasPrefix(text, "BenchmarkTime_in_µs/a_solve_4x3/time\t1\t9000 ns/op\n") || strings.Count(text, "ns/op") != 3 {
		t.Error(text)
	}
}

func TestCompare(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, value := range map[string]any{"a": example("1", 10), "b": example("1", 25), "c": example("2", 10), "list": []int{1}} {
		if err := os.WriteFile(name, must(json.Marshal(value)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for other, differ := range map[string]bool{"b": false, "c": true} {
		var out strings.Builder
		err := compare(&out, "a", other)
		if text := out.String(); err != nil || strings.Contains(text, "versions differ") != differ || strings.Contains(text, "| 2.50") == differ {
			t.Error(other, err, text)
		}
	}
	if err := compare(io.Discard, "a", "list"); err == nil {
		t.Error("any JSON is taken for a run")
	}
}
