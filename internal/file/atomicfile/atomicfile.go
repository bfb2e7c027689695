// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A File collects what is written beside its path, and takes that path's place
// at Commit. The first error in writing comes back from Commit.
type File struct {
	*bufio.Writer
	file   *os.File
	target string // empty if the file is written directly
}

// Create begins a file. A device or a pipe cannot be replaced, so it is written
// directly.
func Create(path string) (*File, error) {
	target, name, flags := path, path, os.O_WRONLY
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	old, statErr := os.Stat(path)
	if statErr == nil && !old.Mode().IsRegular() {
		target = ""
	} else {
		name, flags = filepath.Join(filepath.Dir(target), ".minnorm-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL
	}
	file, err := os.OpenFile(name, flags, 0o666)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot write %s: %w", path, pathErr.Err)
	}
	f := &File{Writer: bufio.NewWriter(file), file: file, target: target}
	if statErr == nil && target != "" {
		if err := file.Chmod(old.Mode().Perm()); err != nil {
			f.Discard()
			return nil, err
		}
	}
	return f, nil
}

// Commit finishes the file.
func (f *File) Commit() error {
	defer f.Discard()
	if f.target == "" {
		return f.Flush()
	}
	if err := errors.Join(f.Flush(), f.file.Sync(), f.file.Close()); err != nil {
		return fmt.Errorf("cannot write %s: %w", f.target, err)
	}
	return os.Rename(f.file.Name(), f.target)
}

// Discard leaves the path as it was. After Commit it does nothing.
func (f *File) Discard() {
	// Either may fail only because Commit got there first.
	_ = f.file.Close()
	if f.target != "" {
		_ = os.Remove(f.file.Name())
	}
}
