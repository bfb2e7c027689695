package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/file/table"
)

func newExtreme() *cobra.Command {
	var (
		l      loader
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "extreme POINTS",
		Short: "List the rows that are not in the hull of the others",
		Long: `List the rows of a table that are corners of its convex hull, in any dimension.
The first of several equal rows stands for them all.`,
		Example: `  minnorm extreme examples/data/depots.csv
  minnorm extreme cloud.npy --json`,
		Args: files(1),
		RunE: l.reading(func(cmd *cobra.Command, args []string) error {
			tables, err := l.vertices(role{"points", verticesRole.key}, args[0])
			err = cmp.Or(err, l.checkSettingsUsed())
			if err != nil {
				return err
			}
			points := tables[0]
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			l.progress.count("settled", points.Values.Rows)
			rows, err := minnorm.Extreme(points.Values, &minnorm.Settings{Context: ctx, Trace: l.progress.watch(nil)})
			switch changed := l.checkUnchanged(); {
			case changed != nil:
				return changed
			case errors.Is(err, context.Canceled):
				return stoppedEarly(minnorm.Canceled)
			case err != nil:
				return fmt.Errorf("%s: %w (counting from 0)", points.Name, err)
			}
			out := newPrinter(cmd, l.progress, asJSON)
			out.summary(l.loaded)
			out.extreme(points, rows)
			return writeFailed(out.flush())
		}),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&asJSON, "json", false, "print a JSON object")
	l.addFlags(f)
	return cmd
}

func (p *printer) extreme(points *table.Table, rows []int) {
	if p.json {
		p.object(struct {
			Rows   []int    `json:"rows"`
			Labels []string `json:"labels,omitempty"`
		}{rows, labelsOf(points, rows)})
		return
	}
	p.pending.WriteByte('\n')
	p.field("extreme", fmt.Sprint(len(rows), " of ", table.Count(points.Values.Rows, "row")))
	for _, row := range rows {
		p.field("", rowName(points, row))
	}
}
