package dedisgen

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
	defaultUnit, minUnit, maxUnit = 4096, 256, 1 << 30
)

// Content describes synthetic data.
type Content struct {
	Dist contentdist.Distribution
	// Sampling is exact if it is empty.
	Sampling contentdist.Sampling
	Model    payload.Model
	Seed     uint64
}

// Data is synthetic data, made as it is read. It is an [io.ReadSeeker], and an
// [io.ReaderAt] that is safe for concurrent use.
type Data struct {
	*io.SectionReader
	source *source
}

type source struct {
	deal      *contentdist.Deal
	generator payload.Generator
	unit      int64
	// partials holds the last unit that a read took a part of.
	partials sync.Pool
}

type partial struct {
	slot  int64
	bytes []byte
}

// Generate returns size bytes, in which units repeat: the bytes that one worker of
// the benchmark writes in a first sequential pass. A unit of 0 stands for the chunk
// size of a mimicked profile, or else 4 KiB. The last unit may be cut short.
func Generate(content Content, size, unit int64) (*Data, error) {
	s := &source{unit: cmp.Or(unit, content.Model.NativeUnit(), defaultUnit)}
	switch {
	case s.unit < minUnit || s.unit > maxUnit:
		return nil, fmt.Errorf("--dedup-unit %s is out of range; give %s to %s", units.FormatSize(s.unit), units.FormatSize(minUnit), units.FormatSize(maxUnit))
	case size < 1 || size > 1<<60:
		return nil, errors.New("--size is missing or out of range; give 1 byte to 1 EiB")
	}
	err := content.Model.Validate(s.unit)
	if err != nil {
		return nil, err
	}
	slots := uint64((size + s.unit - 1) / s.unit)
	s.deal, err = contentdist.NewDeal(contentdist.DealConfig{
		Source: content.Dist, Sampling: cmp.Or(content.Sampling, contentdist.Exact), Key: mix.Derive(mix.Derive(content.Seed, 0), 0), Slots: slots, EpochSlots: slots,
	})
	if err != nil {
		return nil, err
	}
	s.generator, err = content.Model.NewFor(payload.Key{Seed: content.Seed}, payload.Auto, payload.Favourite(s.deal.Favourite()))
	return &Data{SectionReader: io.NewSectionReader(s, 0, size), source: s}, err
}

func (s *source) ReadAt(p []byte, offset int64) (int, error) {
	cursor := s.deal.Cursor()
	for rest := p; len(rest) > 0; {
		slot := offset / s.unit
		n := int(s.unit)
		if id := uint64(cursor.ID(uint64(slot))); offset%s.unit == 0 && len(rest) >= n {
			s.generator.Fill(rest[:n], id)
		} else {
			last, ok := s.partials.Get().(*partial)
			if !ok {
				last = &partial{slot: -1, bytes: make([]byte, n)}
			}
			if last.slot != slot {
				s.generator.Fill(last.bytes, id)
			}
			last.slot = slot
			n = copy(rest, last.bytes[offset%s.unit:])
			s.partials.Put(last)
		}
		rest = rest[n:]
		offset += int64(n)
	}
	return len(p), nil
}

// WriteTo writes the unread data, and makes it on several cores.
func (d *Data) WriteTo(w io.Writer) (written int64, err error) {
	next, _ := d.Seek(0, io.SeekCurrent)
	size := d.source.unit * max(1, inorder.PartBytes/d.source.unit)
	written, err = inorder.Write(w, int(min(8, (256<<20)/size)), func() inorder.Part {
		offset := next
		next += size
		if offset >= d.Size() {
			return nil
		}
		return func(buffer []byte) []byte {
			buffer = slices.Grow(buffer, int(size))[:size]
			n, _ := d.ReadAt(buffer, offset) // It ends only with the data.
			return buffer[:n]
		}
	})
	_, _ = d.Seek(written, io.SeekCurrent)
	return written, err
}
