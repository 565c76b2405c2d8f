package twin

import (
	"fmt"
	"math/bits"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/internal/twin/vocab"
	"dedisbench/internal/units"
)

// BlockBytes is the size of the blocks that a model counts.
const BlockBytes = vocab.BlockBytes

// Level is the binary logarithm of a number of blocks.
type Level uint64

const (
	// AlignedLevel is 1 MiB, the largest fixed unit that a twin is true to.
	AlignedLevel Level = 8
	// MaxLevel is 64 MiB.
	MaxLevel Level = 14
)

// Blocks returns the number of blocks of the level.
func (l Level) Blocks() uint64 { return 1 << l }

// Bytes returns the size of the level.
func (l Level) Bytes() int64 { return BlockBytes << l }

// Model is all that a twin knows. It must not change once it is in a [Twin].
type Model struct {
	Source Source
	// ZeroBlocks counts the blocks of zeros, with those in the gaps of groups.
	ZeroBlocks uint64
	Classes    []Class
	Groups     []Group
}

// Group is some blocks whose contents lie in one range of duplicates, and are laid out alike.
type Group struct {
	// Blocks and Contents count in the same scale as the other groups, and leave out any gaps.
	Blocks   uint64
	Contents uint64
	Pattern
	// Mix says how the contents compress.
	Mix []Share
}

// Pattern says how the copies of a group are laid out. The package comment draws it.
type Pattern struct {
	Run Level
	// Each copy turns each piece by a multiple of a step. It is plain unless Step is below Piece.
	Piece Level
	Step  Level
	// Variants is the number of runs that hold the same bytes, each with another shift. It is at least 1.
	Variants uint64
	// HasGaps means that a run alternates between so many blocks of its own, and as many of zeros.
	HasGaps bool
	Gap     Level
	// IsPadded means that each step ends in [PaddingBytes] of zeros, as the files in an image or an
	// archive do. A chunker with a short window cuts there, and so finds shorter copies than others.
	IsPadded bool
	// IsStaggered means that pieces start anywhere, and that copies are turned far from each other, as
	// real files lie. Otherwise a chunker that starts again at round offsets, as SDFS does, loses nothing by that.
	IsStaggered bool
}

// PaddingBytes is the window of our Rabin chunker.
const PaddingBytes = 64

// Plain returns the pattern of whole copies of runs.
func Plain(run Level) Pattern { return Pattern{Run: run, Piece: run, Step: run, Variants: 1} }

// Share is the weight of a class, by its index, among the contents of a group.
type Share struct {
	Class  uint64
	Weight uint64
}

// Class says how blocks compress.
type Class struct {
	// MilliRatio is above 0 for blocks that lz4 shrinks by that ratio, in thousandths, at any unit.
	MilliRatio uint64
	// Words describes any other class.
	Words vocab.Class
}

// The limits of a MilliRatio. The least is that of random bytes.
const (
	Incompressible = 1000
	MaxMilliRatio  = 50_000
)

// Source is what was measured of the real data.
type Source struct {
	Bytes uint64
	// Tally counts its blocks, with the zeros as one content.
	Tally contentdist.Tally
	// Savings lacks that of SDFS, whose chunker the file of a twin cannot name.
	Savings []Saving
}

// Chunker is a way to cut data for deduplication.
type Chunker struct {
	// ByContent means chunks of Bytes on average, and not fixed blocks of that size.
	ByContent bool
	Bytes     int64
	// IsSDFS means that the chunks are cut by the rules of SDFS.
	IsSDFS bool
}

// IsJoined reports whether the chunks are rows of those of rabin:8KiB.
func (c Chunker) IsJoined() bool { return c.ByContent && !c.IsSDFS && c.Bytes > MeanChunk }

// HasLargestChunks reports whether the chunks are too few in 1 GiB for an exact share.
func (c Chunker) HasLargestChunks() bool { return c.ByContent && c.Bytes == largestJoined }

// String returns the chunker as "dedisgen scan --chunk" takes it. That has only the fixed ones and Rabin's.
func (c Chunker) String() string {
	kind := "fixed"
	switch {
	case c.IsSDFS:
		return "sdfs"
	case c.IsJoined():
		kind = "joined"
	case c.ByContent:
		kind = "rabin"
	}
	if c.Bytes%(1<<20) == 0 {
		return fmt.Sprintf("%s:%dMiB", kind, c.Bytes>>20)
	}
	return fmt.Sprintf("%s:%dKiB", kind, c.Bytes>>10)
}

// Describe returns the chunker in words.
func (c Chunker) Describe() string {
	size := units.FormatSize(c.Bytes)
	switch {
	case c.IsSDFS:
		return "chunks like those of SDFS"
	case c.ByContent:
		return "chunks of about " + size
	}
	return "blocks of " + size
}

// The places of two chunkers in [Chunkers].
const (
	RabinIndex = int(AlignedLevel) + 1
	SDFSIndex  = RabinIndex + 4
)

// Chunkers returns those that a twin is fitted to: each fixed level in turn, rabin:8KiB, three joined ones, and SDFS's.
func Chunkers() (chunkers []Chunker) {
	for level := range AlignedLevel + 1 {
		chunkers = append(chunkers, Chunker{Bytes: level.Bytes()})
	}
	for _, average := range []int64{MeanChunk, 12 << 10, 64 << 10, largestJoined} {
		chunkers = append(chunkers, Chunker{ByContent: true, Bytes: average})
	}
	return append(chunkers, Chunker{ByContent: true, Bytes: sdfsMeanChunk, IsSDFS: true})
}

// Saving is the share of the bytes that deduplication removes with one chunker.
type Saving struct {
	Chunker
	Millionths uint64
}

// Pct returns the saving as a percentage.
func (s Saving) Pct() float64 { return float64(s.Millionths) / 10_000 }

// Blocks returns the number of all blocks, with the zeros.
func (m *Model) Blocks() uint64 {
	blocks := m.ZeroBlocks
	for i := range m.Groups {
		blocks += m.Groups[i].Blocks
	}
	return blocks
}

// IsCompressible reports whether any block can be compressed.
func (m *Model) IsCompressible() bool {
	return m.ZeroBlocks > 0 || slices.ContainsFunc(m.Classes, func(c Class) bool { return c.MilliRatio != Incompressible })
}

// Range returns the range of duplicates of the group's contents.
func (g *Group) Range() contentdist.Range { return contentdist.RangeOf(g.Blocks / g.Contents) }

// BlocksIn returns the number of blocks that hold so many bytes.
func BlocksIn(bytes int64) uint64 { return uint64((bytes + BlockBytes - 1) / BlockBytes) }

// LevelOf returns the largest level up to [AlignedLevel] that fits in a size, or else 0.
func LevelOf(bytes int64) Level {
	return min(AlignedLevel, Level(bits.Len64(uint64(max(1, bytes/BlockBytes)))-1))
}

// ShiftGain returns how many times smaller the different blocks would be if no shifted copy were stored.
func (m *Model) ShiftGain() float64 {
	contents := 1.0
	originals := 1.0
	for i := range m.Groups {
		contents += float64(m.Groups[i].Contents)
		originals += float64(m.Groups[i].Contents) / float64(m.Groups[i].Variants)
	}
	return contents / originals
}
