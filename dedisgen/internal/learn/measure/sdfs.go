package measure

import (
	"encoding/binary"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
)

// sdfsCutter cuts about as SDFS does, without a rolling hash of its own. Where SDFS's hash would allow a
// cut, it takes two in three of the cuts of rabin:8KiB, which are as frequent.
type sdfsCutter struct {
	emit Emit
	// pending holds the bytes from the offset start on, while their page is incomplete.
	pending []byte
	start   int64
	// rabinCuts holds the offsets of the cuts of rabin:8KiB that have not been passed yet.
	rabinCuts []int64
}

// feed takes bytes whose cuts by rabin:8KiB have been added.
func (c *sdfsCutter) feed(offset int64, data []byte) {
	if offset != c.start+int64(len(c.pending)) {
		c.cutPending() // A hole is no data, so it ends the page.
		c.start = offset
	}
	for len(data) > 0 {
		restOfPage := int(twin.SDFSPageBytes - (c.start+int64(len(c.pending)))%twin.SDFSPageBytes)
		length := min(len(data), restOfPage)
		if length == restOfPage && len(c.pending) == 0 {
			c.cutPage(data[:length]) // This spares a copy.
		} else {
			c.pending = append(c.pending, data[:length]...)
		}
		if length == restOfPage {
			c.cutPending()
		}
		data = data[length:]
	}
}

// end ends a file.
func (c *sdfsCutter) end() {
	c.cutPending()
	c.start = 0
	c.rabinCuts = c.rabinCuts[:0]
}

func (c *sdfsCutter) cutPending() {
	c.cutPage(c.pending)
	c.pending = c.pending[:0]
}

// cutPage cuts the bytes from start on, and moves start to their end.
func (c *sdfsCutter) cutPage(page []byte) {
	for len(page) > 0 {
		length := c.firstCut(page[:min(len(page), twin.SDFSLargestChunk)])
		c.emit(twin.SDFSIndex, chunk.Of(page[:length]), int64(length))
		c.start += int64(length)
		page = page[length:]
	}
}

// firstCut returns the length of the first chunk in the bytes from start on.
func (c *sdfsCutter) firstCut(data []byte) int {
	// SDFS skips the least length of a chunk, and then starts with an empty window. For a few bytes its
	// fingerprint is thus the bytes themselves, and it cuts if their last 13 bits are 0. Programs and disk
	// images often have such bytes. Those cuts do not follow the content, so they hide some shifted copies.
	const unreducedBytes, cutBits = 6, 1<<13 - 1
	var fingerprint uint64
	for length := twin.SmallestChunk; length < min(len(data), twin.SmallestChunk+unreducedBytes); length++ {
		fingerprint = fingerprint<<8 | uint64(data[length-1])
		if fingerprint&cutBits == 0 {
			return length
		}
	}
	for ; len(c.rabinCuts) > 0; c.rabinCuts = c.rabinCuts[1:] {
		length := c.rabinCuts[0] - c.start
		if length >= int64(len(data)) {
			break
		}
		if length >= twin.SmallestChunk && isTaken(binary.LittleEndian.Uint64(data[length-8:])) {
			return int(length)
		}
	}
	return len(data)
}

// isTaken decides by the last bytes before a cut, so that all copies agree. SDFS too cuts in any row of zeros.
func isTaken(lastBytes uint64) bool { return lastBytes == 0 || mix.Derive(0, lastBytes)%3 > 0 }
