// Package chunk cuts data into chunks and fingerprints them.
//
// A [Spec] is written as on the command line:
//
//	fixed:4KiB                 blocks at multiples of that size
//	rabin:8KiB                 content-defined, with that average size
//	rabin:2KiB:8KiB:64KiB      the same, with a minimum and a maximum
//	file                       whole files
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
	smallest, largest = windowBytes, 1 << 30
	// The limits in Meyer and Bolosky's study.
	studyMin, studyMax = 4 << 10, 128 << 10
)

// Spec describes a chunker. Sizes are in bytes.
type Spec struct {
	Kind Kind
	// Size is that of a fixed block, or the average that Rabin aims at.
	Size int64
	// Min and Max are for Rabin only.
	Min, Max int64
}

// RabinOf returns the content-defined chunker with an average size, and the limits
// of 4 and 128 KiB where those leave room.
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
	spec := Spec{Kind: Kind(strings.TrimSpace(parts[0]))}
	switch {
	case spec.Kind == File && len(sizes) == 0:
	case spec.Kind == Fixed && len(sizes) == 1:
		spec.Size = sizes[0]
	case spec.Kind == Rabin && len(sizes) == 1:
		spec = RabinOf(sizes[0])
	case spec.Kind == Rabin && len(sizes) == 3:
		spec.Min = sizes[0]
		spec.Size = sizes[1]
		spec.Max = sizes[2]
	default:
		return Spec{}, fmt.Errorf("%.40q is not a chunker; write fixed:SIZE, rabin:AVERAGE, rabin:MIN:AVERAGE:MAX or file", text)
	}
	return spec, spec.Validate()
}

// Validate reports why the chunker cannot be used.
func (s Spec) Validate() error {
	switch {
	case s == Spec{Kind: File}:
	case s == Spec{Kind: Fixed, Size: s.Size} && s.Size >= smallest && s.Size <= largest:
	case s.Kind == Rabin && smallest <= s.Min && s.Min < s.Size && s.Size < s.Max && s.Max <= largest:
	default:
		return fmt.Errorf("the chunker %s is out of range; give sizes from %d bytes to 1 GiB, and for rabin a minimum below the average and a maximum above it", s, smallest)
	}
	return nil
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

func exactSize(bytes int64) string {
	var unit string
	for _, larger := range []string{"KiB", "MiB", "GiB"} {
		if bytes > 0 && bytes%1024 == 0 {
			bytes = bytes / 1024
			unit = larger
		}
	}
	return strconv.FormatInt(bytes, 10) + unit
}
