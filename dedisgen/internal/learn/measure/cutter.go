package measure

import (
	"encoding/binary"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/twin"
)

// The cutter keeps the bytes of one stretch at a time, and the fingerprints of one extent.
const (
	stretchLevel twin.Level = 5
	stretchBytes            = twin.BlockBytes << stretchLevel
	extentBytes             = twin.BlockBytes << twin.AlignedLevel
)

// Emit takes a chunk, and the index of its chunker in [Chunkers].
type Emit = func(chunker int, content chunk.Fingerprint, size int64)

// A unit is a block, or two neighbouring units of the level below.
type unit struct {
	content chunk.Fingerprint
	length  int64
	// hasData is false for a unit that lies wholly in a hole. That is no chunk.
	hasData bool
	isZero  bool
}

// cutter cuts for all of [Chunkers] at once. Two of its fixed units are equal exactly if those of
// package chunk are, holes included.
type cutter struct {
	meter     *Meter
	emit      Emit
	zeroBlock chunk.Fingerprint
	zeroBytes [twin.AlignedLevel + 1]uint64

	rabin  chunk.Cutter
	joiner *twin.ChunkJoiner
	sdfs   sdfsCutter
	// fedUpTo is the offset at which the data goes on, unless there is a hole. lastCut is that of rabin.
	fedUpTo int64
	lastCut int64

	// stretch holds the bytes from the offset start on. It has zeros where nothing was fed.
	stretch [stretchBytes]byte
	start   int64
	// fedBlocks has a bit for each block of the stretch that is not wholly in a hole.
	fedBlocks uint64
	blocks    [1 << stretchLevel]unit
	// stretches holds those of the current extent that are finished.
	stretches []unit
}

// NewCutter returns the cutter of one worker.
func (m *Meter) NewCutter(emit Emit) chunk.Cutter {
	c := &cutter{meter: m, emit: emit, sdfs: sdfsCutter{emit: emit}}
	c.zeroBlock = chunk.Of(c.stretch[:twin.BlockBytes])
	c.joiner = twin.NewChunkJoiner(func(chunker int, key uint64, length int64) {
		emit(chunker, chunk.Fingerprint{Hi: key, Lo: uint64(length)}, length)
	})
	c.rabin = chunk.NewCutter(chunk.RabinOf(twin.MeanChunk), func(content chunk.Fingerprint, size int64) {
		emit(twin.RabinIndex, content, size)
		c.joiner.Add(content.Hi, size)
		c.lastCut += size
		c.sdfs.rabinCuts = append(c.sdfs.rabinCuts, c.lastCut)
	})
	return c
}

func (c *cutter) Feed(offset int64, data []byte) {
	if offset != c.fedUpTo {
		c.rabin.End(c.fedUpTo) // A hole ends a chunk anyway, and that one lies before the hole.
		c.lastCut = offset
	}
	c.fedUpTo = offset + int64(len(data))
	c.rabin.Feed(offset, data)
	c.sdfs.feed(offset, data)
	for len(data) > 0 {
		c.finishBefore(offset)
		inStretch := offset - c.start
		length := min(int64(len(data)), stretchBytes-inStretch)
		firstBlock := inStretch / twin.BlockBytes
		lastBlock := (inStretch + length - 1) / twin.BlockBytes
		c.fedBlocks |= 2<<lastBlock - 1<<firstBlock
		if length == stretchBytes {
			c.finishStretch(data[:length]) // This spares a copy.
		} else {
			copy(c.stretch[inStretch:], data[:length])
		}
		offset += length
		data = data[length:]
	}
}

func (c *cutter) End(size int64) {
	c.rabin.End(size)
	c.joiner.End()
	c.sdfs.end()
	c.fedUpTo = 0
	c.lastCut = 0
	c.finishBefore(size)
	if c.isInExtent() && c.start < size {
		c.finishOwnStretch(size - c.start)
	}
	c.finishExtent()
	c.start = 0
	for level, bytes := range c.zeroBytes {
		if bytes > 0 {
			c.meter.zeroBytes[level].Add(bytes)
		}
	}
	clear(c.zeroBytes[:])
}

func (c *cutter) isInExtent() bool { return c.fedBlocks != 0 || len(c.stretches) > 0 }

// finishBefore finishes the stretches that end at or before an offset. It skips extents that are all hole.
func (c *cutter) finishBefore(offset int64) {
	for c.start+stretchBytes <= offset {
		if !c.isInExtent() && c.start+extentBytes <= offset {
			c.start = offset - offset%extentBytes
			continue
		}
		c.finishOwnStretch(stretchBytes)
	}
}

func (c *cutter) finishOwnStretch(length int64) {
	c.finishStretch(c.stretch[:length])
	clear(c.stretch[:length])
}

func (c *cutter) finishStretch(data []byte) {
	units := c.blocks[:0]
	for start := 0; start < len(data); start += twin.BlockBytes {
		block := data[start:min(len(data), start+twin.BlockBytes)]
		content := chunk.Of(block)
		hasData := c.fedBlocks>>len(units)&1 == 1
		units = append(units, unit{content: content, length: int64(len(block)), hasData: hasData, isZero: content == c.zeroBlock})
	}
	sampled := 0
	for level := range stretchLevel + 1 {
		if level > 0 {
			units = joinPairs(units)
		}
		c.emitAll(level, units)
		if level == Units()[sampled] {
			c.offerAll(&c.meter.samples[sampled], units, data)
			sampled++
		}
	}
	c.stretches = append(c.stretches, units[0])
	c.fedBlocks = 0
	c.start += stretchBytes
	if c.start%extentBytes == 0 {
		c.finishExtent()
	}
}

func (c *cutter) finishExtent() {
	units := c.stretches
	for level := stretchLevel + 1; level <= twin.AlignedLevel; level++ {
		units = joinPairs(units)
		c.emitAll(level, units)
	}
	c.stretches = c.stretches[:0]
}

// joinPairs makes the units of the next level, in place. A last unit without a neighbour stays as it is.
func joinPairs(units []unit) []unit {
	for i := 0; i < len(units); i += 2 {
		joined := units[i]
		if i+1 < len(units) {
			second := &units[i+1]
			var both [32]byte
			binary.LittleEndian.PutUint64(both[0:], joined.content.Hi)
			binary.LittleEndian.PutUint64(both[8:], joined.content.Lo)
			binary.LittleEndian.PutUint64(both[16:], second.content.Hi)
			binary.LittleEndian.PutUint64(both[24:], second.content.Lo)
			joined.content = chunk.Of(both[:])
			joined.length += second.length
			joined.hasData = joined.hasData || second.hasData
			joined.isZero = joined.isZero && second.isZero
		}
		units[i/2] = joined
	}
	return units[:(len(units)+1)/2]
}

func (c *cutter) emitAll(level twin.Level, units []unit) {
	for i := range units {
		u := &units[i]
		if !u.hasData {
			continue
		}
		c.emit(int(level), u.content, u.length)
		if u.isZero {
			c.zeroBytes[level] += uint64(u.length)
		}
	}
}

func (c *cutter) offerAll(samples *unitSamples, units []unit, data []byte) {
	offset := c.start
	for i := range units {
		u := &units[i]
		if u.hasData && !u.isZero {
			samples.offer(u.content, offset, data[:u.length])
		}
		offset += u.length
		data = data[u.length:]
	}
}
