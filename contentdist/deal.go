package contentdist

import (
	"fmt"
	"math"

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
	// MayStopEarly keeps every prefix of the slots close to the distribution. The
	// price is that the copies of a content lie close together: in a window that is
	// 1/40 as long as the slots before it (at least 1,024), and not anywhere in the epoch.
	MayStopEarly bool
	// ZeroPct is the percentage of the slots that get [ZeroID], to four decimals. Source describes the others.
	ZeroPct float64
}

// Deal maps slots to content IDs. It is immutable and safe for concurrent use.
type Deal struct {
	// config and table leave out the zeros.
	config DealConfig
	order  order
	// table describes a whole epoch or, under Random, the source distribution.
	table *contentTable
}

// NewDeal scales the distribution to the epochs that config describes.
func NewDeal(config DealConfig) (*Deal, error) {
	isEmpty := config.Source.blocks == 0 || config.Slots == 0 || config.EpochSlots == 0
	if isEmpty || config.Slots > MaxSlots {
		return nil, fmt.Errorf("cannot deal %d slots in epochs of %d from %d blocks; each must be from 1 to 2^62",
			config.Slots, config.EpochSlots, config.Source.blocks)
	}
	if !(config.ZeroPct >= 0 && config.ZeroPct <= 100) {
		return nil, fmt.Errorf("%v is not a share of zeros; give a percentage from 0 to 100", config.ZeroPct)
	}
	config.EpochSlots = min(config.EpochSlots, config.Slots)
	deal := &Deal{config: config.withoutZeros()}
	var err error
	if deal.order, deal.table, err = newOrder(deal.config); err != nil {
		return nil, err
	}
	if config.zerosPerMillion() > 0 {
		deal.order = &zerosOrder{inner: deal.order, config: config}
	}
	return deal, nil
}

// FirstEpoch returns the distribution of the first epoch of an [Exact] deal, with any zeros as one content.
func (d *Deal) FirstEpoch() (Distribution, error) {
	var zeros uint64
	if withZeros, hasZeros := d.order.(*zerosOrder); hasZeros {
		zeros = withZeros.config.zerosAmong(withZeros.config.EpochSlots)
		if zeros == withZeros.config.EpochSlots {
			return New([]Row{{Duplicates: zeros - 1, Contents: 1}})
		}
	}
	scaled, err := d.config.Source.Scale(d.config.EpochSlots)
	if err != nil || zeros == 0 {
		return scaled, err
	}
	return New(append(scaled.Rows(), Row{Duplicates: zeros - 1, Contents: 1}))
}

// IsUnique reports whether a content of the first epoch of an [Exact] deal occurs only once.
func (d *Deal) IsUnique(id ID) bool { return id != ZeroID && uint64(id) >= d.table.repeatedContents }

// Window returns the most slots that are shuffled together, among the first so many. That is
// an epoch unless the deal may stop early. Under Random it has no meaning.
func (d *Deal) Window(slots uint64) uint64 {
	withZeros, hasZeros := d.order.(*zerosOrder)
	if !hasZeros {
		return d.windowWithoutZeros(slots)
	}
	// The zeros lie between the other slots, and so stretch their window.
	inner := d.windowWithoutZeros(withZeros.config.innerSlotsBefore(slots))
	return wide.MulDiv(inner, withZeros.config.EpochSlots, d.config.EpochSlots)
}

func (d *Deal) windowWithoutZeros(slots uint64) uint64 {
	if !d.config.MayStopEarly {
		return d.config.EpochSlots
	}
	return min(d.config.EpochSlots, windowAfter(slots))
}

// Favourite describes the content that is more popular than any other in the source. In real
// data that is usually the block of zeros, so package payload may fill it accordingly.
type Favourite struct {
	// The content fills Blocks out of the source's Of blocks.
	Blocks uint64
	Of     uint64
	// An ID stands for the content if ID % Period < Contents. Contents is above 1 only in an
	// epoch that is larger than the source.
	Contents uint64
	Period   uint64
}

// Favourite returns the source's most popular content, or the zero value if no single one is.
func (d *Deal) Favourite() Favourite {
	source := d.config.Source
	top := source.rows[0]
	if top.Contents > 1 || top.Duplicates == 0 || len(d.table.rows) == 0 {
		return Favourite{}
	}
	favourite := Favourite{Blocks: top.blocks(), Of: source.blocks, Contents: 1, Period: math.MaxUint64}
	if d.config.Sampling == Exact {
		blocksInEpoch := wide.MulDiv(favourite.Blocks, d.table.blocks, favourite.Of)
		occurrences := d.table.rows[0].occurrences
		favourite.Contents = max(1, (blocksInEpoch+occurrences/2)/occurrences)
		favourite.Period = d.config.EpochSlots
	}
	return favourite
}

// Cursor looks slots up in a deal: in any order, but fastest in rising order.
// A lookup never allocates. Each goroutine needs its own cursor from [Deal.Cursor].
type Cursor struct {
	lookup lookup
}

// Cursor returns a new cursor.
func (d *Deal) Cursor() *Cursor { return &Cursor{lookup: d.order.newLookup()} }

// ID returns the content of a slot, which must be below the deal's Slots.
func (c *Cursor) ID(slot uint64) ID { return c.lookup.id(slot) }
