package contentdist

import (
	"math/bits"

	"dedisbench/internal/mix"
)

// randomOrder draws the content of each slot from the unscaled distribution, with replacement, as
// the original DEDISbench does. It has no epochs and keeps no state, so it is its own lookup.
type randomOrder struct {
	table *contentTable
	key   uint64
}

func (o *randomOrder) newLookup() lookup { return o }

func (o *randomOrder) id(slot uint64) ID {
	// The high word of the product is a uniform number below the table's size.
	position, _ := bits.Mul64(mix.Derive(o.key, slot), o.table.blocks)
	if position >= o.table.repeatedBlocks {
		// Drawing a unique block gives a new content every time.
		return ID(o.table.repeatedContents + slot)
	}
	return ID(o.table.contentAt(position))
}

// countRepeated looks up every written slot, but need not remember the unique contents.
func (o *randomOrder) countRepeated(tally *Tally, written *Written) {
	countRepeatedInRange(tally, written.ids(o, 0, written.End), 0, o.table.repeatedContents)
}
