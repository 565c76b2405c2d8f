package vocab

import (
	"encoding/binary"

	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
)

const (
	uniqueBytes = 16
	// A short run is copied as one piece of this size. What is too much is overwritten by the next.
	pieceBytes = 32
	// Symbols are made in multiples of this size.
	strideBytes = 256
	// longestRun bounds a word and a run of literals.
	longestRun = 3*maxMeanBytes + shortestWord
)

// Symbols makes the random bytes that blocks are built from. It is safe for concurrent use.
type Symbols struct {
	// byBits holds a generator for each entropy.
	byBits [9]payload.Generator
}

// NewSymbols returns the symbols of a key. The kernel changes only the speed.
func NewSymbols(key payload.Key, kernel payload.Kernel) (*Symbols, error) {
	symbols := new(Symbols)
	for bits := leastBits; bits < len(symbols.byBits); bits++ {
		model, err := payload.WithEntropy(float64(bits))
		if err != nil {
			return nil, err
		}
		if symbols.byBits[bits], err = model.New(key, kernel); err != nil {
			return nil, err
		}
	}
	return symbols, nil
}

// Maker makes the blocks of one class. It is safe for concurrent use.
type Maker struct {
	class   Class
	steps   [numSteps]step
	unique  payload.Generator
	symbols payload.Generator
	// literalBytes is a little more than a block needs on average.
	literalBytes int
}

// NewMaker prepares a valid class.
func NewMaker(class Class, symbols *Symbols) *Maker {
	m := &Maker{class: class, steps: class.steps(), unique: symbols.byBits[8], symbols: symbols.byBits[class.Bits]}
	var literals, all int
	for _, step := range m.steps {
		literals += int(step.literals)
		all += int(step.literals) + int(step.length)
	}
	expected := BlockBytes * literals / all
	m.literalBytes = min(BlockBytes, roundUp(expected+expected/4+3*int(class.LiteralBytes)))
	return m
}

func roundUp(bytes int) int { return (bytes + strideBytes - 1) &^ (strideBytes - 1) }

// Scratch is the memory in which a block is prepared. Each goroutine needs its own.
type Scratch struct {
	vocabulary [zerosAt + longestRun + pieceBytes]byte
	literals   [BlockBytes + longestRun + pieceBytes]byte
	block      [BlockBytes + 2*longestRun + pieceBytes]byte
	// holds says what each part of the vocabulary holds, so that a shared page is made only once.
	holds [Parts]page
}

type page struct {
	maker *Maker
	id    uint64
}

// Fill makes the block with an ID. Blocks share words if they have the same class and context.
func (m *Maker) Fill(block *[BlockBytes]byte, id, context uint64, scratch *Scratch) {
	m.fillVocabulary(id, context, scratch)
	// Each use of the symbols has its own label after those of the parts.
	m.symbols.Fill(scratch.literals[:m.literalBytes], mix.Derive(id, Parts))
	m.unique.Fill(scratch.block[:strideBytes], id)
	m.addSteps(scratch)
	*block = [BlockBytes]byte(scratch.block[:])
}

func (m *Maker) fillVocabulary(id, context uint64, scratch *Scratch) {
	if scratch.vocabulary[spacesAt] == 0 {
		for i := range RowBytes {
			scratch.vocabulary[spacesAt+i] = ' '
		}
	}
	for part, pages := range m.class.Pages {
		wanted := page{maker: m, id: mix.Derive(id, uint64(part))}
		if pages > 0 {
			// The context is inverted, so that it does not meet the block with the same number.
			wanted.id = mix.Derive(^context, wanted.id%pages*Parts+uint64(part))
		}
		if scratch.holds[part] != wanted {
			m.symbols.Fill(scratch.vocabulary[part*maxPartBytes:][:roundUp(int(m.class.PartBytes))], wanted.id)
			scratch.holds[part] = wanted
		}
	}
}

// addSteps fills the scratch block after its unique bytes, which seed the choice of steps.
func (m *Maker) addSteps(s *Scratch) {
	// This is Knuth's linear congruential generator for MMIX, whose top bits are good.
	const multiplier = 6364136223846793005
	const increment = 1442695040888963407
	random := binary.LittleEndian.Uint64(s.block[:])
	nextLiteral := 0
	for at := uniqueBytes; at < BlockBytes; {
		random = random*multiplier + increment
		next := m.steps[random>>(64-stepBits)]
		literals := int(next.literals)
		length := int(next.length)
		if nextLiteral+literals > m.literalBytes {
			nextLiteral = 0
		}
		if max(literals, length) <= pieceBytes {
			copyPiece((*piece)(s.block[at:]), (*piece)(s.literals[nextLiteral:]))
			copyPiece((*piece)(s.block[at+literals:]), (*piece)(s.vocabulary[next.word:]))
		} else {
			copy(s.block[at:], s.literals[nextLiteral:][:literals])
			copy(s.block[at+literals:], s.vocabulary[next.word:][:length])
		}
		nextLiteral += literals
		at += literals + length
	}
}

type piece [pieceBytes]byte

// copyPiece copies in halves, for which the compiler needs no call.
func copyPiece(to, from *piece) {
	const half = pieceBytes / 2
	*(*[half]byte)(to[:]) = [half]byte(from[:])
	*(*[half]byte)(to[half:]) = [half]byte(from[half:])
}
