//go:build !unix

package guard

import "testing"

func reserve(_ testing.TB, size int) []byte { return make([]byte, (size/8+1)*8) }
