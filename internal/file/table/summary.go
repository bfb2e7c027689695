package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/minnorm/minnorm/internal/dense"
	"github.com/minnorm/minnorm/internal/vec"
)

// Rows that describe the others: a first line that counts them, and a total.

var (
	totalLabel = regexp.MustCompile(`(?i)^\W*((grand |sub-? ?)?totals?|totale|sums?|summe|gesamt|insgesamt|somme|suma|totaal|all|overall|σ|合计|合計)\W*$|^\W*totals?\b`)
	meanLabel  = regexp.MustCompile(`(?i)^\W*(average|mean|avg)\W*$`)
)

// takeCountLine sets aside a first line of integers that is narrower than the next, to be
// held to the table's size at its end.
func (r *textReader) takeCountLine(sample []record) []record {
	if len(sample) < 2 || r.options.Header == No {
		return sample
	}
	if top := sample[0]; len(top.cells) < min(3, len(sample[1].cells)) && share(top.cells, isInteger) == 1 && (top.width < sample[1].width || len(top.cells) == 1 && top.width > 2 || top.width > 3) {
		r.countLine = &top
		return sample[1:]
	}
	return sample
}

// isSize reports whether some numbers give the rows, or the rows and the columns in either order.
func isSize(numbers []float64, rows int, cols ...int) bool {
	return slices.ContainsFunc(cols, func(cols int) bool {
		size := []float64{float64(rows), float64(cols)}
		return slices.Equal(numbers, size[:1]) || slices.Equal(numbers, size) || slices.Equal(numbers, []float64{size[1], size[0]})
	})
}

// A size by chance is too likely to mention in a table of integers with fewer rows than this.
const fewestCounted = 8

func (r *textReader) checkCountLine() error {
	a := r.Values
	if top := r.countLine; top != nil {
		if numbers, _ := valuesOf(top.cells); !isSize(numbers, a.Rows, a.Cols, r.layout.width) {
			return fmt.Errorf("line %d, column %d: the row is ragged: it has %s and does not count the %s below, of which line %d has %d; if it is no row of data, use --skip-lines %[1]d",
				top.line, len(top.cells)+1, Count(len(top.cells), "cell"), Count(a.Rows, "row"), r.layout.line, r.layout.width)
		}
		r.warn("line %d skipped, as the size of the table", top.line)
		return nil
	}
	if r.options.Header != Auto || r.Header.Len()+r.Labels.Len() > 0 || a.Rows < 4 || a.Cols != r.layout.width || a.Rows*a.Cols == r.options.Count || !isSize(dense.Row(a, 0), a.Rows-1, a.Cols) {
		return nil
	}
	switch line, fractional := r.lineOf(0), share(a.Data[a.Cols:min(len(a.Data), sampleLines)], isWhole) < 0.3; {
	case fractional && (a.Cols == 2 || a.Rows-1 == r.options.Count) && r.firstIsIntegers:
		r.warn("line %d skipped, as the size of the table (--header no reads it as data)", line)
		r.DropRow(0)
	case !r.firstIsIntegers:
	case fractional || a.Rows > fewestCounted && a.Cols == 2:
		return fmt.Errorf("line %d, column 1: the line is ambiguous, since it may be a row or the size of the table: use --skip-lines %[1]d or --header no", line)
	case r.delimiter == ' ' || a.Rows > fewestCounted:
		r.warn("line %d read as data, though it may be the size of the table (--skip-lines %[1]d leaves it out)", line)
	}
	return nil
}

// lineOf returns the line of a row, as it was read.
func (r *textReader) lineOf(row int) int {
	run := r.runs[sort.Search(len(r.runs), func(i int) bool { return r.runs[i].row > row })-1]
	return run.line + row - run.row
}

// From these odds against chance, in bits, a row that sums the others is in doubt, and then a total.
const doubtfulTotal, sureTotal = 12, 20

// A total is a row that is the sum of all the others, or their mean.
type total struct {
	row, addends int
	bits         float64
	labelled     bool
}

// findTotal returns the likeliest total among a table's rows.
func (t *Table) findTotal() (best total, found bool) {
	a := t.Values
	sums := make([]float64, a.Cols)
	for i := range a.Rows {
		vec.Blend(sums, 1, dense.Row(a, i), 1)
	}
	for i := range a.Rows {
		if end := i == 0 || i == a.Rows-1; !end && (t.Labels.Len() == 0 || !(math.Abs(2*a.Data[i*a.Stride]-sums[0]) <= 0.01*math.Abs(sums[0]))) {
			continue
		}
		label, times := t.Labels.At(i), 2.0
		candidate := total{row: i, labelled: t.Labels.Len() > 0 && (label == "" || totalLabel.MatchString(label))}
		if meanLabel.MatchString(label) {
			candidate.labelled, times = true, float64(a.Rows)
		}
		if t.weigh(&candidate, sums, times) && (!found || candidate.labelled || !best.labelled && candidate.bits > best.bits) {
			best, found = candidate, true
		}
	}
	return best, found
}

// weigh reports whether a row, so many times, is the sum of all, to within the digits that were written.
func (t *Table) weigh(c *total, sums []float64, times float64) bool {
	a, rows := t.Values, float64(t.Values.Rows)
	for j, v := range dense.Row(a, c.row) {
		place, addends := lastPlace(v), 0
		for i := range min(a.Rows, 16) {
			if other := a.Data[i*a.Stride+j]; i != c.row && other != 0 {
				place, addends = min(place, lastPlace(other)), addends+1
			}
		}
		slack := place * (times - 1 + min(rows, 3*math.Sqrt(rows))) / 2
		if place == 1 && !c.labelled {
			slack = 0
		}
		if slack += 1e-14 * rows * math.Abs(v); !(math.Abs(times*v-sums[j]) <= slack) {
			return false
		}
		if c.addends = max(c.addends, addends); addends > 1 {
			c.bits += max(math.Log2(math.Abs(v)/(2*slack+place)), 0)
		}
	}
	if c.row > 0 && c.row < a.Rows-1 {
		c.bits -= math.Log2(rows)
	}
	return true
}

// lastPlace returns the unit of a number's last decimal, or 1 if it is whole.
func lastPlace(v float64) float64 {
	_, decimals, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
	return math.Pow10(-len(decimals))
}

// dropTotal takes out a row that sums the others. place describes a row, and remedy the flag that leaves it out.
func (t *Table) dropTotal(place, remedy func(row int) string, onlyLabelled bool) error {
	if t.Values.Rows < 2 {
		return nil
	}
	switch c, found := t.findTotal(); {
	case !found || !c.labelled && (onlyLabelled || c.bits < doubtfulTotal):
	case c.labelled && (c.addends > 1 || c.bits > 0 || t.Labels.At(c.row) != "") || c.bits >= sureTotal && c.addends > 2:
		t.warn("%s skipped, since it sums up the others (--totals no reads it as data)", place(c.row))
		t.DropRow(c.row)
		return nil
	case c.addends > 2:
		return fmt.Errorf("%s is ambiguous, since it is the sum of the others: use %s or --totals no", place(c.row), remedy(c.row))
	case t.Values.Rows == 3: // and not a parallelogram with a corner at the origin
		t.warn("%s read as data, though it is the sum of the others (%s leaves it out)", place(c.row), remedy(c.row))
	}
	for i := 0; i < t.Labels.Len() && t.Labels.Len() > 2; i++ {
		if t.Labels.Len() > sampleLines && i == sampleLines/2 {
			i = t.Labels.Len() - sampleLines/2
		}
		if label := t.Labels.At(i); totalLabel.MatchString(label) || meanLabel.MatchString(label) {
			t.warn("%s, %q, is read as data (%s leaves it out)", place(i), label, remedy(i))
			break
		}
	}
	return nil
}

// dropTotals looks for a total among the rows, and one among the columns.
func (r *textReader) dropTotals() error {
	if r.options.Totals == No {
		return nil
	}
	shift := r.rows - r.Values.Rows // a count line may have gone
	err := r.dropTotal(func(row int) string { return fmt.Sprint("line ", r.lineOf(row+shift)) },
		func(row int) string { return fmt.Sprint("--skip-lines ", r.lineOf(row+shift)) }, r.transposed && r.Labels.Len() == 0)
	headed := func(j int) bool {
		return totalLabel.MatchString(r.Header.At(j)) || meanLabel.MatchString(r.Header.At(j))
	}
	last := r.Values.Cols - 1
	if err != nil || r.picked != nil || last < 2 || !headed(0) && !headed(last) && !(r.transposed && len(r.Values.Data) < blockNumbers) {
		return err
	}
	columns := Table{Values: transposed(r.Values), Labels: r.Header}
	columns.Values.Data = slices.Clone(columns.Values.Data)
	dropped := -1
	err = columns.dropTotal(func(j int) string {
		dropped = j
		return fmt.Sprint("column ", r.layout.columns[j]+1)
	}, func(int) string { return "--columns, with the others," }, !r.transposed)
	if r.Warnings = append(r.Warnings, columns.Warnings...); columns.Values.Rows <= last {
		r.textHeadings = append(r.textHeadings, r.Header.At(dropped))
		r.Values, r.Header = transposed(columns.Values), columns.Labels
	}
	return err
}
