package cli

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/minnorm/minnorm"
)

// A choice is a flag that takes one of a few words.
type choice[T comparable] struct {
	target *T
	words  map[string]T
}

func choiceVar[T comparable](flags *pflag.FlagSet, target *T, name, usage string, words map[string]T) {
	flags.Var(choice[T]{target, words}, name, usage)
}

// wordsOf names each value by itself.
func wordsOf[T ~string](values ...T) map[string]T {
	words := map[string]T{}
	for _, v := range values {
		words[string(v)] = v
	}
	return words
}

func (c choice[T]) Type() string { return "word" }

func (c choice[T]) String() string {
	for word, v := range c.words {
		if v == *c.target {
			return word
		}
	}
	return ""
}

func (c choice[T]) Set(word string) error {
	v, ok := c.words[word]
	if !ok {
		return fmt.Errorf("use one of %s", strings.Join(slices.Sorted(maps.Keys(c.words)), ", "))
	}
	*c.target = v
	return nil
}

// A byteSize is a flag such as 4096, 512K or 2GiB.
type byteSize int64

func (b *byteSize) Type() string   { return "size" }
func (b *byteSize) String() string { return fmt.Sprint(*b>>20, "M") }

func (b *byteSize) Set(text string) error {
	digits, unit := strings.TrimRight(strings.ToUpper(text), "IB"), 1.0
	if i := strings.IndexAny(digits, "KMGT"); i >= 0 && i == len(digits)-1 {
		digits, unit = digits[:i], math.Pow(1024, float64(1+strings.IndexByte("KMGT", digits[i])))
	}
	v, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(v*unit >= 1 && v*unit < 1<<62) {
		return fmt.Errorf("give a number of bytes, with K, M or G if you like")
	}
	*b = byteSize(v * unit)
	return nil
}

// addSolveFlags adds the settings that every solving command takes.
func addSolveFlags(flags *pflag.FlagSet, s *minnorm.Settings, usage string, methods ...minnorm.Method) {
	s.Method = minnorm.ActiveSet
	choiceVar(flags, &s.Method, "method", usage, wordsOf(methods...))
	flags.IntVar(&s.MaxIterations, "max-iterations", 0, "stop after `N` iterations (default 100000, or 100 for each column)")
	flags.Float64Var(&s.Tolerance, "tolerance", 0, "relative gap at which an iterative method is optimal (default 1e-14)")
	flags.IntVar(&s.Workers, "workers", 0, "use at most `N` threads (default all)")
}
