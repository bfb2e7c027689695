package cli

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/file/atomicfile"
)

// A format writes one kind of file. Errors in writing surface when the file is
// committed.
type format interface {
	// result takes each point's result in turn, and must not keep it.
	result(point int, r *minnorm.Result)
	Close() error
}

// A tracingFormat also hears of each iteration before the result it leads to.
type tracingFormat interface {
	format
	iteration(minnorm.Iteration)
}

// outputs are the files that a run writes. None appears until commit.
type outputs []output

type output struct {
	format
	file       *atomicfile.File
	compressed *gzip.Writer // or nil
}

// openOutputs runs before the solve, so that a bad path costs no time. What it
// returns needs discarding even after an error.
func (p *projection) openOutputs(stdout io.Writer) (all outputs, err error) {
	taken := map[string]bool{}
	for _, want := range []struct {
		path string
		open func(w io.Writer, ending string) (format, error)
	}{{p.outputPath, p.newValues}, {p.tracePath, newTrace}, {p.plotPath, p.newPlot}} {
		if want.path == "" {
			continue
		}
		target, _ := atomicfile.Resolve(want.path) // Create reports any error
		if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
			target = strings.ToLower(target)
		}
		switch {
		case want.path == "-":
			return all, errors.New(`"-" is not a file to write: results go to standard output with --json`)
		case p.isInput(want.path) || taken[target] || !p.quiet && atomicfile.Descriptor(target) == "" && isStream(want.path, stdout):
			return all, fmt.Errorf("%s would be overwritten: it is already an input or an output", want.path)
		}
		taken[target] = true
		var o output
		o.file, err = atomicfile.Create(want.path)
		if err != nil {
			return all, writeFailed(err)
		}
		var w io.Writer = o.file
		name, compressed := strings.CutSuffix(strings.ToLower(want.path), ".gz")
		if compressed {
			o.compressed = gzip.NewWriter(w)
			w = o.compressed
		}
		o.format, err = want.open(w, filepath.Ext(name))
		all = append(all, o)
		if err != nil {
			return all, err
		}
	}
	return all, nil
}

// tracer returns nil unless some output wants the iterations.
func (all outputs) tracer() func(minnorm.Iteration) {
	var listeners []tracingFormat
	for _, o := range all {
		if t, ok := o.format.(tracingFormat); ok {
			listeners = append(listeners, t)
		}
	}
	if listeners == nil {
		return nil
	}
	return func(it minnorm.Iteration) {
		for _, l := range listeners {
			l.iteration(it)
		}
	}
}

func (all outputs) add(point int, r *minnorm.Result) {
	for _, o := range all {
		o.result(point, r)
	}
}

func (all outputs) commit() error {
	for _, o := range all {
		err := o.Close()
		if err == nil && o.compressed != nil {
			err = o.compressed.Close()
		}
		if err := o.file.Finish(err); err != nil {
			return err
		}
	}
	for _, o := range all {
		if err := o.file.Commit(); err != nil {
			return err
		}
	}
	return nil
}

func (all outputs) discard() {
	for _, o := range all {
		o.file.Discard()
	}
}
