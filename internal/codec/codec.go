// Package codec tells how far the compressors of storage systems shrink a unit of data, and how
// much work that is.
//
// A [Sizer] measures one unit at a time. [Totals] adds those sizes up, and [Savings] turns the
// totals into the figures that a result shows.
//
// The sizes under lz4 are exactly those of the C library, and those under zlib are within 2% of it.
// The sizes under zstd come from a Go encoder, and are up to 8% too large.
package codec

import "github.com/klauspost/compress/zstd"

// Codec is a compressor at its default level.
type Codec int

// The codecs.
const (
	LZ4 Codec = iota
	Zstd
	Zlib
	NumCodecs
)

func (c Codec) String() string { return [...]string{"lz4", "zstd-3", "zlib-6"}[c] }

// Sizes holds the length of one unit under each codec. What does not shrink is
// stored as it is.
type Sizes [NumCodecs]int

// Sizer measures units, each on its own. Each goroutine needs its own.
type Sizer struct {
	// Deflater holds zlib's matches in the last unit.
	Deflater Deflater
	lz4      lz4Table
	zstd     *zstd.Encoder
	output   []byte
}

// NewSizer returns a sizer.
func NewSizer() *Sizer {
	// NewWriter fails only if an option is invalid.
	encoder, _ := zstd.NewWriter(nil,
		zstd.WithEncoderConcurrency(1),
		zstd.WithEncoderCRC(false),
		zstd.WithAllLitEntropyCompression(true),
		zstd.WithWindowSize(1<<21),
	)
	return &Sizer{zstd: encoder}
}

// Sizes returns the length of a unit under every codec.
func (s *Sizer) Sizes(unit []byte) (sizes Sizes) {
	for codec := range NumCodecs {
		sizes[codec] = s.Size(codec, unit)
	}
	return sizes
}

// Size returns the length of a unit under one codec.
func (s *Sizer) Size(codec Codec, unit []byte) int {
	switch codec {
	case LZ4:
		return min(len(unit), s.lz4.size(unit))
	case Zstd:
		s.output = s.zstd.EncodeAll(unit, s.output[:0])
		return min(len(unit), len(s.output))
	default:
		s.Deflater.Parse(unit, Level6())
		return s.Deflater.Size()
	}
}
