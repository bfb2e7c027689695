package cli

import (
	"cmp"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/file/npy"
	"github.com/minnorm/minnorm/internal/file/table"
)

// newValues returns the format of --output.
func (p *projection) newValues(w io.Writer) (format, error) {
	weights, v := p.outputKind == "weights", p.verticesTable
	if p.gramInput && !weights {
		return nil, errors.New("a Gram matrix gives no nearest point to write: use --output-kind weights")
	}
	if strings.EqualFold(filepath.Ext(p.outputPath), ".npy") {
		f, width := &npyValues{w: w}, v.Values.Cols
		if weights {
			width = v.Values.Rows + p.problem.Rays.Rows
			f.dense, f.firstRay = make([]float64, width), v.Values.Rows
		}
		return f, npy.WriteHeader(w, p.pointsTable.Values.Rows, width)
	}
	if weights {
		header := []string{"point", "point_label", "kind", "row", "label", "weight"}
		if len(v.Files) > 0 {
			header = append(header, "file", "file_row")
		}
		return csvWeights{newSheet(w, header...), p}, nil
	}
	var header []string
	if p.pointsTable.Labels.Len() > 0 {
		header = append(header, "label")
	}
	for j := range v.Values.Cols {
		header = append(header, cmp.Or(textCell(v.Header.At(j)), fmt.Sprint("x", j+1)))
	}
	return csvPoints{newSheet(w, header...), p.pointsTable.Labels}, nil
}

// textCell keeps a spreadsheet from taking a label for a formula, and this
// command from taking it for a comment.
func textCell(label string) string {
	if label = printable(label); strings.IndexAny(strings.TrimSpace(label), "=+-@#%/") == 0 {
		return "'" + label
	}
	return label
}

func numberCell(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// A sheet is a CSV file.
type sheet struct{ w *csv.Writer }

func newSheet(w io.Writer, header ...string) sheet {
	s := sheet{csv.NewWriter(w)}
	s.row(header...)
	return s
}

func (s sheet) row(cells ...string) { _ = s.w.Write(cells) } // finish reports any error

func (s sheet) finish() error {
	s.w.Flush()
	return s.w.Error()
}

type csvPoints struct {
	sheet
	labels table.Names
}

func (f csvPoints) result(point int, r *minnorm.Result) {
	var cells []string
	if f.labels.Len() > 0 {
		cells = append(cells, textCell(f.labels.At(point)))
	}
	for _, v := range r.Point {
		cells = append(cells, numberCell(v))
	}
	f.row(cells...)
}

// csvWeights has a row for each positive weight.
type csvWeights struct {
	sheet
	job *projection
}

func (f csvWeights) result(point int, r *minnorm.Result) {
	list := func(kind string, t *table.Table, rows []int, weights []float64) {
		for i, row := range rows {
			cells := []string{strconv.Itoa(point), textCell(f.job.pointsTable.Labels.At(point)), kind, strconv.Itoa(row), textCell(t.Labels.At(row)), numberCell(weights[i])}
			if len(t.Files) > 0 {
				file, place := t.Locate(row)
				cells = append(cells, textCell(file), strconv.Itoa(place))
			} else if len(f.job.verticesTable.Files) > 0 {
				cells = append(cells, "", "")
			}
			f.row(cells...)
		}
	}
	list("vertex", f.job.verticesTable, r.Support, r.Weights)
	list("inequality", f.job.verticesTable, r.Active, r.Multipliers)
	list("ray", f.job.raysTable, r.RaySupport, r.RayWeights)
}

// npyValues has a row for each point: its coordinates, or if dense is set the
// weight of every vertex and then every ray, or every inequality's multiplier.
type npyValues struct {
	w        io.Writer
	dense    []float64
	firstRay int
	err      error
}

func (f *npyValues) result(_ int, r *minnorm.Result) {
	row := r.Point
	if f.dense != nil {
		row = f.dense
		clear(row)
		for i, vertex := range r.Support {
			row[vertex] = r.Weights[i]
		}
		for i, inequality := range r.Active {
			row[inequality] = r.Multipliers[i]
		}
		for i, ray := range r.RaySupport {
			row[f.firstRay+ray] = r.RayWeights[i]
		}
	}
	f.err = cmp.Or(f.err, binary.Write(f.w, binary.LittleEndian, row))
}

func (f *npyValues) finish() error { return f.err }

// A trace is the format of --trace.
type trace struct {
	sheet
	point int
}

func newTrace(w io.Writer) (format, error) {
	return &trace{sheet: newSheet(w, "iteration", "distance", "lower_bound", "gap", "point")}, nil
}

func (t *trace) iteration(it minnorm.Iteration) {
	t.row(strconv.Itoa(it.Number), numberCell(it.Distance), numberCell(it.LowerBound), numberCell(it.Distance-it.LowerBound), strconv.Itoa(t.point))
}

func (t *trace) result(point int, _ *minnorm.Result) { t.point = point + 1 }
