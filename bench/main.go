// Bench times minnorm beside its peers and the limits of the machine, and checks
// every answer.
//
//	go run ./bench                    # everything, in about two minutes and 3 GB
//	go run ./bench -suite scan -json
//	go run -tags openblas ./bench     # with OpenBLAS too
//
// Rivals take turns, and each figure is the median of its turns, so ratios hold
// up on a noisy machine where times do not. docs/performance.md explains the
// suites, and how to add a peer.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/kernel"
)

type suite struct {
	name string
	run  func(*run)
}

// The last suite needs 6 GB, and runs only when it is named.
var suites = []suite{
	{"scan", scanSuite}, {"solve", solveSuite}, {"points", pointsSuite}, {"shapes", shapesSuite}, {"extreme", extremeSuite},
	{"methods", methodsSuite}, {"gram", gramSuite}, {"factor", factorSuite}, {"restricted", restrictedSuite},
	{"bundle", bundleSuite}, {"traces", tracesSuite}, {"bounds", boundsSuite}, {"sums", sumsSuite}, {"cliffs", cliffsSuite},
	{"inequalities", inequalitiesSuite}, {"constraints", constraintsSuite}, {"growth", growthSuite}, {"large", largeSuite},
	{"embedding", embeddingSuite}, {"files", filesSuite},
	{"float32", float32Suite}, {"long", longSuite}, {"hulls", hullsSuite}, {"cancel", cancelSuite}, {"load", loadSuite},
	{"bindings", bindingsSuite}, {"huge", hugeSuite},
}

// A run is the state of one invocation.
type run struct {
	Processor string   `json:"processor"`
	Platform  string   `json:"platform"`
	Threads   int      `json:"threads"`
	Kernel    string   `json:"kernel"`
	OpenBLAS  string   `json:"openblas_kernel,omitempty"`
	Tables    []*sheet `json:"tables"`
	// Wrong lists the answers that failed their check.
	Wrong []string `json:"wrong"`

	peers             []peer
	plots, tr48, data string
	progress, out     io.Writer
	printed           int
}

func (r *run) check(ok bool, format string, args ...any) {
	if message := fmt.Sprintf(format, args...); !ok && !slices.Contains(r.Wrong, message) {
		r.Wrong = append(r.Wrong, message)
	}
}

func must[T any](v T, err error) T {
	try(err)
	return v
}

func try(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func main() {
	r := &run{
		Processor: isa.Processor(), Platform: runtime.Version() + " " + runtime.GOOS + "/" + runtime.GOARCH, Threads: runtime.GOMAXPROCS(0),
		Kernel: kernel.Backend(), OpenBLAS: openBLAS.start(), Wrong: []string{}, progress: os.Stderr, out: os.Stdout,
	}
	byName, names := map[string]suite{}, []string(nil)
	for _, s := range suites {
		byName[s.name], names = s, append(names, s.name)
	}
	chosen := flag.String("suite", strings.Join(names[:len(names)-1], ","), "the suites to run, of "+strings.Join(names, ", "))
	asJSON := flag.Bool("json", false, "print one JSON object in place of the tables")
	flag.StringVar(&r.plots, "plots", "", "write the plots to this `folder`")
	flag.StringVar(&r.tr48, "tr48", "", "also time a bundle method on TR48, from this JSON `file`")
	flag.StringVar(&r.data, "data", "", "also time the public data sets in this `folder`")
	flag.Func("peer", "also time a `NAME=PROGRAM` that speaks the protocol of docs/performance.md; may be repeated", r.addPeer)
	flag.Parse()
	for name := range strings.SplitSeq(*chosen, ",") {
		if _, ok := byName[name]; !ok {
			try(fmt.Errorf("no suite %q: use %s", name, strings.Join(slices.Sorted(maps.Keys(byName)), ", ")))
		}
	}
	if *asJSON {
		r.out = io.Discard
	}
	fmt.Fprintf(r.out, "%s, %d threads, %s, kernel %s", r.Processor, r.Threads, r.Platform, r.Kernel)
	if r.OpenBLAS != "" {
		fmt.Fprintf(r.out, ", OpenBLAS on %s", r.OpenBLAS)
	}
	fmt.Fprintln(r.out)
	for name := range strings.SplitSeq(*chosen, ",") {
		byName[name].run(r)
		r.print()
		debug.FreeOSMemory()
	}
	if *asJSON {
		try(json.NewEncoder(os.Stdout).Encode(r))
	}
	if len(r.Wrong) > 0 {
		try(fmt.Errorf("wrong answers:\n  %s", strings.Join(r.Wrong, "\n  ")))
	}
}
