package table

import "strings"

// Names is a list of strings in one buffer, so that millions of labels cost
// little more than their text.
type Names struct {
	text []byte
	ends []int
}

// Len returns the number of names.
func (n Names) Len() int { return len(n.ends) }

// At returns name i, or "" if there are no names.
func (n Names) At(i int) string {
	if n.Len() == 0 {
		return ""
	}
	from := 0
	if i > 0 {
		from = n.ends[i-1]
	}
	return string(n.text[from:n.ends[i]])
}

func (n *Names) add(name []byte) {
	n.text = append(n.text, name...)
	n.ends = append(n.ends, len(n.text))
}

// pick returns the names at some positions.
func (n Names) pick(positions []int) (picked Names) {
	if n.Len() == 0 {
		return n
	}
	for _, i := range positions {
		picked.add([]byte(n.At(i)))
	}
	return picked
}

// An index finds names exactly, or failing that in any case.
type index struct{ exact, folded map[string]int }

// repeated is the position of a name that stands more than once.
const repeated = -2

func (n Names) index() index {
	x := index{make(map[string]int, n.Len()), make(map[string]int, n.Len())}
	put := func(m map[string]int, name string, i int) {
		if _, seen := m[name]; seen {
			i = repeated
		}
		m[name] = i
	}
	for i := range n.Len() {
		put(x.exact, n.At(i), i)
		put(x.folded, strings.ToLower(n.At(i)), i)
	}
	return x
}

// find returns a name's position, −1, or repeated.
func (x index) find(name string) int {
	if i, ok := x.exact[name]; ok {
		return i
	}
	if i, ok := x.folded[strings.ToLower(name)]; ok {
		return i
	}
	return -1
}
