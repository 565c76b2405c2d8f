package payload

import (
	"crypto/sha512"
	"encoding/binary"
)

const (
	wordSize = 16
	// strideSize is the multiple of bytes that every kernel works in.
	strideSize = 256
	// idSpread is odd, so that different IDs keep different counters.
	idSpread = 0x9e3779b97f4a7c15
)

// Key selects a set of contents. Different keys share no blocks.
type Key struct {
	Seed uint64
	// Stream tells apart the uses of one seed, such as the phases of a run.
	Stream uint64
}

// roundKeys holds k1 to k3 of the package comment.
type roundKeys [3 * wordSize]byte

// Random makes incompressible blocks. It is safe for concurrent use.
type Random struct {
	kernel kernelID
	// low and high are the halves of k0, where the counter starts.
	low, high uint64
	keys      roundKeys
	tables    *roundTables
}

// NewRandom returns the generator for key. The kernel changes only its speed.
func NewRandom(key Key, kernel Kernel) (*Random, error) {
	kernel, err := kernel.Resolve()
	if err != nil {
		return nil, err
	}
	return keyedRandom(key, kernel), nil
}

func keyedRandom(key Key, kernel Kernel) *Random {
	message := []byte("dedisbench payload 1")
	message = binary.LittleEndian.AppendUint64(message, key.Seed)
	message = binary.LittleEndian.AppendUint64(message, key.Stream)
	digest := sha512.Sum512(message)
	return &Random{
		kernel: kernel.id(),
		low:    binary.LittleEndian.Uint64(digest[0:]),
		high:   binary.LittleEndian.Uint64(digest[8:]),
		keys:   roundKeys(digest[wordSize:]),
		tables: newRoundTables(),
	}
}

// Fill fills block, of any length and alignment, with the content id. A shorter
// block is a prefix of a longer one.
func (r *Random) Fill(block []byte, id uint64) { r.fillFrom(block, id, 0) }

// fillFrom is Fill, but starts at the given word of the content.
func (r *Random) fillFrom(block []byte, id, word uint64) {
	low := r.low + word
	high := r.high + id*idSpread
	whole := len(block) &^ (strideSize - 1)
	if whole > 0 {
		r.fillStrides(block[:whole], low, high)
	}
	if whole < len(block) {
		var last [strideSize]byte
		r.fillStrides(last[:], low+uint64(whole/wordSize), high)
		copy(block[whole:], last[:])
	}
}
