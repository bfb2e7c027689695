//go:build cgo

// Capi is the C library, whose interface is minnorm.h. The Makefile beside it builds and installs it.
package main

// #cgo !amd64,!arm64 LDFLAGS: -lm
import "C"

func main() {}
