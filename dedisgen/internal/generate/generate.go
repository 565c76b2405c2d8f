// Package generate makes synthetic data of any size, as a function of the offset.
//
// The data is a row of dedup units that package contentdist deals (units.go), or one epoch of a twin
// (twin.go). Nothing is stored, so any part can be made at any time, on any goroutine.
package generate

import (
	"errors"
	"io"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/inorder"
	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
)

const (
	maxSize = 1 << 60
	// These limit the goroutines of WriteFrom, and the memory of their buffers.
	maxWriters     = 8
	maxWriteMemory = 256 << 20
)

// Content describes synthetic data. Users see this type as dedisgen.Content.
type Content struct {
	// Dist says how many duplicates the data has.
	Dist contentdist.Distribution
	// Sampling is exact if it is empty.
	Sampling contentdist.Sampling
	// ZeroPct is the percentage of the units that are zeros. Dist describes the others.
	ZeroPct float64
	// Model says how the data compresses. With the zero value it does not.
	Model payload.Model
	// Twin, if it is set, takes the place of all fields above.
	Twin *twin.Twin
	// Seed decides the bytes. The same seed gives the same bytes on every machine.
	Seed uint64
}

// The benchmark derives the same keys for its first writes, so both give the same bytes.
func (c *Content) payloadKey() payload.Key { return payload.Key{Seed: c.Seed} }
func (c *Content) dealKey() uint64         { return mix.Derive(mix.Derive(c.Seed, 0), 0) }

// Source makes the data. It is safe for concurrent use.
type Source struct {
	filler
	size int64
	unit int64
}

// filler fills a buffer with the data at an offset.
type filler interface {
	fill(buffer []byte, offset int64)
}

// New returns a source of size bytes. A unit of 0 stands for the chunk size of a mimicked
// profile, or else for 4 KiB. A twin takes no unit.
func New(content Content, size, unit int64) (*Source, error) {
	if size < 1 || size > maxSize {
		return nil, errors.New("--size is missing or out of range; give 1 byte to 1 EiB")
	}
	if content.Twin == nil {
		units, err := newUnitFiller(&content, size, unit)
		if err != nil {
			return nil, err
		}
		return &Source{filler: units, size: size, unit: units.unit}, nil
	}
	if unit != 0 {
		return nil, errors.New("a twin has duplicates at every unit; leave out --dedup-unit")
	}
	blocks, err := newTwinFiller(&content, size)
	return &Source{filler: blocks, size: size, unit: twin.BlockBytes}, err
}

// ReadAt fills buffer with the data at offset, and never fails. The caller must stay within
// the size, as an [io.SectionReader] does.
func (s *Source) ReadAt(buffer []byte, offset int64) (int, error) {
	s.fill(buffer, offset)
	return len(buffer), nil
}

// WriteFrom writes the data from offset to the end, and makes it on several cores.
func (s *Source) WriteFrom(w io.Writer, offset int64) (written int64, err error) {
	partBytes := s.unit * max(1, inorder.PartBytes/s.unit)
	writers := int(min(maxWriters, maxWriteMemory/partBytes))
	return inorder.Write(w, writers, func() inorder.Part {
		if offset >= s.size {
			return nil
		}
		start := offset
		length := min(partBytes, s.size-start)
		offset += length
		return func(buffer []byte) []byte {
			buffer = slices.Grow(buffer, int(length))[:length]
			s.fill(buffer, start)
			return buffer
		}
	})
}
