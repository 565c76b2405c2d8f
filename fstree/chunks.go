package fstree

import (
	"iter"
	"math/rand/v2"
	"slices"
)

const (
	meanChunk = 8 << 10
	maxChunk  = 64 << 10

	// The low bits of an ID are its variant, and the others its lineage. The package comment draws them.
	variantBits = 20
	variantMask = 1<<variantBits - 1
	// An ID leaves the top bits of its word for the chunk's mark.
	idBits      = 60
	idMask      = 1<<idBits - 1
	lineageMask = idMask &^ variantMask

	// These odd constants spread the bits of what is multiplied by them. The first is 2^64 divided
	// by the golden ratio. They decide what a seed gives, so they must never change.
	goldenRatio = 0x9e3779b97f4a7c15
	mixer       = 0xbf58476d1ce4e5b9
)

// Chunk is a piece of a file. Chunks with the same ID and size have the same bytes.
//
// A real edit changes only a few bytes of a chunk, and a chunker that cuts elsewhere finds the
// rest again. To model that, IDs that differ only in their low 20 bits stand for bytes that
// differ only at their end.
type Chunk struct {
	ID   uint64
	Size int
}

// lineage is the same for a chunk and all that were made from it by editing.
func (c Chunk) lineage() uint64 { return c.ID >> variantBits }

// key identifies the chunk's content in one word.
func (c Chunk) key() uint64 { return c.ID ^ uint64(c.Size)*goldenRatio }

// freshChunk returns a chunk of a new lineage.
func freshChunk(random *rand.Rand, size int) Chunk {
	return Chunk{ID: random.Uint64() & lineageMask, Size: size}
}

// edited returns another variant of the chunk.
func (c Chunk) edited(random *rand.Rand, size int) Chunk {
	variant := 1 + random.Uint64N(variantMask)
	return Chunk{ID: c.ID&^variantMask | variant, Size: size}
}

// mark holds two numbers about a chunk's content, in two bits each: its age in steps, and its
// duplicates within the snapshot. Both stop at maxMark. A model uses them to find a file like
// one that it learned from.
type mark uint8

const (
	maxMark  = 3
	numMarks = (maxMark + 1) * (maxMark + 1)
	// newMark marks a content that has just appeared, and has no duplicates.
	newMark mark = 0
)

func markOf(age, duplicates uint64) mark {
	return mark(min(age, maxMark) | min(duplicates, maxMark)<<2)
}

func (m mark) age() uint64        { return uint64(m & maxMark) }
func (m mark) duplicates() uint64 { return uint64(m >> 2) }

// older adds 1 to the age, unless that is maxMark. It runs for every chunk in every step, so it
// avoids a branch: the carry out of the age's two bits is taken off again.
func (m mark) older() mark {
	carry := (m&maxMark + 1) >> 2
	return m + 1 - carry
}

// chunkList holds the chunks of many files. It has two slices, because a struct of both fields
// would be padded from 10 bytes to 16.
type chunkList struct {
	// words holds each chunk's ID and mark.
	words []uint64
	// sizesLessOne lets maxChunk fit in 16 bits.
	sizesLessOne []uint16
}

// span is some consecutive chunks of a list. end is the first that is not in it.
type span struct{ first, end int }

func (s span) count() int { return s.end - s.first }

func (l *chunkList) length() int { return len(l.words) }

func (l *chunkList) reserve(count int) {
	l.words = slices.Grow(l.words, count)
	l.sizesLessOne = slices.Grow(l.sizesLessOne, count)
}

func (l *chunkList) at(i int) Chunk {
	return Chunk{ID: l.words[i] & idMask, Size: int(l.sizesLessOne[i]) + 1}
}

func (l *chunkList) mark(i int) mark { return mark(l.words[i] >> idBits) }

func (l *chunkList) setMark(i int, m mark) { l.words[i] = l.words[i]&idMask | uint64(m)<<idBits }

func (l *chunkList) set(i int, chunk Chunk, m mark) {
	l.words[i] = chunk.ID | uint64(m)<<idBits
	l.sizesLessOne[i] = uint16(chunk.Size - 1)
}

func (l *chunkList) add(chunk Chunk, m mark) {
	l.words = append(l.words, chunk.ID|uint64(m)<<idBits)
	l.sizesLessOne = append(l.sizesLessOne, uint16(chunk.Size-1))
}

// addFrom appends some chunks of a list, which may be l itself, and returns where they are now.
func (l *chunkList) addFrom(other *chunkList, s span) span {
	first := l.length()
	l.words = append(l.words, other.words[s.first:s.end]...)
	l.sizesLessOne = append(l.sizesLessOne, other.sizesLessOne[s.first:s.end]...)
	return l.since(first)
}

// since returns the chunks from first to the end of the list.
func (l *chunkList) since(first int) span { return span{first: first, end: l.length()} }

func (l *chunkList) makeOlder(s span) {
	for i := s.first; i < s.end; i++ {
		l.setMark(i, l.mark(i).older())
	}
}

func (l *chunkList) each(s span) iter.Seq[Chunk] {
	return func(yield func(Chunk) bool) {
		for i := s.first; i < s.end; i++ {
			if !yield(l.at(i)) {
				return
			}
		}
	}
}

func (l *chunkList) bytes(s span) int64 {
	bytes := int64(s.count())
	for _, sizeLessOne := range l.sizesLessOne[s.first:s.end] {
		bytes += int64(sizeLessOne)
	}
	return bytes
}

// equal reports whether two spans have the same chunks, whatever their marks.
func (l *chunkList) equal(own span, other *chunkList, theirs span) bool {
	sameID := func(a, b uint64) bool { return (a^b)&idMask == 0 }
	return slices.EqualFunc(l.words[own.first:own.end], other.words[theirs.first:theirs.end], sameID) &&
		slices.Equal(l.sizesLessOne[own.first:own.end], other.sizesLessOne[theirs.first:theirs.end])
}
