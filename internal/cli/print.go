package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/file/table"
)

// The table for people shows at most this many coordinates and weights.
const (
	shownCoordinates = 6
	shownWeights     = 40
)

// printable escapes whatever a terminal or an image would not show as text.
func printable(text string) string {
	var b strings.Builder
	for _, c := range text {
		if unicode.IsGraphic(c) {
			b.WriteRune(c)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(c), "'"))
		}
	}
	return b.String()
}

// rowName returns a row's label, or else its number, and its file if there are several.
func rowName(t *table.Table, row int) string {
	if len(t.Files) > 1 {
		file, place := t.Locate(row)
		return printable(file) + ": " + cmp.Or(printable(t.Labels.At(row)), fmt.Sprint("row ", place))
	}
	return cmp.Or(printable(t.Labels.At(row)), fmt.Sprint("row ", row))
}

// A printer writes results to standard output, as JSON or for people.
type printer struct {
	stdout      io.Writer
	progress    *progress
	json, quiet bool
	pending     bytes.Buffer
	err         error
}

func newPrinter(cmd *cobra.Command, p *progress, asJSON bool) *printer {
	return &printer{stdout: cmd.OutOrStdout(), progress: p, json: asJSON}
}

func (p *printer) flush() error {
	if p.err == nil {
		p.progress.without(func() { _, p.err = p.pending.WriteTo(p.stdout) })
	}
	p.pending.Reset()
	return p.err
}

func (p *printer) field(name string, value any) { fmt.Fprintf(&p.pending, "%-12s %v\n", name, value) }

// summary says what was read, in the table for people.
func (p *printer) summary(loaded []loadedTable) {
	if p.json || p.quiet {
		return
	}
	for _, t := range loaded {
		shape := table.Count(t.Values.Rows, "row") + ", " + table.Count(t.Values.Cols, "column")
		if n := t.Header.Len(); n > 0 {
			shape += " (" + abridged(n, 4, func(j int) string { return printable(t.Header.At(j)) }) + ")"
		}
		p.field(t.role.title, printable(t.Name)+": "+shape)
		if len(t.Notes) > 0 {
			p.field("", strings.Join(t.Notes, "; "))
		}
	}
}

// abridged lists n items, leaving out the middle if there are more than most.
func abridged(n, most int, item func(int) string) string {
	var items []string
	for i := range min(n, most) {
		items = append(items, item(i))
	}
	if n > most {
		items[most-2], items[most-1] = "…", item(n-1)
	}
	return strings.Join(items, ", ")
}

func (p *printer) vector(name string, x []float64) {
	if len(x) > 0 {
		p.field(name, abridged(len(x), shownCoordinates, func(j int) string { return fmt.Sprintf("%.12g", x[j]) }))
	}
}

func (p *printer) outcome(status minnorm.Status, iterations int, distance, bound float64) {
	p.field("status", fmt.Sprint(status, ", after ", table.Count(iterations, "iteration")))
	p.field("distance", distance)
	p.field("lower bound", bound)
}

// weights lists the heaviest first.
func (p *printer) weights(heading string, t *table.Table, rows []int, weights []float64) {
	if len(rows) == 0 {
		return
	}
	order := make([]int, len(rows))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(weights[j]), math.Abs(weights[i])) })
	w := tabwriter.NewWriter(&p.pending, 13, 0, 2, ' ', 0)
	fmt.Fprintf(w, "\n%s\n", heading)
	for _, i := range order[:min(len(order), shownWeights)] {
		format := "%s\t%.6f\n"
		if size := math.Abs(weights[i]); size < 1e-4 || size > 1e6 {
			format = "%s\t%.5e\n"
		}
		fmt.Fprintf(w, format, rowName(t, rows[i]), weights[i])
	}
	if more := len(order) - shownWeights; more > 0 {
		fmt.Fprintf(w, "and %d more, which --json lists\n", more)
	}
	p.err = cmp.Or(p.err, w.Flush())
}

// object prints the fields of several values as one JSON object.
func (p *printer) object(parts ...any) {
	var fields [][]byte
	for _, part := range parts {
		text, err := json.Marshal(part)
		p.err = cmp.Or(p.err, err)
		if len(text) > 2 {
			fields = append(fields, text[1:len(text)-1])
		}
	}
	fmt.Fprintf(&p.pending, "{%s}\n", bytes.Join(fields, []byte(",")))
}

func labelsOf(t *table.Table, rows []int) (labels []string) {
	if t.Labels.Len() > 0 {
		for _, row := range rows {
			labels = append(labels, t.Labels.At(row))
		}
	}
	return labels
}

// places are the files of some rows, and the rows' numbers there.
type places struct {
	Files    []string `json:"files,omitempty"`
	FileRows []int    `json:"file_rows,omitempty"`
}

func placesOf(t *table.Table, rows []int) (p places) {
	for i := 0; i < len(rows) && len(t.Files) > 0; i++ {
		file, place := t.Locate(rows[i])
		p.Files, p.FileRows = append(p.Files, file), append(p.FileRows, place)
	}
	return p
}

func (p *printer) projection(job *projection, point int, r *minnorm.Result) {
	columns := job.columns()
	if p.quiet {
		return
	}
	if p.json {
		p.object(r, struct {
			PointLabel  string   `json:"point_label,omitempty"`
			Labels      []string `json:"labels,omitempty"`
			RayLabels   []string `json:"ray_labels,omitempty"`
			BoundLabels []string `json:"bound_labels,omitempty"`
		}{job.pointsTable.Labels.At(point), labelsOf(job.verticesTable, slices.Concat(r.Support, r.Active)), labelsOf(job.raysTable, r.RaySupport), labelsOf(columns, r.ActiveBounds)},
			placesOf(job.verticesTable, r.Support))
		return
	}
	p.pending.WriteByte('\n')
	if job.pointsTable.Values.Rows > 1 || job.pointsTable.Labels.Len() > 0 {
		p.field("point", rowName(job.pointsTable, point))
	}
	p.outcome(r.Status, r.Iterations, r.Distance, r.LowerBound)
	if job.gramInput {
		p.field("squared", r.Distance*r.Distance)
	}
	if len(job.problem.Linear) > 0 || job.problem.Ridge > 0 {
		p.field("objective", r.Objective)
	}
	p.vector("nearest", r.Point)
	p.weights("vertex\tweight", job.verticesTable, r.Support, r.Weights)
	p.weights("active\tmultiplier", job.verticesTable, r.Active, r.Multipliers)
	p.weights("bound\tmultiplier", columns, r.ActiveBounds, r.BoundMultipliers)
	p.weights("ray\tweight", job.raysTable, r.RaySupport, r.RayWeights)
}

func (p *printer) separation(s *minnorm.Separation, a, b *table.Table) {
	if p.json {
		p.object(s, struct {
			A []string `json:"a_labels,omitempty"`
			B []string `json:"b_labels,omitempty"`
		}{labelsOf(a, s.A.Support), labelsOf(b, s.B.Support)})
		return
	}
	p.pending.WriteByte('\n')
	p.outcome(s.Status, s.Iterations, s.Distance, s.LowerBound)
	p.vector("nearest in A", s.A.Point)
	p.vector("nearest in B", s.B.Point)
	p.weights("vertex of A\tweight", a, s.A.Support, s.A.Weights)
	p.weights("vertex of B\tweight", b, s.B.Support, s.B.Weights)
}
