package trace

import (
	"encoding/binary"

	"github.com/zeebo/xxh3"
)

// digestDigits is the length of an MD5 digest in hexadecimal.
const digestDigits = 32

// The digests that stand for zeros.
const (
	zeroSectorDigest = "bf619eac0cdf3f68d496ea9344137e8b"
	zeroBlockDigest  = "620f0b67a91f7f74151bc5be745b7110"
	// FIU's mail trace has this in place of the true MD5 of 4 KiB of zeros.
	zeroMailDigest = "3df1244f6143869f52abf2a1d73d0c0f"
	blankDigest    = "00000000000000000000000000000000"
)

// eachByte times a byte repeats it in all eight bytes of a word.
const eachByte = 0x0101010101010101

// hashOf returns the hash of the digest at the start of text, and whether that is hexadecimal.
func hashOf(text []byte) (hash Hash, isHex bool) {
	const lowerCase = 0x20 * eachByte // Digits have this bit already.
	var lower [digestDigits]byte
	for i := 0; i < digestDigits; i += 8 {
		word := binary.LittleEndian.Uint64(text[i:])
		if within(word, '0', '9')|within(word|lowerCase, 'a', 'f') != 0x80*eachByte {
			return 0, false
		}
		binary.LittleEndian.PutUint64(lower[i:], word|lowerCase)
	}
	switch string(lower[:]) {
	case zeroSectorDigest, zeroBlockDigest, zeroMailDigest, blankDigest:
		return ZeroHash, true
	default:
		return notZero(xxh3.Hash(lower[:])), true
	}
}

// within sets the top bit of each byte of word that is from low to high, and clears all other bits.
// Adding to seven bits carries into the eighth exactly if they have reached the bound.
func within(word, low, high uint64) uint64 {
	sevenBits := word & (0x7f * eachByte)
	reachesLow := sevenBits + (0x80-low)*eachByte
	passesHigh := sevenBits + (0x7f-high)*eachByte
	return reachesLow &^ passesHigh &^ word & (0x80 * eachByte)
}

// derive returns the hash of a later block of a request that has one digest for all its blocks.
func derive(first Hash, block int64) Hash {
	if first == ZeroHash {
		return ZeroHash
	}
	var seed [8]byte
	binary.LittleEndian.PutUint64(seed[:], uint64(first))
	return notZero(xxh3.HashSeed(seed[:], uint64(block)))
}

func notZero(hash uint64) Hash { return Hash(max(hash, 1)) }
