//go:build !linux

package vec

// Large is make for a slice that is about to be filled and then scanned.
func Large[T byte | float32 | float64](n int) []T { return make([]T, n) }
