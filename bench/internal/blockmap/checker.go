package blockmap

import (
	"bytes"
	"errors"
	"io"
)

// Checker compares what is read with a map. Each goroutine needs its own.
type Checker struct {
	Findings
	blockMap *Map
	expected regenerator
}

// NewChecker returns a checker that has found nothing yet.
func NewChecker(blockMap *Map) *Checker {
	return &Checker{blockMap: blockMap, expected: regenerator{pieceBytes: blockMap.Piece}}
}

// Check verifies whole granules that were read from an offset.
func (c *Checker) Check(offset int64, data []byte) { c.check(offset, int64(len(data)), data) }

// checkAbsent counts granules that were not read. Any that should hold something is a mismatch.
func (c *Checker) checkAbsent(offset, length int64) { c.check(offset, length, nil) }

func (c *Checker) check(offset, length int64, data []byte) {
	granule := c.blockMap.Granule
	pieces := uint64(granule / c.blockMap.Piece)
	for start := int64(0); start < length; start += granule {
		version := c.blockMap.versionAt(offset + start)
		switch {
		case !version.isWritten():
			c.Unwritten += pieces
		case version.inDoubt:
			c.InDoubt += pieces
		case version.mayHoldAnything():
			c.Discarded += pieces
		case data == nil:
			c.compareGranule(&version, offset+start, nil)
		default:
			c.compareGranule(&version, offset+start, data[start:start+granule])
		}
	}
}

// compareGranule takes nil for data if the file ends before the granule.
func (c *Checker) compareGranule(version *version, offset int64, data []byte) {
	piece := c.blockMap.Piece
	for start := int64(0); start < c.blockMap.Granule; start += piece {
		var got []byte
		if data != nil {
			got = data[start : start+piece]
		}
		if got != nil && bytes.Equal(got, c.expected.piece(version, offset+start)) {
			c.Good++
			continue
		}
		c.Mismatched++
		c.keep(int(piece), Mismatch{
			Proc:     c.blockMap.region,
			Offset:   offset + start,
			Record:   int(version.entry.number - 1),
			Sequence: version.sequence,
			Got:      got,
		})
	}
}

// Storage is where [Checker.ReadAndCheck] gets its data.
type Storage interface {
	// Read fills a buffer from an offset of the region.
	Read(offset int64, buffer []byte) error
	// NoteUnreadable is told of each granule that should hold something, and cannot be read.
	NoteUnreadable(offset int64, err error)
}

// ReadAndCheck verifies the granules from an offset on that fit the buffer. It does not read those
// at either end whose content is unknown, so an almost empty device is checked quickly.
func (c *Checker) ReadAndCheck(storage Storage, offset int64, buffer []byte) {
	granule := c.blockMap.Granule
	end := offset + int64(len(buffer))
	firstKnown := offset
	for firstKnown < end && !c.blockMap.IsKnown(firstKnown) {
		firstKnown += granule
	}
	endOfKnown := end
	for endOfKnown > firstKnown && !c.blockMap.IsKnown(endOfKnown-granule) {
		endOfKnown -= granule
	}
	c.checkAbsent(offset, firstKnown-offset)
	if endOfKnown > firstKnown {
		c.readAndNarrow(storage, firstKnown, buffer[:endOfKnown-firstKnown])
	}
	c.checkAbsent(endOfKnown, end-endOfKnown)
}

// readAndNarrow halves a read that fails, until it has found the granules that cause it.
func (c *Checker) readAndNarrow(storage Storage, offset int64, buffer []byte) {
	granule := c.blockMap.Granule
	length := int64(len(buffer))
	err := storage.Read(offset, buffer)
	switch {
	case err == nil:
		c.Check(offset, buffer)
	case length > granule:
		half := length / granule / 2 * granule
		c.readAndNarrow(storage, offset, buffer[:half])
		c.readAndNarrow(storage, offset+half, buffer[half:])
	case errors.Is(err, io.ErrUnexpectedEOF) || !c.blockMap.IsKnown(offset):
		c.checkAbsent(offset, length)
	default:
		c.Unreadable += uint64(length / c.blockMap.Piece)
		storage.NoteUnreadable(offset, err)
	}
}
