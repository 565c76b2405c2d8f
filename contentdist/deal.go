package contentdist

import (
	"fmt"
	"math"
	"math/bits"

	"dedisbench/internal/mix"
	"dedisbench/internal/wide"
)

// MaxSlots is the most slots that a deal can have.
const MaxSlots = 1 << 62

// ID names a content within one [Deal]: blocks are equal when their IDs are.
type ID uint64

// Sampling is the way in which slots get their contents.
type Sampling string

const (
	// Exact deals the scaled distribution, so that every epoch holds it.
	Exact Sampling = "exact"
	// Random draws each slot from the unscaled distribution, with replacement,
	// as the original DEDISbench does. It has no epochs, and a workload that is
	// smaller than the distribution's data set loses most of the duplicates.
	Random Sampling = "random"
)

// DealConfig describes a [Deal].
type DealConfig struct {
	Source   Distribution
	Sampling Sampling
	// Key selects the order of the contents.
	Key uint64
	// Slots is the number of blocks to be written; MaxSlots stands for no end.
	Slots uint64
	// EpochSlots is the size of an epoch. The last one takes what is left.
	EpochSlots uint64
	// MayStopEarly keeps every prefix of the slots close to the distribution.
	// The price is that copies lie within 1/40 of the slots before them (at
	// least 1,024) of each other, instead of anywhere in the epoch.
	MayStopEarly bool
}

// Deal maps slots to content IDs. It is immutable and safe for concurrent use.
type Deal struct {
	config DealConfig
	// full is the deck of each whole epoch, or the source under Random. last is
	// that of the remaining slots.
	full, last *deck
}

// NewDeal scales the distribution to the epochs that config describes.
func NewDeal(config DealConfig) (*Deal, error) {
	if config.Source.blocks == 0 || config.Slots == 0 || config.Slots > MaxSlots || config.EpochSlots == 0 {
		return nil, fmt.Errorf("cannot deal %d slots in epochs of %d from %d blocks; each must be from 1 to 2^62",
			config.Slots, config.EpochSlots, config.Source.blocks)
	}
	config.EpochSlots = min(config.EpochSlots, config.Slots)
	switch config.Sampling {
	case Random:
		return &Deal{config: config, full: newDeck(config.Source)}, nil
	case Exact:
		full, err := config.Source.Scale(config.EpochSlots)
		if err != nil {
			return nil, err
		}
		last := full
		if rest := config.Slots % config.EpochSlots; rest > 0 {
			if last, err = config.Source.Scale(rest); err != nil {
				return nil, err
			}
		}
		return &Deal{config: config, full: newDeck(full), last: newDeck(last)}, nil
	}
	return nil, fmt.Errorf("unknown sampling %q; choose %s or %s", config.Sampling, Exact, Random)
}

// Favourite describes the source's most popular content, if one is. In an epoch that is larger
// than the source, several contents stand for it.
type Favourite struct {
	// It fills so many Blocks Of all. Its IDs are the first Contents of every Period.
	Blocks, Of, Contents, Period uint64
}

// Favourite returns the zero value if there is none.
func (d *Deal) Favourite() Favourite {
	source := d.config.Source
	top := d.config.Source.rows[0]
	if top.Contents > 1 || top.Duplicates == 0 || len(d.full.rows) == 0 {
		return Favourite{}
	}
	f := Favourite{Blocks: top.blocks(), Of: source.blocks, Contents: 1, Period: math.MaxUint64}
	if d.config.Sampling == Exact {
		ranks := wide.MulDiv(f.Blocks, d.full.blocks, f.Of)
		each := d.full.rows[0].occurrences
		f.Contents = max(1, (ranks+each/2)/each)
		f.Period = d.config.EpochSlots
	}
	return f
}

func (d *Deal) epochOf(slot uint64) epoch {
	if slot >= d.config.Slots {
		panic("contentdist: slot past the end of the deal")
	}
	e := epoch{
		deck:      d.full,
		firstSlot: slot - slot%d.config.EpochSlots,
		key:       d.config.Key,
		windowed:  d.config.MayStopEarly,
	}
	if e.endSlot() > d.config.Slots {
		e.deck = d.last
	}
	return e
}

// draw returns the content of a slot under Random. A draw among the unique
// blocks is a new content every time.
func (d *Deal) draw(slot uint64) uint64 {
	rank, _ := bits.Mul64(mix.Derive(d.config.Key, slot), d.full.blocks)
	if rank >= d.full.firstUniqueRank {
		return d.full.firstUniqueID + slot
	}
	return d.full.id(rank)
}

// Cursor looks slots up in a deal: in any order, but fastest in rising order.
// It never allocates. Each goroutine needs its own.
type Cursor struct {
	deal   *Deal
	window window
}

// Cursor returns a new cursor.
func (d *Deal) Cursor() *Cursor { return &Cursor{deal: d} }

// ID returns the content of a slot, which must be below the deal's Slots.
func (c *Cursor) ID(slot uint64) ID {
	w := &c.window
	if slot-w.firstSlot >= w.size {
		if c.deal.config.Sampling == Random {
			return ID(c.deal.draw(slot))
		}
		w.seek(c.deal.epochOf(slot), slot)
	}
	return ID(w.epoch.firstSlot + w.epoch.deck.id(w.rank(slot)))
}
