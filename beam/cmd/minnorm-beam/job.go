package main

import (
	"debug/elf"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners"
)

// checkJob refuses Beam options that cannot work, and names the workers' program. Without one, Beam would
// run go build in the current folder. program returns this one, if it can serve workers of an architecture.
func checkJob(program func(arch string) (string, error)) error {
	if *jobopts.Async {
		return errors.New("--async cannot work, since each round needs the answer of the one before")
	}
	runner := strings.TrimSuffix(strings.ToLower(*runners.Runner), "runner")
	if slices.Contains([]string{"", "direct", "dot", "vet"}, runner) || runner == "prism" && *jobopts.Endpoint == "" ||
		jobopts.IsLoopback() && runner != "dataflow" {
		return nil // the workers are in this process
	}
	if *jobopts.WorkerBinary != "" {
		_, err := os.Stat(*jobopts.WorkerBinary)
		return err
	}
	arch := "amd64"
	for _, name := range []string{"worker_machine_type", "machine_type"} {
		if strings.HasPrefix(flag.Lookup(name).Value.String(), "t2a") { // as Beam tells Dataflow's ARM machines
			arch = "arm64"
		}
	}
	path, err := program(arch)
	if err != nil {
		return fmt.Errorf("this program cannot be the workers', since %w; build it with GOOS=linux GOARCH=%s CGO_ENABLED=0, and name that with --worker_binary", err, arch)
	}
	*jobopts.WorkerBinary = path
	return nil
}

// containerGlibc is the minor version of the C library in Debian 12, on which Beam's containers are built.
const containerGlibc = 36

func thisProgram(arch string) (string, error) {
	if runtime.GOOS != "linux" || runtime.GOARCH != arch {
		return "", fmt.Errorf("it is for %s/%s", runtime.GOOS, runtime.GOARCH)
	}
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	file, err := elf.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	symbols, err := file.ImportedSymbols()
	if errors.Is(err, elf.ErrNoSymbols) {
		return path, nil // it is static
	}
	newest := 0
	for _, symbol := range symbols {
		var minor int
		if _, err := fmt.Sscanf(symbol.Version, "GLIBC_2.%d", &minor); err == nil {
			newest = max(newest, minor)
		}
	}
	if err == nil && len(symbols) > 0 && (newest == 0 || newest > containerGlibc) {
		err = errors.New("it needs a C library that their containers may lack")
	}
	return path, err
}
