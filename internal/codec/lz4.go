package codec

import (
	"encoding/binary"
	"math/bits"
)

// lz4Table finds the matches that the reference LZ4 compressor finds. The Go ports
// search otherwise, and their sizes are several percent off on real data.
type lz4Table [1 << 13]int32

const (
	lz4MinMatch = 4
	// No match starts in the last lz4Tail bytes, or covers the last lz4LastLiterals.
	lz4Tail, lz4LastLiterals = 12, 5
	lz4Window                = 1<<16 - 1
)

// swap enters a position, and returns the last one with the same hash.
func (t *lz4Table) swap(data []byte, at int) (earlier int) {
	word := binary.LittleEndian.Uint64(data[at:])
	slot := &t[uint32(word)*2654435761>>19]
	if len(data) >= lz4Window+lz4Tail {
		slot = &t[word<<24*889523592379>>52]
	}
	earlier = int(*slot)
	*slot = int32(at)
	return earlier
}

func (t *lz4Table) size(data []byte) (size int) {
	// A length spills from its four bits into further bytes.
	spill := func(length int) int { return (length + 240) / 255 }
	clear(t[:])
	anchor := 0
	last := len(data) - lz4Tail
	// The longer the search fails, the larger its steps.
	for at, misses := 1, 63; at <= last; {
		from := t.swap(data, at)
		if at-from > lz4Window || [lz4MinMatch]byte(data[from:]) != [lz4MinMatch]byte(data[at:]) {
			at += max(1, misses>>6)
			misses++
			continue
		}
		for at > anchor && from > 0 && data[at-1] == data[from-1] {
			at--
			from--
		}
		length := commonPrefix(data[from:], data[at:len(data)-lz4LastLiterals])
		size += 3 + at - anchor + spill(at-anchor) + spill(length-lz4MinMatch)
		at, anchor, misses = at+length, at+length, 62
		if at <= last {
			t.swap(data, at-2)
		}
	}
	return size + 1 + len(data) - anchor + spill(len(data)-anchor)
}

// commonPrefix needs earlier to be at least as long as later.
func commonPrefix(earlier, later []byte) (length int) {
	for ; length+8 <= len(later); length += 8 {
		if differs := binary.LittleEndian.Uint64(earlier[length:]) ^ binary.LittleEndian.Uint64(later[length:]); differs != 0 {
			return length + bits.TrailingZeros64(differs)/8
		}
	}
	for length < len(later) && earlier[length] == later[length] {
		length++
	}
	return length
}
