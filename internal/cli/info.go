package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/minnorm/minnorm/internal/isa"
	"github.com/minnorm/minnorm/kernel"
)

func newInfo() *cobra.Command {
	return &cobra.Command{
		Use:     "info",
		Short:   "Print the CPU, the kernel in use and the cache sizes",
		Example: "  minnorm info\n  GODEBUG=cpu.avx512f=off minnorm info",
		Args:    files(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			size := func(bytes int) string {
				if bytes == 0 {
					return "not reported"
				}
				return fmt.Sprint(bytes>>10, " KiB")
			}
			l1, l2, l3 := isa.Caches()
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "cpu       %s (%s/%s)\nthreads   %d\nkernel    %s\nL1 cache  %s\nL2 cache  %s\nL3 cache  %s\n",
				isa.Processor(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), kernel.Backend(), size(l1), size(l2), size(l3))
			return writeFailed(err)
		},
	}
}
