package twin

import (
	"math/bits"

	"dedisbench/internal/mix"
)

// A twin is fitted to several kinds of content-defined chunks. Only the smallest are cut from the bytes,
// by the chunker rabin:8KiB. The others are rows of those, which costs no second rolling hash.
const (
	// SmallestChunk, MeanChunk and LargestChunk are the sizes of rabin:8KiB.
	SmallestChunk = 4 << 10
	MeanChunk     = 8 << 10
	LargestChunk  = 128 << 10
	// largestJoined is the mean size of the largest joined chunks.
	largestJoined = 1 << 20
	// PageBytes is how often SDFS starts its chunker again.
	PageBytes = 256 << 10
)

// joinedChunkers returns those whose chunks are rows of small chunks.
func joinedChunkers() []Chunker {
	return []Chunker{
		{ByContent: true, Bytes: 12 << 10},
		{ByContent: true, Bytes: 64 << 10},
		{ByContent: true, Bytes: largestJoined},
		{ByContent: true, Bytes: 11 << 10, IsPaged: true},
	}
}

// ChunkJoiner joins the chunks of rabin:8KiB into those of the chunkers that follow it in [Chunkers].
type ChunkJoiner struct {
	rows []chunkRow
	// offset is where the next small chunk starts in its file.
	offset int64
}

// chunkRow is the joined chunk that one chunker has so far.
type chunkRow struct {
	Chunker
	emit   func(key uint64, length int64)
	key    uint64
	length int64
}

// NewChunkJoiner returns a joiner that passes each joined chunk to emit, with the index of its chunker in [Chunkers].
func NewChunkJoiner(emit func(chunker int, key uint64, length int64)) *ChunkJoiner {
	joiner := new(ChunkJoiner)
	for i, chunker := range joinedChunkers() {
		emitOwn := func(key uint64, length int64) { emit(RabinIndex+1+i, key, length) }
		joiner.rows = append(joiner.rows, chunkRow{Chunker: chunker, emit: emitOwn})
	}
	return joiner
}

// Add takes a small chunk. Its key must be a hash of its content.
func (j *ChunkJoiner) Add(key uint64, length int64) {
	restOfPage := PageBytes - j.offset%PageBytes
	for i := range j.rows {
		row := &j.rows[i]
		if row.IsPaged && length >= restOfPage {
			row.addAtEndOfPage(key, length, restOfPage)
			continue
		}
		row.extend(key, length)
		if row.endsWith(key, length) {
			row.end()
		}
	}
	j.offset += length
}

// Skip goes on at a later offset, as after a hole.
func (j *ChunkJoiner) Skip(offset int64) { j.offset = offset }

// End ends the joined chunks at the end of a file.
func (j *ChunkJoiner) End() {
	for i := range j.rows {
		j.rows[i].end()
	}
	j.offset = 0
}

// addAtEndOfPage divides a small chunk after its first headBytes. Its two parts are found again only
// in a copy that a page divides at the same place.
func (r *chunkRow) addAtEndOfPage(key uint64, length, headBytes int64) {
	keyOfParts := mix.Derive(key, uint64(headBytes))
	r.extend(keyOfParts, headBytes)
	r.end()
	tailBytes := length - headBytes
	if tailBytes == 0 {
		return
	}
	r.extend(^keyOfParts, tailBytes)
	if tailBytes >= SmallestChunk && r.endsWith(key, length) {
		r.end()
	}
}

func (r *chunkRow) extend(key uint64, length int64) {
	r.key = mix.Derive(r.key, key)
	r.length += length
}

// endsWith reports whether the row ends with a small chunk. As if each byte could end the row, that
// chance grows with the small chunk's length.
func (r *chunkRow) endsWith(key uint64, length int64) bool {
	draw, _ := bits.Mul64(key, uint64(r.Bytes))
	return int64(draw) < length || r.length >= 4*r.Bytes
}

func (r *chunkRow) end() {
	if r.length > 0 {
		r.emit(r.key, r.length)
	}
	r.key = 0
	r.length = 0
}
