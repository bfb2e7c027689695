//go:build purego || !(amd64 || arm64)

package isa

// HasDot reports whether NEON has its byte dot product here.
var HasDot = false

func detect() []Set { return []Set{Generic} }
