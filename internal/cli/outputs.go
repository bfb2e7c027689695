package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/file/atomicfile"
)

// A format writes one kind of file. Errors in writing surface when the file is
// committed.
type format interface {
	// result takes each point's result in turn, and must not keep it.
	result(point int, r *minnorm.Result)
	finish() error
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
	file *atomicfile.File
}

// openOutputs runs before the solve, so that a bad path costs no time. What it
// returns needs discarding even after an error.
func (p *projection) openOutputs() (all outputs, err error) {
	taken := map[string]bool{}
	for _, want := range []struct {
		path string
		open func(io.Writer) (format, error)
	}{{p.outputPath, p.newValues}, {p.tracePath, newTrace}, {p.plotPath, p.newPlot}} {
		switch path := filepath.Clean(want.path); {
		case want.path == "":
			continue
		case want.path == "-":
			return all, errors.New(`"-" is not a file to write: results go to standard output with --json`)
		case p.isInput(path) || taken[path]:
			return all, fmt.Errorf("%s would be overwritten: it is already an input or an output", want.path)
		default:
			taken[path] = true
		}
		file, err := atomicfile.Create(want.path)
		if err != nil {
			return all, writeFailed(err)
		}
		f, err := want.open(file)
		if all = append(all, output{f, file}); err != nil {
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
		if err := o.finish(); err != nil {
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
