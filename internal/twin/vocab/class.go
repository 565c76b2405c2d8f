// Package vocab makes blocks of 4 KiB that compress better together than alone, as the blocks of one
// real file do. Each block is still made by itself, so a small request costs only its own bytes.
//
// A block is a row of words from a vocabulary, with literal bytes between them:
//
//	+-----------------+----------+------+----------+------+----------+------+-- ...
//	| unique (16 B)   | literals | word | literals | word | literals | word |
//	+-----------------+----------+------+----------+------+----------+------+-- ...
//
// Literals and words consist of random symbols. A codec codes a word as a match from its second use
// on. The vocabulary has four parts. Each is either the block's own, or one of a few pages that all
// blocks of a context share. A codec that sees many blocks at once thus finds more words again.
//
// Only integers are used, so the bytes are the same on every CPU. They belong to content format 2,
// and must never change.
package vocab

import "dedisbench/internal/mix"

const (
	// BlockBytes is the size of a block.
	BlockBytes = 4096
	// Parts is the number of parts of a vocabulary.
	Parts = 4

	// Steps are equally likely, so a step's number is drawn with stepBits bits.
	stepBits = 10
	numSteps = 1 << stepBits

	shortestWord = 4
	// maxMeanBytes keeps a word, or a run of literals, within a part.
	maxMeanBytes = 256
	maxPartBytes = 2048
	maxPages     = 255
	leastBits    = 2

	// RowBytes is the length of the word of zeros, and of the word of spaces. Those lie after the parts.
	RowBytes = 80
	zerosAt  = Parts * maxPartBytes
	spacesAt = zerosAt + RowBytes
)

// Class describes blocks that compress alike.
type Class struct {
	// Bits is the entropy of a symbol.
	Bits uint64
	// LiteralBytes is the mean number of literals before a word, and WordBytes the mean length of a word.
	LiteralBytes uint64
	WordBytes    uint64
	// VariedPct is the share of the uses of a word that end early, or run on into the next word. Phrases
	// then branch as those of a text do, which rewards a codec that searches for the longest match.
	VariedPct uint64
	// ZeroSteps is the number of steps, out of 1,024, whose word is a short row of zeros. A chunker with a
	// short window finds few places to cut in data that repeats much. Real data of that kind has zeros,
	// at which Rabin's fingerprint cuts.
	ZeroSteps uint64
	// SpaceSteps is the number of steps whose word is a row of spaces. Without such rows, lz4 shrinks a
	// block at most about nine times. So many rows of zeros would let a chunker cut anywhere, and so lose its way.
	SpaceSteps uint64
	// PartBytes is the size of each part of the vocabulary.
	PartBytes uint64
	// Pages says, for each part, among how many shared pages a block chooses. With 0 the part is its own.
	Pages [Parts]uint64
}

// IsValid reports whether blocks of the class can be made.
func (c *Class) IsValid() bool {
	for _, pages := range c.Pages {
		if pages > maxPages {
			return false
		}
	}
	hasValidBits := leastBits <= c.Bits && c.Bits <= 8
	hasValidLengths := c.LiteralBytes <= maxMeanBytes && shortestWord <= c.WordBytes && c.WordBytes <= maxMeanBytes
	hasValidParts := c.WordBytes <= c.PartBytes && c.PartBytes <= maxPartBytes
	return hasValidBits && hasValidLengths && hasValidParts && c.VariedPct <= 100 && max(c.ZeroSteps, c.SpaceSteps) <= numSteps
}

// A step is a run of literals and the word that follows it.
type step struct {
	literals uint16
	length   uint16
	// word is where the word starts in the vocabulary, whose parts lie maxPartBytes apart.
	word uint32
}

// words cuts the parts into words. The most frequent come first, and they take turns among the parts.
func (c *Class) words() (words []step) {
	var used [Parts]uint64
	for part := 0; used[part] < c.PartBytes; part = (part + 1) % Parts {
		// The words of one turn are equally long, so all parts are full at the same time.
		turn := uint64(len(words) / Parts)
		length := shortestWord + spread(c.WordBytes-shortestWord, turn+1)
		length = min(length, c.PartBytes-used[part])
		words = append(words, step{length: uint16(length), word: uint32(uint64(part)*maxPartBytes + used[part])})
		used[part] += length
	}
	return words
}

// steps returns the table from which a block's steps are drawn.
func (c *Class) steps() (steps [numSteps]step) {
	words := c.words()
	for i := range uint64(numSteps) {
		// Squaring makes the first words the most frequent, somewhat as Zipf's law does.
		steps[i] = words[uint64(len(words))*i*i/(numSteps*numSteps)]
		steps[i].literals = uint16(spread(c.LiteralBytes, mix.Derive(0, i)))
		if mix.Derive(1, i)%100 < c.VariedPct {
			restOfPart := c.PartBytes - uint64(steps[i].word)%maxPartBytes
			length := shortestWord - 1 + spread(c.WordBytes-shortestWord+1, mix.Derive(2, i))
			steps[i].length = uint16(min(length, restOfPart))
		}
	}
	setRows(&steps, c.SpaceSteps, spacesAt)
	setRows(&steps, c.ZeroSteps, zerosAt)
	return steps
}

// setRows gives so many steps, evenly spread, the row that starts at a place in the vocabulary.
func setRows(steps *[numSteps]step, count uint64, row uint32) {
	for i := range count {
		chosen := &steps[i*numSteps/count]
		chosen.word = row
		chosen.length = RowBytes
	}
}

// spread returns the index-th of some numbers from 0 to three times their mean. Small ones are the most common.
func spread(mean, index uint64) uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	const fractionBits = 16
	fraction := index * goldenRatio >> (64 - fractionBits)
	const half = 1 << (2*fractionBits - 1)
	return (3*mean*fraction*fraction + half) >> (2 * fractionBits)
}
