package check

import (
	"fmt"
	"math"
)

// Limits checks those of so many rows. Either side may be empty, and an infinity is no limit.
func Limits(lower, upper []float64, rows int) error {
	at, size, err := crossing("lower limits", "limits", "row", lower, upper, rows, false)
	if at >= 0 {
		return &Conflict{Rows: []int{at}, Size: size}
	}
	return err
}

// Bounds is Limits for columns, where a single value serves them all.
func Bounds(lower, upper []float64, cols int) error {
	at, size, err := crossing("lower bounds", "upper bounds", "column", lower, upper, cols, true)
	if at >= 0 {
		return &Conflict{Columns: []int{at}, Size: size}
	}
	return err
}

// crossing returns the first place where no number is between the two sides, or −1, and by how much.
func crossing(lowerName, upperName, unit string, lower, upper []float64, count int, single bool) (at int, size float64, err error) {
	if err := side(lowerName, unit, lower, count, single); err != nil {
		return -1, 0, err
	}
	if err := side(upperName, unit, upper, count, single); err != nil {
		return -1, 0, err
	}
	least, most := -math.MaxFloat64, math.MaxFloat64
	for i := range max(len(lower), len(upper)) {
		if i < len(lower) {
			least = lower[i]
		}
		if i < len(upper) {
			most = upper[i]
		}
		if least > most || least > math.MaxFloat64 || most < -math.MaxFloat64 {
			return i, least - most, nil
		}
	}
	return -1, 0, nil
}

func side(name, unit string, values []float64, count int, single bool) error {
	if len(values) > 0 && len(values) != count && !(single && len(values) == 1) {
		return fmt.Errorf("%s: %w: %d values for %d %ss", name, ErrShape, len(values), count, unit)
	}
	for i, v := range values {
		if v != v {
			return fmt.Errorf("%s: %s %d: %v is %w", name, unit, i, v, ErrNotFinite)
		}
	}
	return nil
}

// Caps checks one cap for all of so many rows, or one for each. An infinity is no cap.
func Caps(name string, caps []float64, rows int) error {
	if len(caps) > 1 && len(caps) != rows {
		return side(name, "row", caps, rows, true)
	}
	for i, limit := range caps {
		if limit >= 0 {
			continue
		} else if len(caps) > 1 {
			name = fmt.Sprintf("%s: row %d", name, i)
		}
		return Size(name, limit)
	}
	return nil
}
