package isa

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
)

func TestCachesAsLinuxListsThem(t *testing.T) {
	folder := fstest.MapFS{}
	for i, cache := range []string{"1 Data 64K", "1 Instruction 32K", "2 Unified 1024K", "3 Unified", "4 Unified 128M"} {
		for k, word := range strings.Fields(cache) {
			folder[fmt.Sprintf("index%d/%s", i, []string{"level", "type", "size"}[k])] = &fstest.MapFile{Data: []byte(word + "\n")}
		}
	}
	if got := listedCaches(folder); got != [3]int{64 << 10, 1 << 20, 0} {
		t.Error(got)
	}
}
