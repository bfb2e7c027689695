package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"golang.org/x/term"

	"github.com/minnorm/minnorm/internal/file/atomicfile"
	"github.com/minnorm/minnorm/internal/file/chart"
)

// A sheet is one table of figures.
type sheet struct {
	Title string `json:"title"`
	Rows  []*row `json:"rows"`
	short string // its name for benchstat, if not the title
	run   *run
}

type row struct {
	Name    string    `json:"name"`
	Figures []*figure `json:"figures"`
}

type figure struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	Note  string  `json:"note,omitempty"`
	// Unit and Samples are set for a figure that is the median of those.
	Unit    string    `json:"unit,omitempty"`
	Samples []float64 `json:"samples,omitempty"`
	// Target and Met are set for a figure that the project aims at.
	Target string `json:"target,omitempty"`
	Met    *bool  `json:"met,omitempty"`
}

func (r *run) sheet(title string) *sheet {
	r.print()
	r.Tables = append(r.Tables, &sheet{Title: title, run: r})
	if !r.onTerminal() && !r.quick {
		fmt.Fprintln(r.progress, "bench:", title)
	}
	return r.Tables[len(r.Tables)-1]
}

func (r *run) onTerminal() bool {
	f, ok := r.progress.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (s *sheet) row(format string, args ...any) *row {
	next := &row{Name: fmt.Sprintf(format, args...)}
	s.Rows = append(s.Rows, next)
	if s.run.onTerminal() {
		fmt.Fprintf(s.run.progress, "\r\x1b[K%.50s: %s", s.Title, next.Name)
	}
	return next
}

func (r *row) add(name string, value float64) *figure {
	r.Figures = append(r.Figures, &figure{Name: name, Value: value})
	return r.Figures[len(r.Figures)-1]
}

// addSamples adds a figure that has a spread.
func (r *row) addSamples(name, unit string, samples []float64) {
	f := r.add(name, percentile(slices.Clone(samples), 50))
	f.Unit, f.Samples = unit, samples
}

// quartiles returns the range of the middle half of the samples.
func (f *figure) quartiles() (low, high float64) {
	sorted := slices.Sorted(slices.Values(f.Samples))
	return sorted[len(sorted)/4], sorted[len(sorted)-1-len(sorted)/4]
}

func (f *figure) atLeast(target float64) { f.aim("≥", target, f.Value >= target) }
func (f *figure) atMost(target float64)  { f.aim("≤", target, f.Value <= target) }

func (f *figure) aim(relation string, target float64, met bool) {
	f.Target, f.Met = fmt.Sprintf("%s %.3g", relation, target), &met
}

func (f *figure) text(targets bool) string {
	text := strconv.FormatFloat(f.Value, 'f', min(max(2-int(math.Floor(math.Log10(math.Abs(f.Value)))), 0), 3), 64)
	switch {
	case f.Value == math.Trunc(f.Value):
		text = strconv.FormatFloat(f.Value, 'f', 0, 64)
	case math.Abs(f.Value) < 1e-3:
		text = fmt.Sprintf("%.1e", f.Value)
	}
	if len(f.Samples) > 0 {
		low, high := f.quartiles()
		text += fmt.Sprintf(" ±%.0f%%", 50*(high-low)/f.Value)
	}
	if targets && f.Met != nil && !*f.Met {
		text += " (missed " + f.Target + ")"
	}
	return text + f.Note
}

func (r *run) printHeading() {
	switch r.format {
	case "text":
		fmt.Fprintln(r.out, r.machine())
	case "go":
		fmt.Fprintf(r.out, "goos: %s\ngoarch: %s\npkg: minnorm/bench\n", runtime.GOOS, runtime.GOARCH)
		// Not as keys, by which benchstat would keep two machines' runs apart.
		fmt.Fprintln(r.out, "#", strings.ReplaceAll(r.machine(), "\n", "\n# "))
	}
}

// print writes the sheets not yet printed.
func (r *run) print() {
	if r.onTerminal() {
		fmt.Fprint(r.progress, "\r\x1b[K")
	}
	for _, s := range r.Tables[r.printed:] {
		switch r.format {
		case "text":
			try(s.writeTable(r.out, r.targets))
		case "go":
			s.writeBenchmarks(r.out)
		}
	}
	r.printed = len(r.Tables)
}

// writeTable writes Markdown.
func (s *sheet) writeTable(out io.Writer, targets bool) error {
	names := []string{""}
	for _, row := range s.Rows {
		for _, f := range row.Figures {
			if !slices.Contains(names, f.Name) {
				names = append(names, f.Name)
			}
		}
	}
	fmt.Fprintf(out, "\n%s\n\n", s.Title)
	w := tabwriter.NewWriter(out, 0, 0, 1, ' ', 0)
	line := func(cells []string) { fmt.Fprintf(w, "| %s\t|\n", strings.Join(cells, "\t| ")) }
	line(names)
	line(slices.Repeat([]string{"---"}, len(names)))
	for _, row := range s.Rows {
		cells := make([]string, len(names))
		cells[0] = row.Name
		for _, f := range row.Figures {
			cells[slices.Index(names, f.Name)] = f.text(targets)
		}
		line(cells)
	}
	return w.Flush()
}

// goUnits are those that benchstat knows, and the factors to them.
var goUnits = map[string]struct {
	name   string
	factor float64
}{"µs": {"ns/op", 1e3}, "GB/s": {"MB/s", 1e3}, "times": {"gain", 1}, "": {"value", 1}}

// writeBenchmarks writes a line of Go's benchmark format for each sample.
func (s *sheet) writeBenchmarks(out io.Writer) {
	word := func(text string) string {
		return strings.Join(strings.Fields(strings.NewReplacer("/", " per ", ",", "", "=", "", "×", "x", "-", "_").Replace(text)), "_")
	}
	for _, row := range s.Rows {
		for _, f := range row.Figures {
			samples, unit := f.Samples, goUnits[f.Unit]
			if samples == nil {
				samples = []float64{f.Value}
			}
			for _, v := range samples {
				fmt.Fprintf(out, "Benchmark%s/%s/%s\t1\t%.6g %s\n", word(cmp.Or(s.short, s.Title)), word(row.Name), word(f.Name), v*unit.factor, unit.name)
			}
		}
	}
}

// A picture draws itself in a format.
type picture interface {
	Write(w io.Writer, format string) error
}

// plot writes a plot, if plots were asked for.
func (r *run) plot(name string, p picture) {
	if r.plots != "" {
		file := must(atomicfile.Create(filepath.Join(r.plots, name)))
		try(file.Finish(p.Write(file, must(chart.Format(name)))))
		try(file.Commit())
	}
}

// size names a number of float64s by its bytes.
func size(numbers int) string {
	if numbers < 1<<17 {
		return fmt.Sprint(numbers>>7, " KiB")
	}
	return fmt.Sprint(numbers>>17, " MiB")
}
