package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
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
	// Target and Met are set for a figure that the project aims at.
	Target string `json:"target,omitempty"`
	Met    *bool  `json:"met,omitempty"`
}

func (r *run) sheet(title string) *sheet {
	r.print()
	r.Tables = append(r.Tables, &sheet{Title: title, run: r})
	if !r.onTerminal() {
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

func (f *figure) atLeast(target float64) { f.aim("≥", target, f.Value >= target) }
func (f *figure) atMost(target float64)  { f.aim("≤", target, f.Value <= target) }

func (f *figure) aim(relation string, target float64, met bool) {
	f.Target, f.Met = fmt.Sprintf("%s %.3g", relation, target), &met
}

func (f *figure) String() string {
	text := strconv.FormatFloat(f.Value, 'f', min(max(2-int(math.Floor(math.Log10(math.Abs(f.Value)))), 0), 3), 64)
	switch {
	case f.Value == math.Trunc(f.Value):
		text = strconv.FormatFloat(f.Value, 'f', 0, 64)
	case math.Abs(f.Value) < 1e-3:
		text = fmt.Sprintf("%.1e", f.Value)
	}
	if f.Met != nil && !*f.Met {
		text += " (missed " + f.Target + ")"
	}
	return text + f.Note
}

// print writes the sheets not yet printed, as Markdown tables.
func (r *run) print() {
	if r.onTerminal() {
		fmt.Fprint(r.progress, "\r\x1b[K")
	}
	for _, s := range r.Tables[r.printed:] {
		names := []string{""}
		for _, row := range s.Rows {
			for _, f := range row.Figures {
				if !slices.Contains(names, f.Name) {
					names = append(names, f.Name)
				}
			}
		}
		fmt.Fprintf(r.out, "\n%s\n\n", s.Title)
		w := tabwriter.NewWriter(r.out, 0, 0, 1, ' ', 0)
		line := func(cells []string) { fmt.Fprintf(w, "| %s\t|\n", strings.Join(cells, "\t| ")) }
		line(names)
		line(slices.Repeat([]string{"---"}, len(names)))
		for _, row := range s.Rows {
			cells := make([]string, len(names))
			cells[0] = row.Name
			for _, f := range row.Figures {
				cells[slices.Index(names, f.Name)] = f.String()
			}
			line(cells)
		}
		try(w.Flush())
	}
	r.printed = len(r.Tables)
}

// plot writes a plot, if plots were asked for.
func (r *run) plot(name string, lines chart.Lines) {
	if r.plots != "" {
		file := must(atomicfile.Create(filepath.Join(r.plots, name)))
		try(file.Finish(lines.Write(file, must(chart.Format(name)))))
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
