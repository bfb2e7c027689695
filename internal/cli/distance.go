package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/minnorm/minnorm"
)

func newDistance() *cobra.Command {
	var (
		l        loader
		settings minnorm.Settings
		asJSON   bool
	)
	cmd := &cobra.Command{
		Use:   "distance A B",
		Short: "Find the distance between two hulls, and their nearest points",
		Long: `Find the distance between the convex hulls of the rows of two tables, and a
nearest point in each. The status is "inside" if the hulls meet.`,
		Example: `  minnorm distance examples/data/depots.csv examples/data/island.csv
  minnorm distance a.npy b.npy --json`,
		Args: files(2),
		RunE: l.reading(func(cmd *cobra.Command, args []string) error {
			l.hasOthers = true
			first, err := l.vertices(aRole, args[0])
			if err != nil {
				return err
			}
			a := first[0]
			b, err := l.alongside(bRole, args[1], a)
			err = cmp.Or(err, l.checkSettingsUsed())
			if err != nil {
				return err
			}
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			l.progress.begin("solving")
			settings.Context, settings.Trace = ctx, l.progress.watch(nil)
			s, err := minnorm.Distance(a.Values, b.Values, &settings)
			err = cmp.Or(l.checkUnchanged(), err)
			if err != nil {
				return err
			}
			out := newPrinter(cmd, l.progress, asJSON)
			out.summary(l.loaded)
			out.separation(s, a, b)
			if err := out.flush(); err != nil {
				return writeFailed(err)
			}
			return stoppedEarly(s.Status)
		}),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&asJSON, "json", false, "print a JSON object")
	addSolveFlags(f, &settings, "active-set or primal", minnorm.ActiveSet, minnorm.Primal)
	l.addFlags(f)
	return cmd
}
