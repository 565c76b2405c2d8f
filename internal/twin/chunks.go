package twin

import (
	"math/bits"

	"dedisbench/internal/mix"
)

// A twin is fitted to content-defined chunks of four sizes. Only the smallest are cut from the bytes,
// by the chunker rabin:8KiB. The larger ones are rows of those, which costs no second rolling hash.
const (
	// SmallestChunk and LargestChunk are the limits of rabin:8KiB.
	SmallestChunk = 4 << 10
	LargestChunk  = 128 << 10
	// NumChunkSizes is the number of sizes.
	NumChunkSizes = 4
)

// ChunkAverages returns the average size of each.
func ChunkAverages() [NumChunkSizes]int64 { return [...]int64{8 << 10, 12 << 10, 64 << 10, 1 << 20} }

// ChunkJoiner joins small chunks into larger ones. Where those end depends only on the contents.
type ChunkJoiner struct {
	average int64
	emit    func(key uint64, length int64)
	// key and length describe the large chunk so far.
	key    uint64
	length int64
}

// NewChunkJoiner returns a joiner that passes each large chunk to emit.
func NewChunkJoiner(average int64, emit func(key uint64, length int64)) *ChunkJoiner {
	return &ChunkJoiner{average: average, emit: emit}
}

// Add takes a small chunk. Its key must be a hash of its content.
func (j *ChunkJoiner) Add(key uint64, length int64) {
	j.key = mix.Derive(j.key, key)
	j.length += length
	// As if each byte could end the large chunk, a small chunk's chance to do so grows with its length.
	draw, _ := bits.Mul64(key, uint64(j.average))
	if int64(draw) < length || j.length >= 4*j.average {
		j.End()
	}
}

// End ends the large chunk, as at the end of a file.
func (j *ChunkJoiner) End() {
	if j.length > 0 {
		j.emit(j.key, j.length)
	}
	j.key = 0
	j.length = 0
}
