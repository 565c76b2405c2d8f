package blockmap

import (
	"slices"

	"dedisbench/bench/internal/source"
)

// lastWrite is all that a map keeps for a granule. 0 stands for no write.
//
//	 63            48   47   46                              0
//	+----------------+------+---------------------------------+
//	|  entry number  |failed|         sequence number         |
//	+----------------+------+---------------------------------+
type lastWrite uint64

const (
	sequenceBits = 47
	failedBit    = 1 << sequenceBits
	entryShift   = sequenceBits + 1
	// noContent is the sequence number after a discard.
	noContent = MaxSequence - 1

	// MaxSequence bounds the sequence numbers that a map can tell apart.
	MaxSequence = 1 << sequenceBits
	// MaxEntries is the most tasks that a map can hold.
	MaxEntries = 1<<(64-entryShift) - 1
)

func newLastWrite(entryNumber, sequence uint64, hasFailed bool) lastWrite {
	write := lastWrite(entryNumber<<entryShift | sequence%MaxSequence)
	if hasFailed {
		write |= failedBit
	}
	return write
}

func (w lastWrite) entryNumber() uint64 { return uint64(w) >> entryShift }
func (w lastWrite) hasFailed() bool     { return w&failedBit != 0 }
func (w lastWrite) sequence() uint64    { return uint64(w) % MaxSequence }

// version is one write or discard of one block. The zero value stands for a block that was never written.
type version struct {
	entry    *Entry
	worker   int
	sequence uint64
	// inDoubt means that the write failed, or is not known to have been flushed.
	inDoubt bool
}

func (v *version) isWritten() bool { return v.entry != nil }

func (v *version) isDiscarded() bool { return v.sequence == noContent }

// mayHoldAnything is true of what was discarded on a device.
func (v *version) mayHoldAnything() bool {
	return v.isDiscarded() && !v.entry.payload.Shape.DiscardsToZeros
}

// isKnown reports whether it is known what the block must read as.
func (v *version) isKnown() bool { return v.isWritten() && !v.inDoubt && !v.mayHoldAnything() }

// hasContent reports whether the block is known to hold the bytes of a write.
func (v *version) hasContent() bool { return v.isKnown() && !v.isDiscarded() }

// placeOf takes an offset within the version's block.
func (v *version) placeOf(offset int64) source.Place {
	return source.Place{Worker: v.worker, Sequence: v.sequence, Offset: offset}
}

// regenerator makes the bytes of versions again. Each goroutine needs its own.
type regenerator struct {
	pieceBytes int64
	// fillers is indexed by entry number. Each is made when it is first needed.
	fillers []*source.Filler
	// unit holds the dedup unit that was made last, as the next piece is often in it too.
	unit   []byte
	unitIs unitIdentity
	zeros  []byte
}

type unitIdentity struct {
	entry *Entry
	start source.Place
}

func (r *regenerator) fillerOf(entry *Entry) *source.Filler {
	for uint64(len(r.fillers)) <= entry.number {
		r.fillers = append(r.fillers, nil)
	}
	if r.fillers[entry.number] == nil {
		r.fillers[entry.number] = entry.payload.NewFiller()
	}
	return r.fillers[entry.number]
}

// piece returns the piece at an offset as a write left it. It is valid until the next call.
func (r *regenerator) piece(v *version, offset int64) []byte {
	if v.isDiscarded() {
		if r.zeros == nil {
			r.zeros = make([]byte, r.pieceBytes)
		}
		return r.zeros
	}
	size := v.entry.payload.Shape.DedupUnit
	var inUnit int64
	// A unit is usually one piece, and divisions are slow.
	if size != r.pieceBytes {
		inUnit = offset % size
	}
	wanted := unitIdentity{entry: v.entry, start: v.placeOf(offset - inUnit)}
	if r.unitIs != wanted {
		r.unit = slices.Grow(r.unit[:0], int(size))[:size]
		r.unitIs = wanted
		r.fillerOf(v.entry).FillUnit(wanted.start, r.unit)
	}
	return r.unit[inUnit : inUnit+r.pieceBytes]
}
