package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/kernel"
)

func (r *run) describeMachine() {
	r.Version, r.Processor, r.Platform = version(), isa.Processor(), runtime.Version()+" "+runtime.GOOS+"/"+runtime.GOARCH
	r.Threads, r.Kernel, r.OpenBLAS = runtime.GOMAXPROCS(0), kernel.Backend(), openBLAS.start()
	r.Caches[0], r.Caches[1], r.Caches[2] = isa.Caches()
}

// machine describes it in two lines.
func (r *run) machine() string {
	var caches []string
	for i, bytes := range r.Caches {
		if bytes > 0 {
			caches = append(caches, fmt.Sprintf("L%d %s", i+1, size(bytes/8)))
		}
	}
	text := fmt.Sprintf("%s, %d threads; caches %s\nminnorm %s, %s, kernel %s", r.Processor, r.Threads,
		cmp.Or(strings.Join(caches, ", "), unknown), cmp.Or(r.Version, unknown), r.Platform, r.Kernel)
	if r.OpenBLAS != "" {
		text += ", OpenBLAS on " + r.OpenBLAS
	}
	return text
}

const unknown = "unknown"

// version returns the commit that the program was built from, or else its module's version.
func version() string {
	const digits = 12
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return unknown
	}
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	if commit := settings["vcs.revision"]; len(commit) >= digits {
		return commit[:digits] + map[string]string{"true": "-dirty"}[settings["vcs.modified"]]
	} else if strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	// go run records neither, but then the clone is at hand.
	if root, err := sourceTree(); err == nil && strings.Contains(os.Args[0], "go-build") {
		if out, err := exec.Command("git", "-C", root, "describe", "--always", "--dirty", "--exclude=*", fmt.Sprint("--abbrev=", digits)).Output(); err == nil {
			return strings.TrimSpace(string(out))
		}
	}
	return unknown
}

// sourceTree returns the clone that the program runs in.
func sourceTree() (string, error) {
	root, err := os.Getwd()
	for ; err == nil && root != filepath.Dir(root); root = filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "capi", "minnorm.h")); err == nil {
			return root, nil
		}
	}
	return "", errors.New("it needs the source tree, and this is not in it")
}
