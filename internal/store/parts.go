package store

import (
	"cmp"
	"fmt"
	"sort"

	"github.com/minnorm/minnorm/internal/check"
	"github.com/minnorm/minnorm/internal/vec"
)

// A Part is a run of a store's rows, which errors call by its name.
type Part struct {
	Name string
	Store
	first int
}

// Title returns what errors call the part that has an index: its name, or else its number.
func (p *Part) Title(index int) string { return cmp.Or(p.Name, fmt.Sprint("part ", index)) }

// Join returns the store of some parts, one after another. It keeps the list.
func Join(list *[]Part) (Store, error) {
	parts := *list
	all := Store{Cols: parts[0].Cols, parts: list}
	for i := range parts {
		p := &parts[i]
		if p.CheckShape("") != nil {
			return Store{}, p.CheckShape(p.Title(i))
		}
		if p.Cols != all.Cols {
			return Store{}, fmt.Errorf("%s: %w: %d columns, where %s has %d", p.Title(i), check.ErrShape, p.Cols, parts[0].Title(0), all.Cols)
		}
		p.first, all.Rows = all.Rows, all.Rows+p.Rows
	}
	return all, nil
}

// InParts reports whether the store came from Join. Its blocks then end where their parts do.
func (s *Store) InParts() bool { return s.parts != nil }

func (s *Store) partOf(row int) *Part { return &(*s.parts)[s.partIndex(row)] }

func (s *Store) partIndex(row int) int {
	parts := *s.parts
	return sort.Search(len(parts), func(i int) bool { return parts[i].first > row }) - 1
}

// locate returns the block that holds a row, and its place there.
func (s *Store) locate(row int) (*vec.Block, int) {
	if s.parts == nil {
		return &s.block, row
	}
	p := s.partOf(row)
	return &p.block, row - p.first
}

// place returns what errors call a row of a store with the given name.
func (s *Store) place(name string, row int) (string, int) {
	if s.parts == nil {
		return name, row
	}
	p := s.partOf(row)
	return p.Title(s.partIndex(row)), row - p.first
}

// BlockEnd returns the row at which the block that begins at a row ends.
func (s *Store) BlockEnd(row int) int {
	if s.parts == nil {
		return s.Rows
	}
	p := s.partOf(row)
	return p.first + p.Rows
}

// Span returns some rows as one block, in place or else copied to scratch, which it may grow.
func (s *Store) Span(scratch *[]float64, from, to int) vec.Block {
	if to <= s.BlockEnd(from) {
		return s.Block(from)
	}
	*scratch = vec.Resize(*scratch, (to-from)*s.Cols)
	for row := from; row < to; row++ {
		s.Widen((*scratch)[(row-from)*s.Cols:][:s.Cols], row, 0, 1)
	}
	return vec.BlockOf(*scratch, s.Cols)
}

// Whole returns a store of the same rows that is one block, which may be a copy in scratch. A copy
// has no names, so its rows are checked first.
func (s *Store) Whole(scratch *[]float64) (Store, error) {
	if s.parts == nil {
		return *s, nil
	}
	return Store{Rows: s.Rows, Cols: s.Cols, block: s.Span(scratch, 0, s.Rows)}, s.CheckFinite("")
}
