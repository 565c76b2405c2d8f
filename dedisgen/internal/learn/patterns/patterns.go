// Package patterns holds the patterns of copies from which a twin's are chosen, and what each saves.
//
// The savings are measured ahead, because no formula gives those of content-defined chunks well. A twin's
// file describes its patterns in full, so these may change between releases. To measure them again, run:
//
//	go test ./dedisgen/internal/learn/patterns -update
package patterns

import (
	_ "embed"
	"math"
	"slices"
	"strconv"
	"strings"

	"dedisbench/internal/twin"
)

// savings has a line for each pattern of [All]. For each of [MeasuredCopies] in turn, it gives the
// thousandths of the bytes that each of [twin.Chunkers] saves.
//
//go:embed savings.txt
var savings string

// MeasuredCopies returns the numbers of a content's occurrences with which each pattern is measured.
func MeasuredCopies() []float64 { return []float64{1, 2, 3, 4, 6, 10, 32} }

// Candidate is a pattern that some blocks of a twin may have.
type Candidate struct {
	twin.Pattern
	// Cost makes the simpler of two patterns win where both would do.
	Cost float64
	// NeedsCopies means that it would be like a simpler one for unique blocks.
	NeedsCopies bool
}

// Entry is a candidate, and what it saves.
type Entry struct {
	Candidate
	// saved is indexed like [MeasuredCopies], and then like [twin.Chunkers].
	saved [][]float64
}

// Load returns the entries of [All].
func Load() []Entry {
	numbers := strings.Fields(savings)
	chunkers := len(twin.Chunkers())
	var entries []Entry
	for _, candidate := range All() {
		entry := Entry{Candidate: candidate}
		for range MeasuredCopies() {
			saved := make([]float64, chunkers)
			for i := range saved {
				thousandths, _ := strconv.Atoi(numbers[i]) // A test checks the file.
				saved[i] = float64(thousandths) / 1000
			}
			entry.saved = append(entry.saved, saved)
			numbers = numbers[chunkers:]
		}
		entries = append(entries, entry)
	}
	return entries
}

// Stored returns what each of [twin.Chunkers] stores of a large group whose contents occur so many
// times on average. That is a share of the group's own blocks, so with gaps it can exceed 1.
func (e *Entry) Stored(copies float64) (shares []float64) {
	measured := MeasuredCopies()
	above, _ := slices.BinarySearch(measured, copies)
	above = min(max(above, 1), len(measured)-1)
	below := above - 1
	part := (copies - measured[below]) / (measured[above] - measured[below])
	for chunker := range e.saved[above] {
		// The number of copies that are stored grows about evenly with the number of all.
		storedBelow := measured[below] * (1 - e.saved[below][chunker])
		storedAbove := measured[above] * (1 - e.saved[above][chunker])
		share := (storedBelow + part*max(0, storedAbove-storedBelow)) / copies
		if e.HasGaps {
			share *= 2
		}
		shares = append(shares, share)
	}
	return shares
}

// longRun is 32 MiB.
const longRun twin.Level = 13

// All returns every candidate. The first is plain, and suits any blocks.
func All() []Candidate {
	all := []Candidate{
		{Pattern: twin.Plain(twin.AlignedLevel)},
		{Pattern: twin.Plain(longRun), Cost: 0.1, NeedsCopies: true},
	}
	for level := range twin.AlignedLevel {
		all = append(all, Candidate{Pattern: twin.Pattern{Run: twin.AlignedLevel, Variants: 1, HasGaps: true, Gap: level}, Cost: 1})
		// Short runs lie among strangers, with which they compress worse than real neighbours do.
		all = append(all, Candidate{Pattern: twin.Plain(level), Cost: 4, NeedsCopies: true})
	}
	for _, piece := range []twin.Level{1, 2, 3, 4, 5, 6, 8, 10, longRun} {
		for _, variants := range []uint64{1, 2, 4, 16} {
			all = append(all, withPieces(piece, variants)...)
		}
	}
	return all
}

// withPieces returns the candidates whose copies are shifted or rotated in pieces of one length.
func withPieces(piece twin.Level, variants uint64) (all []Candidate) {
	const longestPadded twin.Level = 5
	pattern := twin.Pattern{Run: max(piece, twin.AlignedLevel), Piece: piece, Step: piece, Variants: variants, IsStaggered: true}
	if variants > 1 {
		all = append(all, Candidate{Pattern: pattern, Cost: 1})
	}
	for step := range min(piece, twin.AlignedLevel) {
		pattern.Step = step
		all = append(all, Candidate{Pattern: pattern, Cost: 1 + math.Log2(float64(variants))/4, NeedsCopies: true})
	}
	for _, padded := range all {
		// With zeros at the end of every block, SDFS would cut at each, and find far more than in real data.
		if padded.Step > 0 && piece <= longestPadded {
			padded.IsPadded = true
			padded.Cost += 2 / float64(padded.Step+1)
			all = append(all, padded)
		}
	}
	return all
}
