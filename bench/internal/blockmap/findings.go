package blockmap

import (
	"bytes"
	"slices"
)

// Mismatches are kept to be diagnosed, up to these limits. The rest are only counted.
const (
	maxMismatches    = 1000
	maxMismatchBytes = 32 << 20
)

// Findings count the pieces that were verified. Ranks save them in their parts, so the fields keep
// their names in JSON.
type Findings struct {
	Good       uint64
	Mismatched uint64 `json:"Bad"`
	// Unwritten pieces have no content to compare with.
	Unwritten uint64
	// InDoubt counts the pieces whose last write failed, or is not known to have been flushed.
	InDoubt    uint64
	Unreadable uint64
	// Discarded counts the pieces that may hold anything, as they were discarded on a device.
	Discarded uint64 `json:",omitzero"`
	// Mismatches holds the first of the mismatched pieces.
	Mismatches []Mismatch
}

// Mismatch is a piece that did not hold what it should.
type Mismatch struct {
	// Proc is the number of the region.
	Proc   int
	Offset int64
	// Record is the index of the task whose write the piece should hold.
	Record int
	// Sequence is the sequence number of that write.
	Sequence uint64 `json:"Turn"`
	// Got is nil if the file ends before the piece.
	Got []byte
}

// FollowsDiscard reports whether the piece should have read as zeros, because it was discarded.
func (m *Mismatch) FollowsDiscard() bool { return m.Sequence == noContent }

// Add takes in other findings.
func (f *Findings) Add(other *Findings) {
	f.Good += other.Good
	f.Mismatched += other.Mismatched
	f.Unwritten += other.Unwritten
	f.InDoubt += other.InDoubt
	f.Unreadable += other.Unreadable
	f.Discarded += other.Discarded
	for _, mismatch := range other.Mismatches {
		f.keep(len(mismatch.Got), mismatch)
	}
}

// keep stores a copy of a mismatch of so many bytes, unless it was seen before or there is no room.
func (f *Findings) keep(size int, mismatch Mismatch) {
	if len(f.Mismatches) >= maxMismatches || len(f.Mismatches)*size >= maxMismatchBytes {
		return
	}
	if slices.ContainsFunc(f.Mismatches, mismatch.isSameAs) {
		return
	}
	mismatch.Got = bytes.Clone(mismatch.Got)
	f.Mismatches = append(f.Mismatches, mismatch)
}

func (m Mismatch) isSameAs(other Mismatch) bool {
	return m.Offset == other.Offset && m.Proc == other.Proc && m.Record == other.Record && m.Sequence == other.Sequence
}
