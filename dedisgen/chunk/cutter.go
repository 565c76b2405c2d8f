package chunk

import (
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"
)

// Fingerprint identifies a content: its 128-bit XXH3 hash.
type Fingerprint struct{ Hi, Lo uint64 }

// Of returns the fingerprint of a chunk.
func Of(data []byte) Fingerprint { return Fingerprint(xxh3.Hash128(data)) }

// Cutter cuts files, one after the other, in constant memory.
type Cutter interface {
	// Feed takes the next data of a file. The offsets must rise, and a gap between them is a hole.
	Feed(offset int64, data []byte)
	// End ends the file, which has that size. It can also end a part of a file at a block boundary.
	End(size int64)
}

// NewCutter returns a cutter that passes each chunk to emit. The spec must be
// valid. For whole files it returns nil: see [Whole].
//
// A fixed block that lies wholly in a hole is not a chunk. One that lies partly in a hole has
// zeros there. A hole ends a content-defined chunk.
func NewCutter(spec Spec, emit func(content Fingerprint, size int64)) Cutter {
	switch spec.Kind {
	case Fixed:
		return &fixed{size: spec.Size, partial: partial{emit: emit}}
	case Rabin:
		return newRabin(spec, emit)
	default:
		return nil
	}
}

// partial hashes a chunk that began in one call of Feed and will end in a later one.
type partial struct {
	emit   func(Fingerprint, int64)
	hasher xxh3.Hasher
	length int64
}

func (p *partial) add(data []byte) {
	if p.length == 0 {
		p.hasher.Reset()
	}
	_, _ = p.hasher.Write(data) // It never fails.
	p.length += int64(len(data))
}

// finish emits the chunk, whose last bytes are data.
func (p *partial) finish(data []byte) {
	if p.length > 0 {
		p.add(data)
		p.emit(Fingerprint(p.hasher.Sum128()), p.length)
		p.length = 0
	} else if len(data) > 0 {
		p.emit(Of(data), int64(len(data)))
	}
}

// fixed cuts at the multiples of a size.
type fixed struct {
	partial
	size int64
	// start is the offset of the partial block.
	start int64
}

func (f *fixed) Feed(offset int64, data []byte) {
	if start := offset - offset%f.size; start != f.start || f.length == 0 {
		f.End(start)
		f.start = start
	}
	f.padTo(offset)
	for room := f.size - f.length; int64(len(data)) >= room; room = f.size {
		f.finish(data[:room])
		f.start += f.size
		data = data[room:]
	}
	if len(data) > 0 {
		f.add(data)
	}
}

func (f *fixed) End(size int64) {
	if f.length > 0 {
		f.padTo(min(size, f.start+f.size))
		f.finish(nil)
	}
}

// padTo adds zeros for a hole that reaches up to offset.
func (f *fixed) padTo(offset int64) {
	for f.start+f.length < offset {
		var zeros [4096]byte
		f.add(zeros[:min(offset-f.start-f.length, int64(len(zeros)))])
	}
}

// Whole fingerprints a file from its pieces, which may come in any order. It hashes each piece
// with its offset, and adds up the hashes. So two equal files get the same fingerprint only if
// they are divided into the same pieces. The zero value is ready.
type Whole struct {
	sum Fingerprint
	// Bytes counts the data, without holes.
	Bytes int64
}

// Add takes a piece of the file.
func (w *Whole) Add(offset int64, data []byte) {
	w.Merge(Whole{sum: Of(data).with(offset), Bytes: int64(len(data))})
}

// Merge takes the pieces that other has.
func (w *Whole) Merge(other Whole) {
	var carry uint64
	w.sum.Lo, carry = bits.Add64(w.sum.Lo, other.sum.Lo, 0)
	w.sum.Hi += other.sum.Hi + carry
	w.Bytes += other.Bytes
}

// Fingerprint returns the file's fingerprint. The size includes any holes.
func (w *Whole) Fingerprint(size int64) Fingerprint { return w.sum.with(size) }

// with hashes a fingerprint together with a number.
func (f Fingerprint) with(number int64) Fingerprint {
	var message [24]byte
	for i, word := range [...]uint64{f.Hi, f.Lo, uint64(number)} {
		binary.LittleEndian.PutUint64(message[8*i:], word)
	}
	return Of(message[:])
}
