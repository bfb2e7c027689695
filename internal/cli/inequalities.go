package cli

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/minnorm/minnorm"
	"github.com/minnorm/minnorm/internal/dense"
)

// sensitiveFrom is the size of the multipliers, as Σ wⱼ‖aⱼ‖ over the distance, that earns a note.
// An error in the rows moves the answer by about that many times as much.
const sensitiveFrom = 1e4

// noteSensitivity says, once, that an answer rests on rows that all but cancel.
func (p *projection) noteSensitivity(r *minnorm.Result) {
	size := 0.0
	for i, row := range r.Active {
		size += r.Multipliers[i] / r.Distance * floats.Norm(dense.Row(p.problem.Inequalities, row), 2)
	}
	if p.sensitive || !(size >= sensitiveFrom) {
		return
	}
	p.sensitive = true
	p.note(p.verticesTable.Name, fmt.Sprintf("the active rows all but cancel, with multipliers %.0e times the distance, so the answer is sensitive to "+
		"their digits from about the %dth on; if they are meant to be dependent, give them in full or remove the redundant ones",
		size, int(min(math.Log10(size), 16))))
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
