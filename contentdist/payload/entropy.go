package payload

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"sort"
)

const (
	// A draw is a random number below draws. Each gives one symbol.
	draws = 1 << 16
	// firstSymbol keeps the most frequent byte from being zero, which storage treats specially.
	firstSymbol = 'A'
	// Two different blocks may be equal with a chance of at most 2^-distinctBits. Even 2^40
	// blocks are then very unlikely to hold an accidental duplicate.
	distinctBits = 96
)

// alphabet is a set of symbols with a given entropy, built as in the Filebench report of Al-Rfou and
// others. It has the fewest symbols that can have the entropy. All are equally likely, except that
// the first is made more likely at the cost of the second.
type alphabet struct {
	symbols uint16
	// Every draw below threshold gives the first symbol.
	threshold uint16
}

// log2 returns the binary logarithm in millionths. It uses only integers, so it is the same on every CPU.
func log2(x uint64) uint64 {
	const fractionBits = 30
	whole := bits.Len64(x) - 1
	log := uint64(whole)
	mantissa := x << (fractionBits - whole)
	// Squaring the mantissa doubles its logarithm, which brings out the next bit.
	for range fractionBits {
		mantissa = mantissa * mantissa >> fractionBits
		carry := mantissa >> (fractionBits + 1)
		log = log<<1 | carry
		mantissa >>= carry
	}
	return log * micro >> fractionBits
}

// solveAlphabet returns the alphabet that has so many millionths of a bit in each symbol.
func solveAlphabet(micros uint64) alphabet {
	symbols := 2 + uint64(sort.Search(254, func(i int) bool { return log2(uint64(i)+2) >= micros }))
	// The first two symbols share pairDraws. Shift draws from the second to the first until the
	// entropy is low enough.
	pairDraws := 2 * draws / symbols
	information := func(symbolDraws uint64) uint64 { return symbolDraws * (log2(draws) - log2(symbolDraws)) }
	ofOtherSymbols := (draws - pairDraws) * log2(symbols)
	shift := sort.Search(int(pairDraws/2-1), func(shift int) bool {
		first := pairDraws/2 + uint64(shift)
		return information(first)+information(pairDraws-first)+ofOtherSymbols <= draws*micros
	})
	return alphabet{symbols: uint16(symbols), threshold: uint16(pairDraws/2 + uint64(shift))}
}

// keepsApart reports whether different contents of this size are all but certain to differ.
// That can fail only with two symbols.
func (a alphabet) keepsApart(unit int64) bool {
	if a.symbols > 2 {
		return true
	}
	first := float64(a.threshold) / draws
	chanceOfEqualBytes := first*first + (1-first)*(1-first)
	return -math.Log2(chanceOfEqualBytes)*float64(min(unit, segmentBytes)) >= distinctBits
}

func validateEntropy(micros uint64, unit int64) error {
	const step = micro / 100
	if solveAlphabet(micros).keepsApart(unit) {
		return nil
	}
	least := sort.Search(800, func(steps int) bool { return solveAlphabet(uint64(steps) * step).keepsApart(unit) })
	return fmt.Errorf("the entropy is too low to keep different units of %d bytes distinct; give --entropy %.2f or more",
		unit, float64(least)/100)
}

// entropy makes blocks of independent symbols. Each byte takes a draw of two bytes, so a block needs
// two streams of random words: one for its even bytes and one for its odd bytes.
type entropy struct {
	random *Random
	alphabet
}

func newEntropy(random *Random, micros uint64) Generator {
	if micros == 8*micro {
		return random
	}
	return &entropy{random: random, alphabet: solveAlphabet(micros)}
}

func (e *entropy) Fill(block []byte, id uint64) {
	const batch = 2048
	const firstOddWord = 1 << 40
	var odd [batch]byte
	for word := uint64(0); len(block) > 0; {
		// The draws for the even bytes are made in the block itself, in whole strides.
		even := block[:min(batch, len(block)&^(strideSize-1))]
		if len(even) == 0 {
			// Less than a stride is left, so borrow the unused end of the other buffer.
			even = odd[batch-strideSize:]
		}
		e.random.fillFrom(even, id, word)
		e.random.fillFrom(odd[:len(even)], id, firstOddWord+word)
		e.toSymbols(even, odd[:len(even)])
		if len(even) > len(block) {
			copy(block, even)
			return
		}
		block = block[len(even):]
		word += uint64(len(even) / wordSize)
	}
}

// toSymbolsPortable replaces each two-byte draw in even by two symbols: its own, and that of the
// draw at the same place in odd.
func (a alphabet) toSymbolsPortable(even, odd []byte) {
	symbol := func(pair []byte) byte {
		draw := uint32(binary.LittleEndian.Uint16(pair))
		onesIfFirst := uint32(int32(draw-uint32(a.threshold)) >> 31)
		return firstSymbol + byte(draw*uint32(a.symbols)>>16&^onesIfFirst)
	}
	for i := 0; i+1 < len(even); i += 2 {
		even[i] = symbol(even[i:])
		even[i+1] = symbol(odd[i:])
	}
}
