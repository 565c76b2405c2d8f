package dedisgen

import "dedisbench/dedisgen/internal/runs"

// The fields of a tag, from the most significant on.
const (
	inputBits, extensionBits, sizeBits = 18, 12, 6
	chunkerBits                        = runs.TagBits - inputBits - extensionBits - sizeBits

	maxChunkers, maxInputs        = 1 << chunkerBits, 1 << inputBits
	maxExtensions, numSizeClasses = 1 << extensionBits, 1 << sizeBits
)

// tag says where a chunk came from. Extension 0 marks what is no regular file.
type tag uint64

func newTag(input, extension, sizeClass int) tag {
	return tag((input<<extensionBits|extension)<<sizeBits | sizeClass)
}

func (t tag) withChunker(chunker int) uint64 {
	return uint64(t) | uint64(chunker)<<(runs.TagBits-chunkerBits)
}

func (t tag) chunker() int   { return int(t >> (runs.TagBits - chunkerBits)) }
func (t tag) input() int     { return int(t >> (extensionBits + sizeBits) % maxInputs) }
func (t tag) extension() int { return int(t >> sizeBits % maxExtensions) }
func (t tag) sizeClass() int { return int(t % numSizeClasses) }
