package deal

import (
	"math"

	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
)

// contentCutter cuts blocks into content-defined chunks, without their bytes.
type contentCutter struct {
	emit func(key uint64, length int64)
	// cutSpacing is the mean distance between the places that allow a cut.
	cutSpacing   float64
	largestChunk int64
	// pageBytes is how often a chunk ends in any case. The chunk so far starts at chunkStart.
	pageBytes  int64
	chunkStart int64
	// key and length describe the chunk so far, without the pending bytes.
	key    uint64
	length int64
	// pending is the last range of bytes. It waits because the next one may continue it.
	pending byteRange
}

// byteRange is some bytes of an original.
type byteRange struct {
	id         uint64
	start, end int64
	isPadded   bool
}

func newRabinCutter(emit func(key uint64, length int64)) *contentCutter {
	return &contentCutter{emit: emit, cutSpacing: twin.MeanChunk - twin.SmallestChunk, largestChunk: twin.LargestChunk, pageBytes: math.MaxInt64}
}

func newSDFSCutter(emit func(key uint64, length int64)) *contentCutter {
	// In random bytes, SDFS may cut every 8 KiB. The rows of zeros in compressible classes add places.
	const cutSpacing = 7 << 10
	return &contentCutter{emit: emit, cutSpacing: cutSpacing, largestChunk: twin.SDFSLargestChunk, pageBytes: twin.SDFSPageBytes}
}

func (c *contentCutter) add(block *Block) {
	shift := int64(block.Shift)
	if c.pending.id == block.First.ID && c.pending.end == shift {
		c.pending.end = twin.BlockBytes
	} else {
		c.cutPending()
		c.pending = byteRange{id: block.First.ID, start: shift, end: twin.BlockBytes, isPadded: block.First.isPadded()}
	}
	if shift > 0 {
		c.cutPending()
		c.pending = byteRange{id: block.Second.ID, end: shift, isPadded: block.Second.isPadded()}
	}
}

func (c *contentCutter) cutPending() {
	for rest := c.pending; rest.start < rest.end; {
		earliest := rest.start + max(1, twin.SmallestChunk-c.length)
		longest := min(c.largestChunk, c.pageBytes-c.chunkStart%c.pageBytes)
		cut := min(rest.nextCut(earliest, c.cutSpacing), rest.start+longest-c.length)
		end := min(cut, rest.end)
		c.length += end - rest.start
		if rest.id != ZeroID || c.key != 0 {
			c.key = mix.Derive(c.key+rest.id, uint64(rest.start<<32|end))
		}
		if cut == end {
			c.endChunk()
		}
		rest.start = end
	}
	c.pending = byteRange{}
}

// nextCut returns the first place from earliest on at which the original allows a cut. That may lie
// beyond its end. Zeros allow one anywhere.
func (r *byteRange) nextCut(earliest int64, spacing float64) int64 {
	if r.id == ZeroID || earliest > twin.BlockBytes {
		return earliest
	}
	var cut int64
	for draw := uint64(0); cut < earliest; draw++ {
		uniform := float64(mix.Derive(r.id, draw)>>11+1) / (1 << 53)
		cut += 1 + int64(-spacing*math.Log(uniform))
	}
	if r.isPadded {
		return min(cut, twin.BlockBytes)
	}
	return cut
}

func (c *contentCutter) endChunk() {
	c.emit(mix.Derive(c.key, uint64(c.length)), c.length)
	c.chunkStart += c.length
	c.key = 0
	c.length = 0
}

func (c *contentCutter) end() {
	c.cutPending()
	c.endChunk()
}
