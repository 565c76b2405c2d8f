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
	// noContent is the sequence number after an operation that left no known bytes.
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

// version is one write of one block. The zero value stands for a block that was never written.
type version struct {
	entry    *Entry
	worker   int
	sequence uint64
	// inDoubt means that the write failed, or is not known to have been flushed.
	inDoubt bool
}

func (v *version) isWritten() bool { return v.entry != nil }

func (v *version) isKnown() bool { return v.isWritten() && !v.inDoubt }

// unitAt takes an offset within the version's block. It returns the number of the worker's dedup
// unit that lies there, and how far into that unit the offset is.
func (v *version) unitAt(offset int64) (unit uint64, inUnit int64) {
	shape := &v.entry.payload.Shape
	inBlock := offset % shape.BlockSize
	// This is the usual case, and divisions are slow.
	if shape.BlockSize == shape.DedupUnit {
		return v.sequence, inBlock
	}
	return v.sequence*shape.UnitsPerBlock() + uint64(inBlock/shape.DedupUnit), inBlock % shape.DedupUnit
}

// regenerator makes the bytes of versions again. Each goroutine needs its own.
type regenerator struct {
	pieceBytes int64
	// fillers is indexed by entry number. Each is made when it is first needed.
	fillers []*source.Filler
	// unit holds the dedup unit that was made last, as the next piece is often in it too.
	unit   []byte
	unitIs unitIdentity
}

type unitIdentity struct {
	entry  *Entry
	worker int
	unit   uint64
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
	unit, inUnit := v.unitAt(offset)
	wanted := unitIdentity{entry: v.entry, worker: v.worker, unit: unit}
	if r.unitIs != wanted {
		size := int(v.entry.payload.Shape.DedupUnit)
		r.unit = slices.Grow(r.unit[:0], size)[:size]
		r.unitIs = wanted
		r.fillerOf(v.entry).FillUnit(v.worker, unit, r.unit)
	}
	return r.unit[inUnit : inUnit+r.pieceBytes]
}
