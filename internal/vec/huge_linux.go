package vec

import (
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Large is make for a slice that is about to be filled and then scanned. It asks
// for huge pages, which are far fewer to fault in and to look up.
func Large[T byte | float32 | float64](n int) []T {
	s := make([]T, n)
	const least = 4 << 20
	if size := n * int(unsafe.Sizeof(T(0))); size >= least && wantsHugePages(os.Getenv("GODEBUG")) {
		bytes, page := unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size), os.Getpagesize()
		bytes = bytes[-uintptr(unsafe.Pointer(&s[0]))%uintptr(page):]
		_ = unix.Madvise(bytes[:len(bytes)/page*page], unix.MADV_HUGEPAGE) // only advice
	}
	return s
}

// wantsHugePages heeds the runtime's setting, of which the last counts.
func wantsHugePages(godebug string) bool {
	wanted := true
	for setting := range strings.SplitSeq(godebug, ",") {
		if value, ok := strings.CutPrefix(setting, "disablethp="); ok {
			wanted = value == "0"
		}
	}
	return wanted
}
