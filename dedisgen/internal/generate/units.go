package generate

import (
	"cmp"
	"fmt"
	"sync"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/units"
)

const (
	defaultUnit = 4096
	minUnit     = 256
	maxUnit     = 1 << 30
)

// unitFiller deals each dedup unit a content ID, and expands that to bytes.
type unitFiller struct {
	deal      *contentdist.Deal
	generator payload.Generator
	unit      int64
	// cache holds values of *cachedUnit. It spares a series of small reads from making the
	// same unit again for each.
	cache sync.Pool
}

type cachedUnit struct {
	slot  int64
	bytes []byte
}

func newUnitFiller(content *Content, size, unit int64) (*unitFiller, error) {
	unit = cmp.Or(unit, content.Model.NativeUnit(), defaultUnit)
	if unit < minUnit || unit > maxUnit {
		return nil, fmt.Errorf("--dedup-unit %s is out of range; give %s to %s",
			units.FormatSize(unit), units.FormatSize(minUnit), units.FormatSize(maxUnit))
	}
	if err := content.Model.Validate(unit); err != nil {
		return nil, err
	}
	slots := uint64((size + unit - 1) / unit)
	deal, err := contentdist.NewDeal(contentdist.DealConfig{
		Source:     content.Dist,
		Sampling:   cmp.Or(content.Sampling, contentdist.Exact),
		Key:        content.dealKey(),
		Slots:      slots,
		EpochSlots: slots,
		ZeroPct:    content.ZeroPct,
	})
	if err != nil {
		return nil, err
	}
	generator, err := content.Model.NewFor(content.payloadKey(), payload.Auto, payload.Favourite(deal.Favourite()))
	if err != nil {
		return nil, err
	}
	return &unitFiller{deal: deal, generator: generator, unit: unit}, nil
}

func (f *unitFiller) fill(buffer []byte, offset int64) {
	cursor := f.deal.Cursor()
	for len(buffer) > 0 {
		id := cursor.ID(uint64(offset / f.unit))
		filled := int(f.unit)
		if offset%f.unit == 0 && len(buffer) >= filled {
			f.fillUnit(buffer[:filled], id)
		} else {
			filled = f.readPartOfUnit(buffer, offset, id)
		}
		buffer = buffer[filled:]
		offset += int64(filled)
	}
}

func (f *unitFiller) fillUnit(unit []byte, id contentdist.ID) {
	if id == contentdist.ZeroID {
		clear(unit)
	} else {
		f.generator.Fill(unit, uint64(id))
	}
}

// readPartOfUnit copies the bytes from offset to the end of its unit, or as many as fit.
func (f *unitFiller) readPartOfUnit(buffer []byte, offset int64, id contentdist.ID) int {
	unit, isCached := f.cache.Get().(*cachedUnit)
	if !isCached {
		unit = &cachedUnit{slot: -1, bytes: make([]byte, f.unit)}
	}
	defer f.cache.Put(unit)
	if slot := offset / f.unit; unit.slot != slot {
		f.fillUnit(unit.bytes, id)
		unit.slot = slot
	}
	return copy(buffer, unit.bytes[offset%f.unit:])
}
