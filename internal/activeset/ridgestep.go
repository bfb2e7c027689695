package activeset

import (
	"math"

	"github.com/minnorm/minnorm/internal/dd"
	"github.com/minnorm/minnorm/internal/solve"
)

// newton sets the step, given σ, and returns the dual's slope along it. It reports false if it
// was canceled.
func (r *ridge) newton(miss dd.Float, control *solve.Control) (slope float64, ok bool) {
	dim, k, f := r.table.dim, len(r.free), &r.system
	share := dd.Of(1).Div(dd.Of(float64(k)))
	if k > dim {
		r.centerColumns(share)
	} else {
		r.centerRows(share)
	}
	if !f.Factorise(r.size, control.Canceled) {
		return 0, false
	}
	for j := range dim {
		r.g.Set(j, r.u.Dot(r.column(j)))
	}
	r.g.Add(r.size.Neg(), r.y)
	r.g.Add(miss, r.mean)
	if k > dim {
		r.dy.Copy(r.g)
		f.Solve(r.dy)
	} else {
		z, inverse := r.z.Slice(0, k), dd.Of(1).Div(r.size)
		for i := range k {
			z.Set(i, f.Vector(i).Dot(r.g))
		}
		f.Solve(z)
		r.dy.Clear()
		r.dy.Add(inverse, r.g)
		for i := range k {
			r.dy.Add(z.At(i).Mul(inverse).Neg(), f.Vector(i))
		}
	}
	r.dLevel = r.mean.Dot(r.dy).Add(miss.Mul(share))
	r.heights(r.dw, r.dy, r.dLevel)
	return r.g.Dot(r.dy).Hi + miss.Hi*miss.Hi*share.Hi, true
}

// centerColumns gives the system the columns of C, and sets the mean.
func (r *ridge) centerColumns(share dd.Float) {
	r.system.Reset(r.table.dim, len(r.free))
	for j := range r.table.dim {
		to, from := r.system.Vector(j), r.column(j)
		for i, item := range r.free {
			to.Hi[i], to.Lo[i] = from.Hi[item], from.Lo[item]
		}
		r.mean.Set(j, to.Dot(r.ones).Mul(share))
		to.Add(r.mean.At(j).Neg(), r.ones)
	}
}

// centerRows gives the system the rows of C, and sets the mean.
func (r *ridge) centerRows(share dd.Float) {
	r.system.Reset(len(r.free), r.table.dim)
	r.mean.Clear()
	for i, item := range r.free {
		to := r.system.Vector(i)
		for j := range to.Hi {
			to.Set(j, r.columns.At(j*r.table.count+item))
		}
		r.mean.Add(share, to)
	}
	for i := range r.free {
		r.system.Vector(i).Add(dd.Of(-1), r.mean)
	}
}

const (
	// farther is how much a search is lengthened while the dual is linear, up to farthest.
	farther, farthest = 0x1p8, 0x1p480
	// A search ends when the slope has fallen to levelSlope of what it was, or after searchRounds.
	levelSlope, searchRounds = 0x1p-30, 200
)

// search returns how far along the step the dual is greatest, up to 1 unless it is flat, and the
// most that the whole step would change a weight.
func (r *ridge) search(slope float64, flat bool) (length, change float64) {
	curvature, change := r.cross(1)
	low, high := 0.0, 1.0
	now, fall := r.slopeAt(high, slope, curvature)
	for flat && now > levelSlope*slope && high < farthest {
		low, high = high, high*farther
		curvature, _ = r.cross(high)
		now, fall = r.slopeAt(high, slope, curvature)
	}
	if flat {
		change = max(change, math.Abs(r.dw.Hi[r.free[0]]))
	}
	if now >= 0 || len(r.crossing) == 0 && !flat || !(slope > 0) {
		return high, change
	}
	length = high
	for range searchRounds {
		// The slope is piecewise linear, so Newton's step is exact once it is on the right piece.
		if length += now / fall; !(length > low && length < high) {
			length = max(math.Sqrt(low)*math.Sqrt(high), high/farther)
		}
		if now, fall = r.slopeAt(length, slope, curvature); math.Abs(now) <= levelSlope*slope || length == low || length == high {
			break
		}
		if now > 0 {
			low = length
		} else {
			high = length
		}
	}
	return length, change
}

// cross lists the vertices that meet a bound within so long a step. It returns the curvature that
// the rest give, and the most that a weight changes.
func (r *ridge) cross(length float64) (curvature, change float64) {
	r.crossing, curvature = r.crossing[:0], r.length(r.dy)
	curvature *= curvature / r.size.Hi
	for item, w := range r.w.Hi {
		rate := r.dw.Hi[item]
		end := w + length*rate
		if w <= 0 && end <= 0 {
			continue
		}
		switch limit := r.limit(item); {
		case w > limit && end > limit || limit == 0:
		case w > 0 && end > 0 && w < limit && end < limit:
			if curvature += rate * rate; math.Abs(rate) > change {
				change = math.Abs(rate)
			}
		default:
			moved, _ := r.moved(item, length)
			if r.crossing, change = append(r.crossing, item), max(change, math.Abs(moved)); w > 0 && r.u.At(item).Less(dd.Of(limit)) {
				change = max(change, math.Abs(rate))
			}
		}
	}
	return curvature, change
}

// moved returns the change in a vertex's weight after so long a step, and whether it is then free.
func (r *ridge) moved(item int, length float64) (change float64, free bool) {
	// Everything is measured from the present weight, so that a tiny step at a cap is not lost.
	u, limit := r.u.At(item), r.limit(item)
	change = (r.w.Hi[item] - u.Hi) + (r.w.Lo[item] - u.Lo) + length*r.dw.Hi[item]
	if room := (limit - u.Hi) - u.Lo; change >= room {
		return room, false
	} else if change <= -u.Hi {
		return -u.Hi, false
	}
	return change, true
}

// slopeAt returns the dual's slope after so long a step, and how fast that is falling.
func (r *ridge) slopeAt(length, slope, curvature float64) (now, fall float64) {
	now, fall = slope-length*curvature, curvature
	for _, item := range r.crossing {
		rate := r.dw.Hi[item]
		change, free := r.moved(item, length)
		if now -= change * rate; free {
			fall += rate * rate
		}
	}
	return now, fall
}
