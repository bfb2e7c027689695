// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// unfinished holds the temporary files that exist.
var unfinished = struct {
	sync.Mutex
	files map[*os.File]bool
}{files: map[*os.File]bool{}}

// A File collects what is written beside its path, and takes that path's place
// at Commit. The first error in writing comes back from Commit.
type File struct {
	*bufio.Writer
	file   *os.File
	path   string
	target string // empty if the file is written directly
}

// Create begins a file. A device, a pipe or an open descriptor cannot be replaced, so it is written
// directly.
func Create(path string) (*File, error) {
	f := &File{path: path}
	if err := f.open(); err != nil {
		f.Discard()
		return nil, f.failed(err)
	}
	f.Writer = bufio.NewWriter(f.file)
	return f, nil
}

func (f *File) open() error {
	target, err := Resolve(f.path)
	if err != nil {
		return err
	}
	old, statErr := os.Stat(f.path)
	switch descriptor := Descriptor(target); {
	case descriptor == "1": // opened anew, it would have an offset of its own
		f.file = os.Stdout
	case descriptor == "2":
		f.file = os.Stderr
	case descriptor != "":
		f.file, err = os.OpenFile(f.path, os.O_WRONLY|os.O_APPEND, 0)
	case statErr == nil && !old.Mode().IsRegular():
		f.file, err = os.OpenFile(f.path, os.O_WRONLY, 0)
	default:
		unfinished.Lock()
		defer unfinished.Unlock()
		f.file, err = os.OpenFile(filepath.Join(filepath.Dir(target), ".minnorm-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return err
		}
		f.target, unfinished.files[f.file] = target, true
		if statErr == nil {
			err = f.file.Chmod(old.Mode().Perm())
		}
	}
	return err
}

// failed names the user's file in an error, and not the temporary one.
func (f *File) failed(err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	} else if cause, ok := errors.AsType[*os.LinkError](err); ok {
		err = cause.Err
	}
	if err != nil {
		err = fmt.Errorf("cannot write %s: %w", f.path, err)
	}
	return err
}

// Finish puts what was written on the disk, unless the writer had an error, which it is given.
func (f *File) Finish(err error) error {
	err = cmp.Or(err, f.Flush())
	if err == nil && f.target != "" {
		err = cmp.Or(f.file.Sync(), f.file.Close())
	}
	return f.failed(err)
}

// Commit gives a finished file its name.
func (f *File) Commit() error {
	defer f.Discard()
	if f.target == "" {
		return nil
	}
	if err := os.Rename(f.file.Name(), f.target); err != nil {
		return f.failed(err)
	}
	// The new name lasts only once its folder is synced, which not every system can do.
	if folder, err := os.Open(filepath.Dir(f.target)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

// Discard leaves the path as it was. After Commit it does nothing.
func (f *File) Discard() {
	unfinished.Lock()
	defer unfinished.Unlock()
	remove(f.file)
}

func remove(file *os.File) {
	// Either may fail only because Commit got there first.
	if file != os.Stdout && file != os.Stderr {
		_ = file.Close()
	}
	if unfinished.files[file] {
		_ = os.Remove(file.Name())
		delete(unfinished.files, file)
	}
}

// Abandon discards every file, for a process that is about to end. Any later call blocks.
func Abandon() {
	unfinished.Lock()
	for file := range unfinished.files {
		remove(file)
	}
}
