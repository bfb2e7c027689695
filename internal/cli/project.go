package cli

import (
	"context"
	"errors"
	"fmt"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/gram"
	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/file/table"
)

// batchPoints is how many points are projected before their results are
// printed.
const batchPoints = 256

// When nothing is printed, a batch has up to quietPoints points and about quietNumbers coordinates.
const quietPoints, quietNumbers = 1 << 12, 1 << 19

// A projection is one run of the project command.
type projection struct {
	loader
	settings                         minnorm.Settings
	pointArg, raysPath, linearPath   string
	transposePoint, gramInput, json  bool
	inequalities, quiet, leaveOneOut bool
	capsArg, columnWeightsArg        string
	outputPath, outputKind           string
	tracePath, plotPath, plotKind    string

	verticesTable, pointsTable, raysTable *table.Table
	problem                               minnorm.Problem
	cluster                               Cluster // nil if the vertices are read here
}

func newProject() *cobra.Command {
	p := &projection{outputKind: "points", plotKind: "gap"}
	cmd := &cobra.Command{
		Use:   "project VERTICES...",
		Short: "Project points onto the hull of some vertices",
		Long: `Find the point of the vertices' convex hull that is nearest to a given point.

VERTICES is a table with one vertex in each row: CSV or other delimited text, or
.npy, either of them plain or in gzip. "-" is standard input. Several tables are
one polytope, whose rows count on from file to file.`,
		Example: `  minnorm project examples/data/depots.csv --point 9,7
  minnorm project donors.csv --point treated.csv --json
  minnorm project cloud.npy --point queries.npy --output nearest.npy
  minnorm project donors.csv --leave-one-out
  minnorm project covariance.csv --gram-input
  minnorm project examples/data/limits.csv --inequalities --point 3,2
  minnorm project vertices.csv --method dual --cut --plot gap.svg`,
		Args: someFiles,
		RunE: p.run,
	}
	f, s := cmd.Flags(), &p.settings
	f.SortFlags = false
	p.addPointFlag(f)
	f.BoolVar(&p.leaveOneOut, "leave-one-out", false, "project each vertex in turn onto the hull of the others")
	f.StringVar(&p.raysPath, "rays", "", "a `file` with one ray in each row")
	f.StringVar(&p.linearPath, "linear", "", "a `file` with one cost for each vertex")
	f.StringVar(&p.capsArg, "max-weight", "", "a cap on every vertex's weight, or a `file` with one for each")
	f.Float64Var(&p.problem.Ridge, "ridge", 0, "add `X`/2 times the sum of the squared weights, which makes them unique")
	f.StringVar(&p.columnWeightsArg, "column-weights", "", "a `file` with a weight for each column's squared difference, or numbers such as 1,2,3")
	f.BoolVar(&p.gramInput, "gram-input", false, "VERTICES is the vertices' Gram matrix, such as a covariance")
	f.Float64Var(&p.problem.GramError, "gram-error", 0, "how far the Gram matrix's entries may be off, relative to its diagonal (default from its digits)")
	f.BoolVar(&p.inequalities, "inequalities", false, "each row of VERTICES is an inequality a·x ≤ b: the coefficients, and then b")

	p.addResultFlags(f)
	f.StringVar(&p.tracePath, "trace", "", "write each iteration to a CSV `file`")
	f.StringVar(&p.plotPath, "plot", "", "draw a `file`, .svg or .png")
	choiceVar(f, &p.plotKind, "plot-kind", "what --plot shows: gap by iteration, or the hull of a 2-D problem", wordsOf("gap", "hull"))

	addSolveFlags(f, s, "active-set, primal, dual or vertex-generation", minnorm.ActiveSet, minnorm.Primal, minnorm.Dual, minnorm.VertexGeneration)
	f.BoolVar(&s.Cut, "cut", false, "cut the polytope before primal or dual")
	f.BoolVar(&s.DeepCuts, "deep-cuts", false, "cut as deep as the bound allows, with --cut or vertex-generation")
	f.IntVar(&s.CutBudget, "cut-budget", 0, "keep at most `N` points when cutting (default 500)")
	s.Gram, s.GramBudget = gram.Auto, gram.DefaultBudget
	choiceVar(f, &s.Gram, "gram", "Gram cache for many points, primal and dual: auto, off, full or lazy", wordsOf(gram.Auto, gram.Off, gram.Full, gram.Lazy))
	f.Var((*byteSize)(&s.GramBudget), "gram-budget", "most memory for the Gram cache")

	p.addFlags(f)
	p.addTransposePointFlag(f)
	return cmd
}

func (p *projection) addPointFlag(f *pflag.FlagSet) {
	f.StringVar(&p.pointArg, "point", "", "a `file` with one point in each row, or numbers such as 1,2,3 (default the origin)")
}

func (p *projection) addResultFlags(f *pflag.FlagSet) {
	f.BoolVar(&p.json, "json", false, "print one JSON object for each point")
	f.BoolVar(&p.quiet, "quiet", false, "print no results; only write the files")
	f.StringVar(&p.outputPath, "output", "", "also write a `file`: .npy, or else CSV")
	choiceVar(f, &p.outputKind, "output-kind", "what --output holds: points or weights", wordsOf("points", "weights"))
}

func (p *projection) addTransposePointFlag(f *pflag.FlagSet) {
	f.BoolVar(&p.transposePoint, "transpose-point", false, "take the points from the columns of their file")
}

func (p *projection) run(cmd *cobra.Command, paths []string) error {
	for kind, file := range map[string]string{"output-kind": "output", "plot-kind": "plot"} {
		if cmd.Flags().Changed(kind) && !cmd.Flags().Changed(file) {
			return fmt.Errorf("--%s needs --%s FILE", kind, file)
		}
	}
	if cmd.Flags().Changed("gram-error") && !p.gramInput {
		return errors.New("--gram-error needs --gram-input")
	}
	if p.quiet && p.json {
		return errors.New("--quiet prints no results, so it goes with no --json")
	}
	progress := startProgress(cmd.ErrOrStderr())
	defer progress.stop()
	p.start(cmd.InOrStdin(), progress)
	defer p.close()
	if err := p.load(cmd.Context(), paths); err != nil {
		return err
	}
	if p.gramInput && !cmd.Flags().Changed("gram-error") {
		p.guessGramError()
	}
	ctx, stop := interruptible(cmd.Context())
	defer stop()
	outputs, err := p.openOutputs()
	defer outputs.discard()
	if err != nil {
		return err
	}
	if len(outputs) > 0 {
		signal.Ignore(syscall.SIGPIPE)
	}
	out := newPrinter(cmd, progress, p.json)
	out.quiet = p.quiet
	var stopped error
	err = p.solve(ctx, outputs, func(first int, results []*minnorm.Result) error {
		if first == 0 {
			out.summary(p.loaded)
		}
		for i, r := range results {
			out.projection(p, first+i, r)
			outputs.add(first+i, r)
			if err := stoppedEarly(r.Status); err != nil {
				stopped = err
			}
		}
		if err := out.flush(); len(outputs) == 0 || !errors.Is(err, syscall.EPIPE) {
			return writeFailed(err)
		}
		return nil // a reader such as head has had enough, but the files are still wanted
	})
	switch {
	case errors.Is(err, context.Canceled):
		return stoppedEarly(minnorm.Canceled)
	case err != nil:
		return err
	}
	if exit, ok := errors.AsType[exitError](stopped); !ok || exit.code != exitInterrupted {
		if err := outputs.commit(); err != nil {
			return writeFailed(err)
		}
	}
	return stopped
}

func (p *projection) load(ctx context.Context, paths []string) (err error) {
	role := "vertices"
	if p.gramInput {
		if role = "gram"; p.pointArg != "" || p.raysPath != "" {
			return errors.New("--gram-input goes with no --point or --rays: the point is the origin")
		}
	}
	if p.inequalities {
		if role = "inequalities"; p.gramInput || p.raysPath != "" || p.linearPath != "" {
			return errors.New("--inequalities goes with no --gram-input, --rays or --linear")
		}
	}
	if p.leaveOneOut && (role != "vertices" || p.pointArg+p.raysPath+p.tracePath+p.plotPath != "") {
		return errors.New("--leave-one-out goes with no --point, --rays, --gram-input, --inequalities, --trace or --plot")
	}
	p.options.Singles = role == "vertices" && p.plotKind != "hull" && !p.leaveOneOut
	if err := p.loadVertices(ctx, role, paths); err != nil {
		return err
	}
	v := p.verticesTable
	p.pointsTable = &table.Table{Values: dense.Matrix(make([]float64, v.Values.Cols), v.Values.Cols)}
	if p.gramInput {
		p.problem.Vertices, p.problem.Gram = blas64.General{}, v.Values
		if (v.Labels.Len() == 0 || v.Indexed) && v.Header.Len() == v.Values.Rows {
			v.Labels, v.Indexed = v.Header, false
		}
	}
	if p.leaveOneOut {
		if p.pointsTable = v; v.Values.Rows < 2 {
			return fmt.Errorf("%s: it has 1 row, but --leave-one-out needs at least 2", v.Name)
		}
	}
	if p.pointArg != "" {
		if p.pointsTable, err = p.points(p.pointArg, p.transposePoint, v); err != nil {
			return err
		}
	}
	if p.raysTable = new(table.Table); p.raysPath != "" {
		if p.raysTable, err = p.alongside("rays", p.raysPath, v); err != nil {
			return err
		}
		p.problem.Rays = p.raysTable.Values
	}
	if p.linearPath != "" {
		if p.problem.Linear, err = p.perVertex("costs", "cost", p.linearPath, v); err != nil {
			return err
		}
	}
	return p.loadRestrictions()
}

func (p *projection) loadVertices(ctx context.Context, role string, paths []string) (err error) {
	switch {
	case p.cluster != nil:
		p.verticesTable, err = p.openCluster(ctx, paths)
		return err
	case len(paths) > 1 && role != "vertices":
		return errors.New("--gram-input and --inequalities take one file")
	case len(paths) > 1:
		tables, err := p.several(paths)
		if err != nil {
			return err
		}
		for _, t := range tables {
			p.problem.Parts = append(p.problem.Parts, partOf(t))
		}
		p.verticesTable = table.Stack(tables, !p.options.Singles)
		return nil
	}
	if p.verticesTable, err = p.vertices(role, paths[0]); err != nil {
		return err
	}
	if p.inequalities {
		return p.splitLimits()
	}
	part := partOf(p.verticesTable)
	p.problem.Vertices, p.problem.Vertices32 = part.Vertices, part.Vertices32
	return nil
}

func partOf(t *table.Table) minnorm.Part {
	if a := t.Values; t.Singles != nil {
		return minnorm.Part{Name: t.Name, Vertices32: blas32.General{Rows: a.Rows, Cols: a.Cols, Stride: a.Stride, Data: t.Singles}}
	}
	return minnorm.Part{Name: t.Name, Vertices: t.Values}
}

// splitLimits takes the last column as the limits. The other files then match the
// columns that are left.
func (p *projection) splitLimits() error {
	t := *p.verticesTable // the summary goes on describing the file as it is
	if t.Values.Cols < 2 {
		return fmt.Errorf("%s: it has 1 column, but an inequality needs its coefficients and then its limit", t.Name)
	}
	p.problem.Limits = t.CutLastColumn()
	p.verticesTable, p.problem.Inequalities = &t, t.Values
	return nil
}

// solve projects the points and hands over their results, a batch at a time and
// in order. If it is interrupted before the last batch, it returns ctx's error.
func (p *projection) solve(ctx context.Context, outputs outputs, report func(first int, results []*minnorm.Result) error) error {
	points, s := p.pointsTable.Values, p.settings
	s.Context, s.Trace = ctx, outputs.tracer()
	step, project := 1, p.oneAtATime(s)
	if p.cluster != nil {
		step, project = points.Rows, p.onCluster(ctx)
	} else if points.Rows > 1 && s.Trace == nil && !p.inequalities {
		p.progress.begin("preparing")
		polytope, err := minnorm.PrepareProblem(p.problem, &s)
		if err != nil {
			return p.blame(err)
		}
		step, project = batchPoints, polytope.ProjectAll
		if p.leaveOneOut {
			project = leavingOut(polytope)
		} else if p.quiet && p.outputKind == "points" && p.plotPath == "" {
			step = min(max(quietNumbers/points.Cols, batchPoints), quietPoints, points.Rows)
			project = nearestOnly(polytope, step, points.Cols)
		}
	}
	for first := 0; first < points.Rows; first += step {
		if first > 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if points.Rows == 1 {
			p.progress.begin("solving")
		} else {
			p.progress.begin(fmt.Sprintf("solved %d of %d points", first, points.Rows))
		}
		results, err := project(dense.Rows(points, first, min(first+step, points.Rows)))
		if err != nil {
			return p.blame(err)
		}
		if err := report(first, results); err != nil {
			return err
		}
	}
	return nil
}

// leavingOut takes its batches of points to be the vertices, in order.
func leavingOut(polytope *minnorm.Polytope) func(blas64.General) ([]*minnorm.Result, error) {
	next := 0
	return func(points blas64.General) ([]*minnorm.Result, error) {
		rows := make([]int, points.Rows)
		for i := range rows {
			rows[i], next = next, next+1
		}
		return polytope.LeaveOneOut(rows)
	}
}

// nearestOnly projects up to most points at a time. Its results hold only a status and a
// point, and last until its next call.
func nearestOnly(polytope *minnorm.Polytope, most, dim int) func(blas64.General) ([]*minnorm.Result, error) {
	nearest, statuses, results := dense.Matrix(make([]float64, most*dim), dim), make([]minnorm.Status, most), make([]*minnorm.Result, most)
	for i := range results {
		results[i] = &minnorm.Result{Point: dense.Row(nearest, i)}
	}
	return func(points blas64.General) ([]*minnorm.Result, error) {
		err := polytope.ProjectInto(minnorm.Batch{Points: dense.Rows(nearest, 0, points.Rows), Statuses: statuses[:points.Rows]}, points)
		for i, status := range statuses {
			results[i].Status = status
		}
		return results[:points.Rows], err
	}
}

func (p *projection) oneAtATime(s minnorm.Settings) func(blas64.General) ([]*minnorm.Result, error) {
	// Tracing slows a solve a little, so only one that may be long is watched.
	if v := p.verticesTable.Values; v.Rows*v.Cols > 1<<16 || s.Method != minnorm.ActiveSet {
		s.Trace = p.progress.watch(s.Trace)
	}
	solver, problem := minnorm.NewSolver(&s), p.problem
	return func(points blas64.General) ([]*minnorm.Result, error) {
		if !p.gramInput {
			problem.Point = dense.Row(points, 0)
		}
		r, err := solver.Solve(problem)
		return []*minnorm.Result{r}, err
	}
}

// blame names the file in an error about the values of the vertices.
func (p *projection) blame(err error) error {
	if errors.Is(err, minnorm.ErrNotGram) && strings.Contains(err.Error(), "could explain") {
		return fmt.Errorf("%s: %w (counting from 0); if its entries are rougher than that, use --gram-error", p.verticesTable.Name, err)
	}
	if _, ok := errors.AsType[check.CapsTooLow](err); ok {
		return fmt.Errorf("--max-weight: %w", err)
	}
	if len(p.verticesTable.Files) > 0 {
		if errors.Is(err, minnorm.ErrNotFinite) {
			return fmt.Errorf("%w (counting from 0)", err) // which names its file
		}
		return err
	}
	if errors.Is(err, minnorm.ErrNotFinite) || errors.Is(err, minnorm.ErrNotGram) || errors.Is(err, minnorm.ErrShape) || errors.Is(err, minnorm.ErrInfeasible) {
		return fmt.Errorf("%s: %w (counting from 0)", p.verticesTable.Name, err)
	}
	return err
}
