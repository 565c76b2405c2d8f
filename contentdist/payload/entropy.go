package payload

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"sort"
)

const (
	// A symbol is drawn from so many equally likely numbers.
	draws = 1 << 16
	// firstSymbol keeps the most frequent byte from being zero, which storage treats apart.
	firstSymbol = 'A'
	// distinctBits bounds the odds that two blocks agree: 2^40 of them stay apart.
	distinctBits = 96
)

// alphabet is that of the Filebench report (Al-Rfou and others): the
// fewest symbols that can have the entropy, all equally likely but the first two.
// Draws below threshold give the first, at the cost of the second.
type alphabet struct{ symbols, threshold uint16 }

// log2 returns a logarithm in micros.
func log2(x uint64) uint64 {
	const fraction = 30
	whole := bits.Len64(x) - 1
	log := uint64(whole)
	mantissa := x << (fraction - whole)
	for range fraction {
		mantissa = mantissa * mantissa >> fraction
		carry := mantissa >> (fraction + 1)
		log = log<<1 | carry
		mantissa = mantissa >> carry
	}
	return log * micro >> fraction
}

func solveAlphabet(micros uint64) alphabet {
	symbols := 2 + uint64(sort.Search(254, func(i int) bool { return log2(uint64(i)+2) >= micros }))
	pair := 2 * draws / symbols
	information := func(width uint64) uint64 { return width * (log2(draws) - log2(width)) }
	shift := sort.Search(int(pair/2-1), func(shift int) bool {
		first := pair/2 + uint64(shift)
		return information(first)+information(pair-first)+(draws-pair)*log2(symbols) <= draws*micros
	})
	return alphabet{symbols: uint16(symbols), threshold: uint16(pair/2 + uint64(shift))}
}

// keepsApart needs only the first symbol: it decides wherever the answer is no.
func (a alphabet) keepsApart(unit int64) bool {
	first := float64(a.threshold) / draws
	return a.symbols > 2 || -math.Log2(first*first+(1-first)*(1-first))*float64(min(unit, segmentBytes)) >= distinctBits
}

func validateEntropy(micros uint64, unit int64) error {
	const step = micro / 100
	if solveAlphabet(micros).keepsApart(unit) {
		return nil
	}
	least := sort.Search(800, func(steps int) bool { return solveAlphabet(uint64(steps) * step).keepsApart(unit) })
	return fmt.Errorf("the entropy is too low to keep different units of %d bytes distinct; give --entropy %.2f or more", unit, float64(least)/100)
}

// entropy makes even bytes from the block's random words, and odd ones from others.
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
	const batch, otherWords = 2048, 1 << 40
	var odd [batch]byte
	for word := uint64(0); len(block) > 0; {
		even := block[:min(batch, len(block)&^(strideSize-1))]
		if len(even) == 0 {
			even = odd[batch-strideSize:]
		}
		e.random.fillFrom(even, id, word)
		e.random.fillFrom(odd[:len(even)], id, otherWords+word)
		e.spell(even, odd[:len(even)])
		if len(even) > len(block) {
			copy(block, even)
			return
		}
		block = block[len(even):]
		word += uint64(len(even) / wordSize)
	}
}

// spellPortably replaces each draw in even by its symbol and that of the draw in odd.
func (a alphabet) spellPortably(even, odd []byte) {
	symbol := func(pair []byte) byte {
		draw := uint32(binary.LittleEndian.Uint16(pair))
		isFirst := uint32(int32(draw-uint32(a.threshold)) >> 31)
		return firstSymbol + byte(draw*uint32(a.symbols)>>16&^isFirst)
	}
	for i := 0; i+1 < len(even); i += 2 {
		even[i], even[i+1] = symbol(even[i:]), symbol(odd[i:])
	}
}
