package npy_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/npy"
)

func write(t *testing.T, path, descr, fortran, shape string, data any) {
	header := fmt.Sprintf("\x93NUMPY\x01\x00\x76\x00%-118s", fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s}", descr, fortran, shape))
	content, err := binary.Append([]byte(header), binary.LittleEndian, data)
	if err := errors.Join(err, os.WriteFile(path, content, 0o644)); err != nil {
		t.Fatal(err)
	}
}

func solve(paths ...string) (r *minnorm.Result, places []string, err error) {
	files, err := npy.Open(paths...)
	if err != nil {
		return nil, nil, err
	}
	r, err = minnorm.NewSolver(nil).Solve(minnorm.Problem{Parts: files.Parts})
	if err == nil {
		for _, row := range r.Support {
			part, place := files.Parts.Locate(row)
			places = append(places, fmt.Sprint(files.Parts[part].Name, " ", place))
		}
	}
	return r, places, errors.Join(err, files.Close())
}

func TestFilesAreOnePolytope(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "a.npy", "<f8", "False", "(2, 2)", []float64{5, 0, 1, -1})
	write(t, "b.npy", "<f4", "False", "(2,)", []float32{9, 9})
	write(t, "c.npy", "<i2", "True", "(3, 2)", []int16{7, 8, 1, 0, 0, 3})
	r, places, err := solve("a.npy", "b.npy", "c.npy")
	if err != nil || r.Distance != 1 || !slices.Equal(r.Support, []int{1, 5}) || !slices.Equal(places, []string{"a.npy 1", "c.npy 2"}) {
		t.Error(r, places, err)
	}

	write(t, "wide.npy", "<f8", "False", "(3,)", []float64{1, 2, 3})
	write(t, "nan.npy", "<f8", "False", "(2, 2)", []float64{1, 2, math.NaN(), 3})
	write(t, "short.npy", "<f8", "False", "(2, 2)", []float64{1, 2, 3})
	for text, kind := range map[string]error{
		"wide.npy: sizes do not match: 3 columns, where a.npy has 2": minnorm.ErrShape, "nan.npy: row 1, column 0": minnorm.ErrNotFinite,
		"absent.npy: ": fs.ErrNotExist, "short.npy: the .npy header claims 2 by 2": nil,
	} {
		path, _, _ := strings.Cut(text, ":")
		if _, _, err := solve("a.npy", path); err == nil || !strings.HasPrefix(err.Error(), text) || kind != nil && !errors.Is(err, kind) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
