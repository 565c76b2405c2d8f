// Package palette holds the classes from which a twin's are chosen, and how each compresses.
//
// Their sizes are measured ahead, so that learning a twin need not generate and compress any data.
// A twin's file describes its classes in full, so the palette may change between releases. To measure
// it again, run:
//
//	go test ./dedisgen/internal/learn/palette -update
package palette

import (
	_ "embed"
	"strconv"
	"strings"

	"dedisbench/dedisgen/internal/learn/measure"
	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/vocab"
)

// sizes has a line for each class. It gives its ZeroSteps, and then the share that each codec leaves, for each unit in turn.
//
//go:embed sizes.txt
var sizes string

// Entry is a class, and how it compresses.
type Entry struct {
	twin.Class
	// Shares is indexed like [measure.Units].
	Shares [measure.NumUnits]measure.Shares
}

// Load returns the palette.
func Load() []Entry {
	numbers := strings.Fields(sizes)
	var entries []Entry
	for _, class := range Classes() {
		entry := Entry{Class: class}
		entry.Words.ZeroSteps, _ = strconv.ParseUint(numbers[0], 10, 64) // A test checks the file.
		numbers = numbers[1:]
		for unit := range entry.Shares {
			for codec := range entry.Shares[unit] {
				entry.Shares[unit][codec], _ = strconv.ParseFloat(numbers[0], 64)
				numbers = numbers[1:]
			}
		}
		entries = append(entries, entry)
	}
	return entries
}

// Classes returns the extremes, then classes drawn from a grid that is too large to take whole, and last the
// sparse ones. They still lack their ZeroSteps.
func Classes() []twin.Class {
	const size = 500
	shared := [vocab.Parts]uint64{1, 1, 1, 1}
	classes := []twin.Class{
		{MilliRatio: twin.Incompressible},
		{Words: vocab.Class{Bits: 2, WordBytes: 256, PartBytes: 256, Pages: shared}},
		{Words: vocab.Class{Bits: 2, WordBytes: 32, PartBytes: 32, Pages: shared}},
		{Words: vocab.Class{Bits: 8, LiteralBytes: 256, WordBytes: 16, PartBytes: 16, Pages: shared}},
		{Words: vocab.Class{Bits: 8, WordBytes: 256, PartBytes: 2048, Pages: shared}},
	}
	for bits := uint64(2); bits < 8; bits++ {
		classes = append(classes, twin.Class{Words: vocab.Class{Bits: bits, LiteralBytes: 256, WordBytes: 4, PartBytes: 256}})
	}
	for draw := uint64(0); len(classes) < size; draw++ {
		if class := drawClass(draw); class.IsValid() {
			classes = append(classes, twin.Class{Words: class})
		}
	}
	return append(classes, sparseClasses()...)
}

// sparseClasses returns those that are mostly spaces, for data that shrinks ten times and more.
func sparseClasses() (classes []twin.Class) {
	shared := [vocab.Parts]uint64{1, 1, 1, 1}
	shapes := []vocab.Class{
		{Bits: 8, WordBytes: 8, PartBytes: 256},
		{Bits: 3, WordBytes: 16, PartBytes: 1024},
		{Bits: 3, WordBytes: 64, PartBytes: 512},
		{Bits: 3, WordBytes: 8, PartBytes: 16, LiteralBytes: 1, Pages: shared},
		{Bits: 5, WordBytes: 8, PartBytes: 8, Pages: shared},
		{Bits: 5, WordBytes: 32, PartBytes: 32, Pages: shared},
		{Bits: 8, WordBytes: 64, PartBytes: 64, Pages: shared},
		{Bits: 6, WordBytes: 256, PartBytes: 256, Pages: shared},
	}
	for _, spaceSteps := range []uint64{600, 850, 950, 1000} {
		for _, shape := range shapes {
			shape.SpaceSteps = spaceSteps
			classes = append(classes, twin.Class{Words: shape})
		}
	}
	return append(classes, twin.Class{Words: vocab.Class{Bits: 8, WordBytes: 4, PartBytes: 4, SpaceSteps: 1024}})
}

func drawClass(draw uint64) vocab.Class {
	pages := [][vocab.Parts]uint64{
		{0, 0, 0, 0}, {1, 0, 0, 0}, {1, 4, 0, 0}, {1, 4, 16, 0}, {1, 2, 8, 32}, {1, 1, 2, 4}, {8, 8, 16, 16},
	}
	var label uint64
	pickIndex := func(choices int) uint64 {
		label++
		return mix.Derive(draw, label) % uint64(choices)
	}
	pick := func(choices ...uint64) uint64 { return choices[pickIndex(len(choices))] }
	return vocab.Class{
		Bits:         pick(3, 4, 5, 5, 6, 6, 7, 8),
		LiteralBytes: pick(0, 0, 1, 1, 2, 4, 8, 24),
		WordBytes:    pick(6, 8, 11, 15, 22, 32, 56, 110),
		VariedPct:    pick(0, 50, 100, 100),
		PartBytes:    pick(64, 128, 256, 256, 512, 1024),
		Pages:        pages[pickIndex(len(pages))],
	}
}
