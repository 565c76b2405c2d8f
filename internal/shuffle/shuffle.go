// Package shuffle permutes any number of things without a table.
//
// Its output decides which bytes a seed produces, so it must never change.
package shuffle

import (
	"math/bits"

	"dedisbench/internal/mix"
)

// Permutation is a keyed permutation of the numbers below size: a Feistel network of four rounds.
//
// It splits a number into its low bits and a high part below highLimit, and each round changes
// one of the two by a hash of the other. A result that is not below size is shuffled again. That
// is rare, because the two parts span only about sqrt(size) numbers too many. With a power of two
// as the limit, it would happen up to half of the time.
type Permutation struct {
	size      uint64
	lowBits   uint
	lowMask   uint64
	highLimit uint64
	keys      [4]uint64
}

// New returns the permutation that a key selects.
func New(size, key uint64) Permutation {
	s := Permutation{size: size, lowBits: uint(bits.Len64(size) / 2)}
	s.lowMask = 1<<s.lowBits - 1
	s.highLimit = (size + s.lowMask) >> s.lowBits
	for i := range s.keys {
		s.keys[i] = mix.Derive(key, uint64(i))
	}
	return s
}

// Size returns how many numbers are permuted.
func (s *Permutation) Size() uint64 { return s.size }

// Forward returns where a number goes. It must be below the size.
func (s *Permutation) Forward(x uint64) uint64 {
	for {
		high := x >> s.lowBits
		low := x & s.lowMask
		low ^= roundHash(high, s.keys[0]) & s.lowMask
		high = s.wrap(high + s.highOffset(low, s.keys[1]))
		low ^= roundHash(high, s.keys[2]) & s.lowMask
		high = s.wrap(high + s.highOffset(low, s.keys[3]))
		x = high<<s.lowBits | low
		if x < s.size {
			return x
		}
	}
}

// Inverse undoes Forward, by taking the rounds backwards.
func (s *Permutation) Inverse(x uint64) uint64 {
	for {
		high := x >> s.lowBits
		low := x & s.lowMask
		high = s.wrap(high + s.highLimit - s.highOffset(low, s.keys[3]))
		low ^= roundHash(high, s.keys[2]) & s.lowMask
		high = s.wrap(high + s.highLimit - s.highOffset(low, s.keys[1]))
		low ^= roundHash(high, s.keys[0]) & s.lowMask
		x = high<<s.lowBits | low
		if x < s.size {
			return x
		}
	}
}

// highOffset hashes the low bits to a number below highLimit.
func (s *Permutation) highOffset(low, key uint64) uint64 {
	offset, _ := bits.Mul64(roundHash(low, key), s.highLimit)
	return offset
}

// wrap returns high % highLimit, for a number below twice the limit. If it is already in range the
// difference underflows, and min picks the number without a branch.
func (s *Permutation) wrap(high uint64) uint64 { return min(high, high-s.highLimit) }

func roundHash(x, key uint64) uint64 {
	x = (x ^ key) * 0x9e3779b97f4a7c15
	hi, lo := bits.Mul64(x, x^key)
	return hi ^ lo
}
