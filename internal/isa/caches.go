package isa

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync"

	"github.com/klauspost/cpuid/v2"
)

// cpuid knows no sizes on Linux for ARM64, nor the last in some virtual machines.
var caches = sync.OnceValue(func() [3]int {
	c := cpuid.CPU.Cache
	sizes := [3]int{max(c.L1D, 0), max(c.L2, 0), max(c.L3, 0)}
	if sizes[0] == 0 || sizes[1] == 0 || sizes[2] == 0 {
		for level, size := range listedCaches(os.DirFS("/sys/devices/system/cpu/cpu0/cache")) {
			sizes[level] = cmp.Or(sizes[level], size)
		}
	}
	return sizes
})

// listedCaches reads the folder in which Linux describes a core's caches.
func listedCaches(folder fs.FS) (sizes [3]int) {
	entries, _ := fs.Glob(folder, "index*") // other systems have none
	for _, entry := range entries {
		var words []string
		for _, name := range []string{"level", "type", "size"} {
			text, _ := fs.ReadFile(folder, path.Join(entry, name)) // what is missing fails the scan
			words = append(words, strings.TrimSpace(string(text)))
		}
		var level, size int
		var kind, unit string
		_, err := fmt.Sscanf(strings.Join(words, " "), "%d %s %d%s", &level, &kind, &size, &unit)
		if err == nil && level >= 1 && level <= len(sizes) && kind != "Instruction" {
			sizes[level-1] = size * map[string]int{"K": 1 << 10, "M": 1 << 20}[unit]
		}
	}
	return sizes
}

// Caches returns the sizes in bytes of the data caches, nearest first. A size
// that is not reported is 0.
func Caches() (l1, l2, l3 int) {
	sizes := caches()
	return sizes[0], sizes[1], sizes[2]
}

// L2 returns the size in bytes of the second-level cache, or a typical size
// where it is not reported.
func L2() int { return cmp.Or(caches()[1], 512<<10) }
