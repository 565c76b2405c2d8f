// Package generate makes synthetic data of any size, as a function of the offset.
//
// The data is a row of dedup units. Package contentdist deals each unit a content ID, and
// package payload expands that ID to bytes. Nothing is stored, so any part can be made at any
// time, on any goroutine.
package generate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/inorder"
	"dedisbench/internal/mix"
	"dedisbench/internal/units"
)

const (
	defaultUnit = 4096
	minUnit     = 256
	maxUnit     = 1 << 30
	maxSize     = 1 << 60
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
	// Model says how the data compresses. With the zero value it does not.
	Model payload.Model
	// Seed decides the bytes. The same seed gives the same bytes on every machine.
	Seed uint64
}

// Source makes the data. It is safe for concurrent use.
type Source struct {
	deal      *contentdist.Deal
	generator payload.Generator
	size      int64
	unit      int64
	// cache holds values of *cachedUnit. It spares a series of small reads from making the
	// same unit again for each.
	cache sync.Pool
}

type cachedUnit struct {
	slot  int64
	bytes []byte
}

// New returns a source of size bytes. A unit of 0 stands for the chunk size of a mimicked
// profile, or else for 4 KiB.
func New(content Content, size, unit int64) (*Source, error) {
	unit = cmp.Or(unit, content.Model.NativeUnit(), defaultUnit)
	switch {
	case unit < minUnit || unit > maxUnit:
		return nil, fmt.Errorf("--dedup-unit %s is out of range; give %s to %s",
			units.FormatSize(unit), units.FormatSize(minUnit), units.FormatSize(maxUnit))
	case size < 1 || size > maxSize:
		return nil, errors.New("--size is missing or out of range; give 1 byte to 1 EiB")
	}
	if err := content.Model.Validate(unit); err != nil {
		return nil, err
	}
	slots := uint64((size + unit - 1) / unit)
	deal, err := contentdist.NewDeal(contentdist.DealConfig{
		Source:   content.Dist,
		Sampling: cmp.Or(content.Sampling, contentdist.Exact),
		// The benchmark derives the same key for its first writes, so both give the same bytes.
		Key:        mix.Derive(mix.Derive(content.Seed, 0), 0),
		Slots:      slots,
		EpochSlots: slots,
	})
	if err != nil {
		return nil, err
	}
	key := payload.Key{Seed: content.Seed}
	generator, err := content.Model.NewFor(key, payload.Auto, payload.Favourite(deal.Favourite()))
	if err != nil {
		return nil, err
	}
	return &Source{deal: deal, generator: generator, size: size, unit: unit}, nil
}

// ReadAt fills buffer with the data at offset, and never fails. The caller must stay within
// the size, as an [io.SectionReader] does.
func (s *Source) ReadAt(buffer []byte, offset int64) (int, error) {
	cursor := s.deal.Cursor()
	for rest := buffer; len(rest) > 0; {
		id := uint64(cursor.ID(uint64(offset / s.unit)))
		filled := int(s.unit)
		if offset%s.unit == 0 && len(rest) >= filled {
			s.generator.Fill(rest[:filled], id)
		} else {
			filled = s.readPartOfUnit(rest, offset, id)
		}
		rest = rest[filled:]
		offset += int64(filled)
	}
	return len(buffer), nil
}

// readPartOfUnit copies the bytes from offset to the end of its unit, or as many as fit.
func (s *Source) readPartOfUnit(buffer []byte, offset int64, id uint64) int {
	unit, isCached := s.cache.Get().(*cachedUnit)
	if !isCached {
		unit = &cachedUnit{slot: -1, bytes: make([]byte, s.unit)}
	}
	defer s.cache.Put(unit)
	if slot := offset / s.unit; unit.slot != slot {
		s.generator.Fill(unit.bytes, id)
		unit.slot = slot
	}
	return copy(buffer, unit.bytes[offset%s.unit:])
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
			_, _ = s.ReadAt(buffer, start) // It never fails.
			return buffer
		}
	})
}
