// Package packing predicts the space that a storage system needs for some data, from its
// unit, its codec and its way of packing. It touches no storage.
//
// Package probe learns the [Scheme] of the system under test. [Scheme.Predict] then takes the
// data that a run has left, in three steps:
//
//  1. It counts the units that the system sees, and the different ones among them (census.go).
//  2. It compresses a sample of those, and packs them as the system would (stored.go).
//  3. It adds the metadata that is typical of the system.
//
// Those steps do not know which system they work for. Whatever sets a system apart is in the
// file with its name, as a [Family] and a function that returns its rules. To add a system,
// write that file, and add one line to the table in rules.go.
package packing

import (
	"cmp"
	"fmt"
	"strings"

	"dedisbench/internal/units"
)

// Family is a way of laying data out. The zero value is an unknown one. Each family is declared
// in its own file.
type Family string

// Scheme says how one system, with its settings, stores data. Ranks save it in their parts as
// JSON, so the names of its fields must stay.
type Scheme struct {
	Family Family
	// UnitBytes is the size of what the system deduplicates or compresses at once. It is 0 if
	// the system takes extents of any length.
	UnitBytes int64
	Dedups    bool
	Codec     Codec

	// SectorBytes is the smallest allocation in a ZFS pool, and Stripe is the shape of its raidz.
	SectorBytes int64
	Stripe      Stripe
	// ForcesCompression means that btrfs tries to compress all data, however it looks.
	ForcesCompression bool
	// LeastChunk and MostChunk bound the chunks into which SDFS cuts each unit.
	LeastChunk, MostChunk int64
}

// IsKnown reports whether the system was recognised. If not, the other fields say nothing.
func (s *Scheme) IsKnown() bool { return s.Family != "" }

// IsValid reports whether a prediction can be made with the scheme. One that was read from a
// file may be damaged.
func (s *Scheme) IsValid() bool {
	hasValidUnit := s.UnitBytes == 0 || isValidSize(s.UnitBytes)
	return hasValidUnit && !s.rules().hasBadSettings
}

// isValidSize accepts the sizes and counts that a prediction can divide by, and multiply without
// overflow.
func isValidSize(value int64) bool { return 1 <= value && value <= 1<<30 }

// Saves reports whether the system may store less than it is given.
func (s *Scheme) Saves() bool { return s.Dedups || s.Codec != NoCodec }

// NeverCompresses reports whether the system is known to have no compression, under any settings.
func (s *Scheme) NeverCompresses() bool { return s.rules().neverCompresses }

// PadsData reports whether the system's figure for its data includes padding. That figure then
// tells neither the saving of deduplication nor that of compression.
func (s *Scheme) PadsData() bool { return s.rules().padsData }

// TypicalChunkBytes returns about how much the system deduplicates at once.
func (s *Scheme) TypicalChunkBytes() int64 {
	const pageBytes = 4096
	return cmp.Or(s.rules().meanChunkBytes, s.UnitBytes, pageBytes)
}

// Assumptions returns what a prediction rests on, to complete a sentence that ends in "assumes".
func (s *Scheme) Assumptions() string {
	rules := s.rules()
	if !s.Saves() && !rules.alwaysHasOverhead {
		return "every byte is stored"
	}
	var parts []string
	switch {
	case rules.assumedUnits != "":
		parts = append(parts, rules.assumedUnits)
	case s.UnitBytes > 0:
		parts = append(parts, "units of "+units.FormatSize(s.UnitBytes))
	case s.Dedups:
		parts = append(parts, "offline dedup of every copy")
	}
	if !s.Dedups {
		parts = append(parts, "no dedup")
	}
	if s.Dedups && rules.mostReferences > 0 {
		parts = append(parts, fmt.Sprintf("%d references to a block", rules.mostReferences))
	}
	switch s.Codec {
	case NoCodec:
		parts = append(parts, "no compression")
	case OtherCodec:
		parts = append(parts, "data that does not compress")
	default:
		parts = append(parts, cmp.Or(rules.assumedCompression, string(s.Codec)))
	}
	if rules.assumedPadding != "" {
		parts = append(parts, rules.assumedPadding)
	}
	return strings.Join(parts, ", ") + ", and typical metadata"
}
