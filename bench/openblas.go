//go:build openblas

package main

// #cgo LDFLAGS: -lopenblas
// #include <cblas.h>
// void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info);
import "C"

import (
	"os"
	"os/exec"
	"slices"
	"strings"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm/internal/isa"
)

// bestKernels are OpenBLAS's for each instruction set.
var bestKernels = map[isa.Set][]string{isa.AVX512: {"SkylakeX", "Cooperlake", "SapphireRapids"}, isa.AVX2: {"Haswell", "Zen"}}

func init() {
	pointer := func(x []float64) *C.double { return (*C.double)(&x[0]) }
	openBLAS.start = startOpenBLAS
	openBLAS.argMin = func(a blas64.General, x, dots []float64) int {
		C.cblas_dgemv(C.CblasRowMajor, C.CblasNoTrans, C.blasint(a.Rows), C.blasint(a.Cols), 1, pointer(a.Data), C.blasint(a.Stride), pointer(x), 1, 0, pointer(dots), 1)
		return int(C.cblas_idmin(C.blasint(a.Rows), pointer(dots), 1))
	}
	openBLAS.combine = func(a blas64.General, weights, x []float64) {
		C.cblas_dgemv(C.CblasRowMajor, C.CblasTrans, C.blasint(a.Rows), C.blasint(a.Cols), 1, pointer(a.Data), C.blasint(a.Stride), pointer(weights), 1, 0, pointer(x), 1)
	}
	openBLAS.potrf = func(a blas64.General) bool {
		lower, n, info := C.char('L'), C.int(a.Rows), C.int(0)
		C.dpotrf_(&lower, &n, pointer(a.Data), &n, &info)
		return info == 0
	}
	openBLAS.syrk = func(a blas64.General, upper []float64) {
		C.cblas_dsyrk(C.CblasRowMajor, C.CblasUpper, C.CblasNoTrans, C.blasint(a.Rows), C.blasint(a.Cols), 1, pointer(a.Data), C.blasint(a.Stride), 0, pointer(upper), C.blasint(a.Rows))
	}
}

// startOpenBLAS makes sure of a fair race. On a processor newer than itself the
// library picks a slow kernel as it loads, so the program then starts again and
// names the right one.
func startOpenBLAS() string {
	C.openblas_set_num_threads(1)
	name, best := C.GoString(C.openblas_get_corename()), bestKernels[isa.Active]
	if best == nil || slices.Contains(best, name) || os.Getenv("OPENBLAS_CORETYPE") == best[0] {
		return name
	}
	again := exec.Command(must(os.Executable()), os.Args[1:]...)
	again.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	again.Env, again.Stdout, again.Stderr = append(again.Env, "OPENBLAS_CORETYPE="+best[0], "OPENBLAS_NUM_THREADS=1"), os.Stdout, os.Stderr
	if err := again.Run(); again.ProcessState == nil {
		try(err)
	}
	os.Exit(again.ProcessState.ExitCode())
	return ""
}
