// Package realdata finds the public data sets that some tests read. They are
// not part of the repository: they live in shared/real beside the checkout, or
// in the folder that MINNORM_DATA names.
package realdata

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the path of a data file, and skips the test if it is absent.
func Path(t testing.TB, name string) string {
	t.Helper()
	_, source, _, _ := runtime.Caller(0)
	path := filepath.Join(cmp.Or(os.Getenv("MINNORM_DATA"), filepath.Join(filepath.Dir(source), "../../../../shared/real")), name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("public data is absent; set MINNORM_DATA to its folder (%v)", err)
	}
	return path
}
