package count

import (
	"dedisbench/dedisgen/internal/extsort"
	"dedisbench/dedisgen/internal/index"
)

// The widths of a tag's fields, and where each starts.
const (
	sizeClassBits = 6
	extensionBits = 12
	inputBits     = 18

	extensionShift = sizeClassBits
	inputShift     = extensionShift + extensionBits
	chunkerShift   = inputShift + inputBits
)

// The number of values that each field can hold.
const (
	NumSizeClasses = 1 << sizeClassBits
	MaxExtensions  = 1 << extensionBits
	MaxInputs      = 1 << inputBits
)

// This does not compile unless the bits that are left can hold any chunker.
const _ = uint(1<<(extsort.TagBits-chunkerShift) - index.MaxChunkers)

// NoExtension is the extension number of a chunk that is not known to come from a regular
// file: one from a device, a stream or an index.
const NoExtension = 0

// Tag says where a chunk came from. It travels with the chunk's fingerprint through the sort:
//
//	 41     36 35           18 17        6 5          0
//	+---------+---------------+-----------+------------+
//	| chunker | input         | extension | size class |
//	+---------+---------------+-----------+------------+
//
// The records of one fingerprint are sorted by their tags. So those of one chunker arrive
// together, and in the order of the inputs.
type Tag uint64

// NewTag returns the tag of a file's chunks, still without a chunker.
func NewTag(input, extension, sizeClass int) Tag {
	return Tag(input)<<inputShift | Tag(extension)<<extensionShift | Tag(sizeClass)
}

// WithChunker completes the tag, in the form that a record takes.
func (t Tag) WithChunker(chunker int) uint64 { return uint64(t) | uint64(chunker)<<chunkerShift }

// Chunker returns the index of the chunker.
func (t Tag) Chunker() int { return int(t >> chunkerShift) }

func (t Tag) input() int     { return int(t >> inputShift % MaxInputs) }
func (t Tag) extension() int { return int(t >> extensionShift % MaxExtensions) }
func (t Tag) sizeClass() int { return int(t % NumSizeClasses) }
