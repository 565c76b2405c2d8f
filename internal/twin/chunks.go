package twin

import (
	"math/bits"

	"dedisbench/internal/mix"
)

// A twin is fitted to several kinds of content-defined chunks. Only the smallest are cut by a rolling hash,
// that of the chunker rabin:8KiB. The others end at some of its cuts, which costs no second one.
const (
	// SmallestChunk, MeanChunk and LargestChunk are the sizes of rabin:8KiB.
	SmallestChunk = 4 << 10
	MeanChunk     = 8 << 10
	LargestChunk  = 128 << 10
	// largestJoined is the mean size of the largest joined chunks.
	largestJoined = 1 << 20
)

// SDFS cuts each page of a file by itself. Its chunks too have at least [SmallestChunk] bytes.
const (
	SDFSPageBytes    = 256 << 10
	SDFSLargestChunk = 32 << 10
	// sdfsMeanChunk is for random data.
	sdfsMeanChunk = 11 << 10
)

// ChunkJoiner joins the chunks of rabin:8KiB into larger ones. Where those end depends only on the contents.
type ChunkJoiner struct {
	emit func(chunker int, key uint64, length int64)
	rows []chunkRow
}

// chunkRow is the joined chunk that one chunker has so far.
type chunkRow struct {
	chunker int
	average int64
	key     uint64
	length  int64
}

// NewChunkJoiner returns a joiner that passes each joined chunk to emit, with the index of its chunker in [Chunkers].
func NewChunkJoiner(emit func(chunker int, key uint64, length int64)) *ChunkJoiner {
	joiner := &ChunkJoiner{emit: emit}
	for i, chunker := range Chunkers() {
		if chunker.IsJoined() {
			joiner.rows = append(joiner.rows, chunkRow{chunker: i, average: chunker.Bytes})
		}
	}
	return joiner
}

// Add takes a small chunk. Its key must be a hash of its content.
func (j *ChunkJoiner) Add(key uint64, length int64) {
	for i := range j.rows {
		row := &j.rows[i]
		row.key = mix.Derive(row.key, key)
		row.length += length
		// As if each byte could end the row, a small chunk's chance to do so grows with its length.
		draw, _ := bits.Mul64(key, uint64(row.average))
		if int64(draw) < length || row.length >= 4*row.average {
			j.endRow(row)
		}
	}
}

// End ends the joined chunks, as at the end of a file.
func (j *ChunkJoiner) End() {
	for i := range j.rows {
		j.endRow(&j.rows[i])
	}
}

func (j *ChunkJoiner) endRow(row *chunkRow) {
	if row.length > 0 {
		j.emit(row.chunker, row.key, row.length)
	}
	row.key = 0
	row.length = 0
}
