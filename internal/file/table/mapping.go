package table

import "os"

// A mapping is a file that a table reads in place.
type mapping struct {
	info  os.FileInfo
	unmap func() error
}

// Close releases a memory-mapped file. Values may not be used afterwards.
func (t *Table) Close() error {
	if t.mapping == nil {
		return nil
	}
	return t.mapping.unmap()
}

// Changed reports whether a mapped file has been written since it was opened. Its end may then have
// read as zeros. One that was replaced by another has not changed.
func (t *Table) Changed() bool {
	if t.mapping == nil {
		return false
	}
	was := t.mapping.info
	now, err := os.Stat(t.Name)
	return err == nil && os.SameFile(now, was) && (now.Size() != was.Size() || !now.ModTime().Equal(was.ModTime()))
}
