// Asmgen writes the assembly of packages kernel and internal/vec, and the Go
// that dispatches to it. Each kernel is scheduled once, against the machine
// interface, and emitted for AVX-512, AVX2 and NEON.
//
// Run it from this folder:
//
//	go run .
package main

import (
	"log"
	"os"
	"path/filepath"
)

// root is the main module, seen from this folder.
const root = "../.."

// A routine is one kernel: its Go signature and the schedule of its body.
type routine struct {
	name, params, results string
	body                  func(*function)
	// wide names the isa flag that the AVX-512 version needs beyond the base
	// set. Without it the AVX2 version runs.
	wide string
}

// A library is a package and its kernels. Their contracts stand on the Go
// functions that call them.
type library struct {
	dir      string
	routines []routine
}

var libraries = []library{
	{"kernel", []routine{
		{name: "argMinRows", params: "a []float64, steps int, gap int, stride int, x []float64, firstRows []float64", results: "row float64, dot float64", body: argMinRows},
		{name: "argMinPanels", params: "dots []float64, panels []float64, count int, x []float64", results: "panel int, dot float64", body: argMinPanels},
	}},
	{"internal/vec", []routine{
		{name: "dots", params: "dst []float64, a []float64, gap int, stride int, x []float64", body: dots},
		{name: "survey", params: "cosines []float64, lengths []float64, a []float64, gap int, stride int, center []float64, scale float64, x []float64", body: survey},
		{name: "transpose", params: "dst []float64, dstStride int, lengths []float64, a []float64, stride int, center []float64, scale float64", body: transpose},
		{name: "panelDots", params: "dst []float64, panels []float64, count int, x []float64", body: panelDots},
		{name: "panelTile", params: "dst []float64, dstStride int, panels []float64, count int, x []float64, stride int, cols int", body: panelTile},
		{name: "mix", params: "dst []float64, start []float64, a []float64, stride int, rows []int, weights []float64", body: mix},
		{name: "mixLong", params: "dst []float64, a []float64, stride int, rows []int, weights []float64", body: mixLong},
		{name: "addOuter", params: "a []float64, stride int, left []float64, right []float64", body: addOuter},
		{name: "scale", params: "dst []float64, factor float64, x []float64", body: scale},
		{name: "blend", params: "y []float64, keep float64, x []float64, add float64", body: blend},
		{name: "blendArgMin", params: "y []float64, keep float64, x []float64, add float64", results: "index float64, least float64", body: blendArgMin},
		{name: "streamMinima", params: "dst []float64, x []float64", body: streamMinima},
		{name: "maxAbs", params: "x []float64", results: "largest float64", body: maxAbs},
		{name: "sum", params: "x []float64", results: "total float64", body: sum},
		{name: "sumStreams", params: "x []float64, gap int, count int", results: "total float64", body: sumStreams},
		{name: "exactDiff", params: "hi []float64, lo []float64, x []float64, y []float64, scale float64", body: exactDiff},
		{name: "wideDot", params: "xHi []float64, xLo []float64, yHi []float64, yLo []float64", results: "hi float64, lo float64", body: wideDot},
		{name: "wideAdd", params: "yHi []float64, yLo []float64, hi float64, lo float64, xHi []float64, xLo []float64", body: wideAdd},
		{name: "sieve", params: "masks []uint32, codes []byte, query []int8, limit int", body: sieve, wide: "HasVNNI"},
	}},
}

func main() {
	files, err := generate()
	if err != nil {
		log.Fatal(err)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(root, name), text, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}
