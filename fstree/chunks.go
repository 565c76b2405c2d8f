package fstree

import (
	"iter"
	"math/bits"
	"math/rand/v2"
	"slices"
)

const (
	meanChunk, maxChunk = 8 << 10, 64 << 10
	// variantBits are the low bits of an ID. The others are its lineage.
	variantBits = 20
	variantMask = 1<<variantBits - 1
	// An ID leaves the top of its word to the chunk's mark.
	idBits      = 60
	idMask      = 1<<idBits - 1
	lineageMask = idMask &^ variantMask
)

// Chunk is a piece of a file. Chunks with the same ID and size have the same bytes.
//
// An edit changes a few bytes of a chunk, and a chunker that cuts elsewhere finds the
// rest again. So IDs that differ only in their low 20 bits stand for bytes that differ
// only at their end.
type Chunk struct {
	ID   uint64
	Size int
}

func (c Chunk) lineage() uint64 { return c.ID >> variantBits }

// key tells contents apart in one word.
func (c Chunk) key() uint64 { return c.ID ^ uint64(c.Size)*0x9e3779b97f4a7c15 }

func freshChunk(dice *rand.Rand, size int) Chunk {
	return Chunk{ID: dice.Uint64() & lineageMask, Size: size}
}

func (c Chunk) edited(dice *rand.Rand, size int) Chunk {
	return Chunk{ID: c.ID&^variantMask | (1 + dice.Uint64N(variantMask)), Size: size}
}

// mark holds two numbers of a chunk's content, each from 0 to "3 or more": its age in
// steps, and its duplicates within the snapshot.
type mark uint8

const maxMark = 3

func markOf(age, duplicates uint64) mark {
	return mark(min(age, maxMark) | min(duplicates, maxMark)<<2)
}

func (m mark) age() uint64        { return uint64(m & maxMark) }
func (m mark) duplicates() uint64 { return uint64(m >> 2) }
func (m mark) older() mark        { return m + 1 - (m&maxMark+1)>>2 }

// chunks holds the chunks of many files, without padding.
type chunks struct {
	// words holds each ID and mark.
	words []uint64
	// lasts holds each size less 1.
	lasts []uint16
}

// span is some consecutive chunks.
type span struct{ first, end int }

func (s span) count() int { return s.end - s.first }

func (c *chunks) reserve(count int) {
	c.words = slices.Grow(c.words, count)
	c.lasts = slices.Grow(c.lasts, count)
}

func (c *chunks) at(i int) Chunk { return Chunk{ID: c.words[i] & idMask, Size: int(c.lasts[i]) + 1} }

func (c *chunks) mark(i int) mark { return mark(c.words[i] >> idBits) }

func (c *chunks) setMark(i int, m mark) { c.words[i] = c.words[i]&idMask | uint64(m)<<idBits }

func (c *chunks) add(chunk Chunk, m mark) {
	c.words = append(c.words, chunk.ID|uint64(m)<<idBits)
	c.lasts = append(c.lasts, uint16(chunk.Size-1))
}

func (c *chunks) addFrom(other *chunks, s span) span {
	c.words = append(c.words, other.words[s.first:s.end]...)
	c.lasts = append(c.lasts, other.lasts[s.first:s.end]...)
	return c.since(len(c.words) - s.count())
}

func (c *chunks) since(first int) span { return span{first, len(c.words)} }

func (c *chunks) age(s span) {
	for i := s.first; i < s.end; i++ {
		c.setMark(i, c.mark(i).older())
	}
}

func (c *chunks) each(s span) iter.Seq[Chunk] {
	return func(yield func(Chunk) bool) {
		for i := s.first; i < s.end; i++ {
			if !yield(c.at(i)) {
				return
			}
		}
	}
}

func (c *chunks) bytes(s span) int64 {
	bytes := int64(s.count())
	for _, last := range c.lasts[s.first:s.end] {
		bytes += int64(last)
	}
	return bytes
}

func (c *chunks) equal(s span, other *chunks, o span) bool {
	sameID := func(a, b uint64) bool { return (a^b)&idMask == 0 }
	return slices.EqualFunc(c.words[s.first:s.end], other.words[o.first:o.end], sameID) && slices.Equal(c.lasts[s.first:s.end], other.lasts[o.first:o.end])
}

// sieve is a quick test that passes all of some contents, and few others.
type sieve []uint64

func newSieve(contents int) sieve { return make(sieve, 1<<bits.Len(uint(contents/4))) }

func (s sieve) place(key uint64) (word *uint64, bit uint64) {
	key *= 0xbf58476d1ce4e5b9
	return &s[key>>32&uint64(len(s)-1)], 1<<(key>>20&63) | 1<<(key>>26&63)
}

func (s sieve) has(key uint64) bool {
	word, bit := s.place(key)
	return *word&bit == bit
}

func (s sieve) add(key uint64) {
	word, bit := s.place(key)
	*word |= bit
}

// markDuplicates counts the contents that pass the sieve, and corrects their marks.
func (t *Tree) markDuplicates(suspects sieve) {
	counts := map[uint64]uint64{}
	var found []int
	for f := range t.liveFiles() {
		for i := f.first; i < f.end; i++ {
			if key := t.at(i).key(); suspects.has(key) {
				counts[key]++
				found = append(found, i)
			}
		}
	}
	for _, i := range found {
		t.setMark(i, markOf(t.mark(i).age(), counts[t.at(i).key()]-1))
	}
}

// markAllDuplicates is for a tree whose marks show none.
func (t *Tree) markAllDuplicates() {
	once := newSieve(len(t.words))
	again := newSieve(len(t.words))
	for i := range t.words {
		key := t.at(i).key()
		if once.has(key) {
			again.add(key)
		}
		once.add(key)
	}
	t.markDuplicates(again)
}
