package fstree

import (
	"context"
	"math"

	"github.com/zeebo/xxh3"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/mix"
	"dedisbench/internal/walk"
)

// chunkReader cuts real files into chunks, and gives each chunk its ID.
type chunkReader struct {
	// chunks holds the chunks of all files so far.
	chunks *chunkList
	// key comes from the salt.
	key        uint64
	cutter     chunk.Cutter
	readBuffer []byte
	// pending holds the bytes that were fed to the cutter and are in no chunk yet. It is a part of pendingBuffer.
	pending       []byte
	pendingBuffer []byte
}

func newChunkReader(key uint64) *chunkReader {
	r := &chunkReader{
		chunks:        new(chunkList),
		key:           key,
		readBuffer:    make([]byte, walk.PieceBytes),
		pendingBuffer: make([]byte, 0, maxChunk+walk.PieceBytes),
	}
	r.cutter = chunk.NewCutter(chunk.Spec{Kind: chunk.Rabin, Min: meanChunk / 4, Size: meanChunk, Max: maxChunk}, r.addChunk)
	return r
}

// read adds a file's chunks to the list, and returns their span.
func (r *chunkReader) read(ctx context.Context, f *walk.File, progress func(bytes int)) (span, error) {
	first := r.chunks.length()
	err := f.Read(ctx, 0, f.Size, r.readBuffer, func(offset int64, piece []byte) error {
		r.pending = append(r.pendingBuffer[:0], r.pending...)
		r.pending = append(r.pending, piece...)
		r.cutter.Feed(offset, piece)
		progress(len(piece))
		return nil
	})
	r.cutter.End(f.Size)
	if err != nil {
		return span{}, err
	}
	return r.chunks.since(first), f.Check()
}

// addChunk takes the lineage from the chunk's resemblance, and the variant from its fingerprint.
// So a chunk is likely to keep its lineage through a small edit.
func (r *chunkReader) addChunk(content chunk.Fingerprint, size int64) {
	lineage := mix.Derive(r.key, resemblance(r.pending[:size])) & lineageMask
	variant := 1 + mix.Derive(r.key, content.Lo)%variantMask
	r.chunks.add(Chunk{ID: lineage | variant, Size: int(size)}, newMark)
	r.pending = r.pending[size:]
}

// resemblance hashes the bytes around the position where a rolling hash is least. An edit changes
// the result only if it touches those bytes, or brings a lower hash.
func resemblance(data []byte) uint64 {
	const (
		reach = 256
		// A byte has been shifted out of the rolling hash after so many steps.
		windowBytes = 64
	)
	var rolling uint64
	var position int
	least := uint64(math.MaxUint64)
	for i, value := range data {
		rolling = rolling<<1 + (uint64(value)+1)*mixer
		if rolling < least && i >= windowBytes {
			position = i
			least = rolling
		}
	}
	return xxh3.Hash(data[max(0, position-reach):min(len(data), position+reach)])
}
