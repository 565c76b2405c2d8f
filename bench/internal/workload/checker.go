package workload

import (
	"bytes"
	"slices"
)

// Of the mismatches, so many are kept to be named, within so many bytes.
const maxMismatches, maxMismatchBytes = 1000, 32 << 20

// Findings count pieces.
type Findings struct {
	Good, Bad, Unwritten, InDoubt, Unreadable uint64
	Mismatches                                []Mismatch
}

// Mismatch is a piece that did not hold what it should.
type Mismatch struct {
	Proc   int
	Offset int64
	// Record, counted from 0, and Turn tell the write that it should hold.
	Record int
	Turn   uint64
	// Got is nil if the file ends before the piece.
	Got []byte
}

// Add takes other findings.
func (f *Findings) Add(other *Findings) {
	f.Good += other.Good
	f.Bad += other.Bad
	f.Unwritten += other.Unwritten
	f.InDoubt += other.InDoubt
	f.Unreadable += other.Unreadable
	for _, m := range other.Mismatches {
		f.keep(m, func() []byte { return m.Got }, len(m.Got))
	}
}

// keep drops a mismatch that was seen before.
func (f *Findings) keep(m Mismatch, got func() []byte, size int) {
	isSame := func(k Mismatch) bool {
		return k.Offset == m.Offset && k.Proc == m.Proc && k.Record == m.Record && k.Turn == m.Turn
	}
	if len(f.Mismatches) < maxMismatches && len(f.Mismatches)*size < maxMismatchBytes && !slices.ContainsFunc(f.Mismatches, isSame) {
		m.Got = got()
		f.Mismatches = append(f.Mismatches, m)
	}
}

// Checker compares what is read with a ledger. Each goroutine needs its own.
type Checker struct {
	Findings
	ledger  *Ledger
	readers []reader
	// unit holds the content of a slot of an entry.
	unit  []byte
	entry *Entry
	slot  uint64
}

// NewChecker returns a checker.
func NewChecker(ledger *Ledger) *Checker { return &Checker{ledger: ledger} }

func (c *Checker) readerOf(e *Entry) *reader {
	for len(c.readers) < int(e.number) {
		c.readers = append(c.readers, c.ledger.entries[len(c.readers)].content.reader())
	}
	return &c.readers[e.number-1]
}

// expected returns the piece at an offset as a write left it. It is valid until the next call.
func (c *Checker) expected(v *version, offset int64) []byte {
	slot, within := v.slotAt(offset)
	if c.entry != v.entry || c.slot != slot {
		size := int(v.entry.content.script.DedupUnit)
		c.unit = slices.Grow(c.unit[:0], size)[:size]
		c.entry = v.entry
		c.slot = slot
		c.readerOf(v.entry).fill(c.unit, slot)
	}
	return c.unit[within:][:c.ledger.Piece]
}

// Check takes whole granules that were read from an offset. data is nil where the file
// has ended, or where there was nothing to read.
func (c *Checker) Check(offset, length int64, data []byte) {
	piece := c.ledger.Piece
	granule := c.ledger.Granule
	for start := int64(0); start < length; start += granule {
		switch v := c.ledger.at(offset + start); {
		case v.entry == nil:
			c.Unwritten += uint64(granule / piece)
		case v.inDoubt:
			c.InDoubt += uint64(granule / piece)
		default:
			for at := start; at < start+granule; at += piece {
				if data != nil && bytes.Equal(data[at:at+piece], c.expected(&v, offset+at)) {
					c.Good++
					continue
				}
				c.Bad++
				c.keep(Mismatch{Proc: c.ledger.proc, Offset: offset + at, Record: int(v.entry.number - 1), Turn: v.turn}, func() []byte {
					return bytes.Clone(data[min(at, int64(len(data))):min(at+piece, int64(len(data)))])
				}, int(piece))
			}
		}
	}
}
