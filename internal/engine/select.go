package engine

// partition reorders two items or more, so that no key among the first few is greater than one among the
// rest. It returns how many those are, which is at least 1 and not all. It is Hoare's scheme, so equal
// keys split evenly.
func partition(items []int, keys []float64) int {
	// The median of three that are not at the ends, where sorted data has its worst pivots.
	n := len(items)
	a, b, c := n/4, n/2, 3*n/4
	if keys[items[b]] < keys[items[a]] {
		a, b = b, a
	}
	if keys[items[c]] < keys[items[b]] {
		b = c
	}
	if keys[items[b]] < keys[items[a]] {
		b = a
	}
	items[0], items[b] = items[b], items[0]
	pivot := keys[items[0]]
	for i, j := 0, n-1; ; i, j = i+1, j-1 {
		for keys[items[i]] < pivot {
			i++
		}
		for keys[items[j]] > pivot {
			j--
		}
		if i >= j {
			return j + 1
		}
		items[i], items[j] = items[j], items[i]
	}
}

// keepLowest reorders items so that the first count have the lowest keys, and returns those.
func keepLowest(items []int, keys []float64, count int) []int {
	for left, wanted := items, count; wanted > 0 && wanted < len(left); {
		if split := partition(left, keys); split <= wanted {
			left, wanted = left[split:], wanted-split
		} else {
			left = left[:split]
		}
	}
	return items[:min(count, len(items))]
}

// sortByKey is quicksort, with insertion for short runs. It is several times as fast as one that
// takes a comparison function.
func sortByKey(items []int, keys []float64) {
	const short = 12
	for len(items) > short {
		split := partition(items, keys)
		if 2*split < len(items) {
			sortByKey(items[:split], keys)
			items = items[split:]
		} else {
			sortByKey(items[split:], keys)
			items = items[:split]
		}
	}
	for i, item := range items {
		for ; i > 0 && keys[items[i-1]] > keys[item]; i-- {
			items[i] = items[i-1]
		}
		items[i] = item
	}
}
