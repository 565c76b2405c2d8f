package source

import (
	"cmp"
	"slices"
	"sort"
)

// Span holds the numbers from First to just before End.
type Span struct{ First, End uint64 }

// Len returns how many numbers the span holds.
func (s Span) Len() uint64 { return s.End - s.First }

// Spans is a set of numbers.
type Spans []Span

// Add puts more numbers in the set. Unless they come in rising order, Sorted must follow.
func (s *Spans) Add(span Span) {
	last := len(*s) - 1
	if last >= 0 && (*s)[last].End == span.First {
		(*s)[last].End = span.End
	} else if span.First < span.End {
		*s = append(*s, span)
	}
}

// Sorted returns the set in rising order, with spans that overlap or touch joined.
func (s Spans) Sorted() Spans {
	byFirst := func(a, b Span) int { return cmp.Compare(a.First, b.First) }
	var sorted Spans
	for _, span := range slices.SortedFunc(slices.Values(s), byFirst) {
		last := len(sorted) - 1
		if last >= 0 && span.First <= sorted[last].End {
			sorted[last].End = max(sorted[last].End, span.End)
		} else {
			sorted.Add(span)
		}
	}
	return sorted
}

// Has reports whether a sorted set holds a number.
func (s Spans) Has(number uint64) bool {
	// Most sets are empty, and this is asked for every block that is verified.
	if len(s) == 0 {
		return false
	}
	next := sort.Search(len(s), func(i int) bool { return s[i].End > number })
	return next < len(s) && number >= s[next].First
}

// Len returns how many numbers a sorted set holds.
func (s Spans) Len() uint64 {
	var count uint64
	for _, span := range s {
		count += span.Len()
	}
	return count
}
