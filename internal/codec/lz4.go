package codec

import (
	"encoding/binary"
	"math/bits"
)

// lz4Table finds the matches that the reference LZ4 compressor finds. The Go ports
// search differently, and their sizes are several percent off on real data.
type lz4Table [1 << 13]int32

const (
	lz4MinMatch = 4
	// No match starts in the last lz4Tail bytes.
	lz4Tail = 12
	// No match covers the last lz4LastLiterals bytes.
	lz4LastLiterals = 5
	lz4Window       = 1<<16 - 1
)

// swap remembers a position, and returns the previous one with the same hash. As in the reference,
// the hash covers four bytes in a short input and five in a long one.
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

// size returns the length of the compressed data.
func (t *lz4Table) size(data []byte) (size int) {
	// spill returns the further bytes that a length needs if it does not fit in its four bits.
	spill := func(length int) int { return (length + 240) / 255 }
	const tokenAndOffset = 3
	clear(t[:])
	// The bytes from anchor on are literals that no sequence holds yet.
	anchor := 0
	last := len(data) - lz4Tail
	// The step grows by one for every 64 misses. The starting counts are those of the reference.
	misses := 63
	for at := 1; at <= last; {
		from := t.swap(data, at)
		if at-from > lz4Window || [lz4MinMatch]byte(data[from:]) != [lz4MinMatch]byte(data[at:]) {
			at += max(1, misses>>6)
			misses++
			continue
		}
		// Extend the match backwards.
		for at > anchor && from > 0 && data[at-1] == data[from-1] {
			at--
			from--
		}
		length := commonPrefix(data[from:], data[at:len(data)-lz4LastLiterals])
		literals := at - anchor
		size += tokenAndOffset + literals + spill(literals) + spill(length-lz4MinMatch)
		at += length
		anchor = at
		misses = 62
		if at <= last {
			t.swap(data, at-2)
		}
	}
	// The last sequence has only a token and literals.
	literals := len(data) - anchor
	return size + 1 + literals + spill(literals)
}

// commonPrefix returns how many leading bytes are equal. earlier must be at least as long as later.
func commonPrefix(earlier, later []byte) (length int) {
	for ; length+8 <= len(later); length += 8 {
		differs := binary.LittleEndian.Uint64(earlier[length:]) ^ binary.LittleEndian.Uint64(later[length:])
		if differs != 0 {
			return length + bits.TrailingZeros64(differs)/8
		}
	}
	for length < len(later) && earlier[length] == later[length] {
		length++
	}
	return length
}
