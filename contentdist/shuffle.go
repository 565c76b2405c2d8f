package contentdist

import (
	"math/bits"

	"dedisbench/internal/mix"
)

// shuffle is a keyed bijection on [0, n): a Feistel network of four rounds.
//
// A number splits into its low bits and a high part below highLimit. That
// domain passes n by less than about sqrt(n), so a result is rarely too large
// and shuffled again, as it is half of the time with a power of two.
type shuffle struct {
	n         uint64
	lowBits   uint
	lowMask   uint64
	highLimit uint64
	keys      [4]uint64
}

func newShuffle(n, key uint64) shuffle {
	s := shuffle{n: n, lowBits: uint(bits.Len64(n) / 2)}
	s.lowMask = 1<<s.lowBits - 1
	s.highLimit = (n + s.lowMask) >> s.lowBits
	for i := range s.keys {
		s.keys[i] = mix.Derive(key, uint64(i))
	}
	return s
}

func (s *shuffle) forward(x uint64) uint64 {
	for {
		high := x >> s.lowBits
		low := x & s.lowMask
		low ^= roundHash(high, s.keys[0]) & s.lowMask
		high = s.wrap(high + s.highOffset(low, s.keys[1]))
		low ^= roundHash(high, s.keys[2]) & s.lowMask
		high = s.wrap(high + s.highOffset(low, s.keys[3]))
		x = high<<s.lowBits | low
		if x < s.n {
			return x
		}
	}
}

func (s *shuffle) inverse(x uint64) uint64 {
	for {
		high := x >> s.lowBits
		low := x & s.lowMask
		high = s.wrap(high + s.highLimit - s.highOffset(low, s.keys[3]))
		low ^= roundHash(high, s.keys[2]) & s.lowMask
		high = s.wrap(high + s.highLimit - s.highOffset(low, s.keys[1]))
		low ^= roundHash(high, s.keys[0]) & s.lowMask
		x = high<<s.lowBits | low
		if x < s.n {
			return x
		}
	}
}

func (s *shuffle) highOffset(low, key uint64) uint64 {
	offset, _ := bits.Mul64(roundHash(low, key), s.highLimit)
	return offset
}

// wrap reduces a number below twice highLimit. If it is already in range the
// difference underflows, and min picks the number without a branch.
func (s *shuffle) wrap(high uint64) uint64 { return min(high, high-s.highLimit) }

func roundHash(x, key uint64) uint64 {
	x = (x ^ key) * 0x9e3779b97f4a7c15
	hi, lo := bits.Mul64(x, x^key)
	return hi ^ lo
}
