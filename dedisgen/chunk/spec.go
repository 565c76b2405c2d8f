// Package chunk cuts data into chunks and fingerprints them.
//
// A [Spec] is written as on the command line:
//
//	fixed:4KiB                 blocks at multiples of that size
//	rabin:8KiB                 content-defined, with that average size
//	rabin:2KiB:8KiB:64KiB      the same, with a minimum and a maximum
//	file                       whole files
//
// [NewCutter] returns the [Cutter] of a spec. Feed it each file's data, and it calls back with
// the fingerprint and the size of every chunk.
//
// Cuts and fingerprints are stored in indexes and trees, so they never change.
package chunk

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dedisbench/internal/units"
)

// Kind is a way of cutting.
type Kind string

// The kinds.
const (
	Fixed Kind = "fixed"
	Rabin Kind = "rabin"
	File  Kind = "file"
)

const (
	// These are the limits of any size in a spec.
	smallest = windowBytes
	largest  = 1 << 30
	// These are the limits of a Rabin chunk in Meyer and Bolosky's study.
	studyMin = 4 << 10
	studyMax = 128 << 10
)

// Spec describes a chunker. Sizes are in bytes.
type Spec struct {
	Kind Kind
	// Size is the size of a fixed block, or the average size that Rabin aims at.
	Size int64
	// Min and Max are for Rabin only.
	Min, Max int64
}

// RabinOf returns the content-defined chunker with an average size. Its limits are 4 and
// 128 KiB, widened if need be to half and twice the average.
func RabinOf(average int64) Spec {
	return Spec{Kind: Rabin, Size: average, Min: min(studyMin, average/2), Max: max(studyMax, 2*average)}
}

// Parse reads one chunker. A bare size stands for fixed blocks.
func Parse(text string) (Spec, error) {
	parts := strings.Split(strings.ToLower(strings.TrimSpace(text)), ":")
	if _, err := units.ParseSize(parts[0]); err == nil {
		parts = slices.Insert(parts, 0, string(Fixed))
	}
	sizes := make([]int64, len(parts)-1)
	for i := range sizes {
		var err error
		if sizes[i], err = units.ParseSize(parts[i+1]); err != nil {
			return Spec{}, err
		}
	}
	var spec Spec
	kind := Kind(strings.TrimSpace(parts[0]))
	switch {
	case kind == File && len(sizes) == 0:
		spec = Spec{Kind: File}
	case kind == Fixed && len(sizes) == 1:
		spec = Spec{Kind: Fixed, Size: sizes[0]}
	case kind == Rabin && len(sizes) == 1:
		spec = RabinOf(sizes[0])
	case kind == Rabin && len(sizes) == 3:
		spec = Spec{Kind: Rabin, Min: sizes[0], Size: sizes[1], Max: sizes[2]}
	default:
		return Spec{}, fmt.Errorf("%.40q is not a chunker; write fixed:SIZE, rabin:AVERAGE, rabin:MIN:AVERAGE:MAX or file", text)
	}
	return spec, spec.Validate()
}

// Validate reports why the chunker cannot be used.
func (s Spec) Validate() error {
	if s.isValid() {
		return nil
	}
	return fmt.Errorf("the chunker %s is out of range; give sizes from %d bytes to 1 GiB, and for rabin a minimum below the average and a maximum above it", s, smallest)
}

func (s Spec) isValid() bool {
	hasLimits := s.Min != 0 || s.Max != 0
	switch s.Kind {
	case File:
		return !hasLimits && s.Size == 0
	case Fixed:
		return !hasLimits && smallest <= s.Size && s.Size <= largest
	case Rabin:
		isOrdered := s.Min < s.Size && s.Size < s.Max
		return isOrdered && smallest <= s.Min && s.Max <= largest
	default:
		return false
	}
}

// String returns the text that Parse reads.
func (s Spec) String() string {
	switch {
	case s.Kind == File:
		return string(File)
	case s.Kind == Rabin && s != RabinOf(s.Size):
		return fmt.Sprintf("%s:%s:%s:%s", s.Kind, exactSize(s.Min), exactSize(s.Size), exactSize(s.Max))
	}
	return fmt.Sprintf("%s:%s", s.Kind, exactSize(s.Size))
}

// exactSize writes a size in the largest unit that divides it, so that nothing is rounded.
func exactSize(bytes int64) string {
	var unit string
	for _, larger := range []string{"KiB", "MiB", "GiB"} {
		if bytes > 0 && bytes%1024 == 0 {
			bytes /= 1024
			unit = larger
		}
	}
	return strconv.FormatInt(bytes, 10) + unit
}
