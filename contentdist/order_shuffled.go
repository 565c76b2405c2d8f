package contentdist

import (
	"dedisbench/internal/mix"
	"dedisbench/internal/shuffle"
	"dedisbench/internal/wide"
)

// shuffledOrder shuffles each epoch as a whole, so the copies of a content lie anywhere in it.
// Only a whole epoch has the distribution: a part of one has fewer duplicates.
type shuffledOrder struct {
	epochs *epochs
	key    uint64
	// atStart is a lookup in the first epoch.
	atStart shuffledLookup
}

func newShuffledOrder(epochs *epochs, key uint64) *shuffledOrder {
	o := &shuffledOrder{epochs: epochs, key: key}
	o.atStart.order = o
	o.atStart.moveTo(0)
	return o
}

func (o *shuffledOrder) shuffleOf(e epoch) shuffle.Permutation {
	return shuffle.New(e.table.blocks, mix.Derive(o.key, e.firstSlot))
}

func (o *shuffledOrder) newLookup() lookup {
	// With only one epoch a lookup never moves, so all cursors can share one. A reader that
	// takes a new cursor for each request then allocates nothing.
	if o.atStart.epoch.endSlot() == o.epochs.slots {
		return &o.atStart
	}
	own := o.atStart
	return &own
}

// shuffledLookup keeps the shuffle of the epoch that it last looked at.
type shuffledLookup struct {
	order   *shuffledOrder
	epoch   epoch
	shuffle shuffle.Permutation
}

func (l *shuffledLookup) id(slot uint64) ID {
	// For a slot before the epoch, the difference wraps around and is too large as well.
	if slot-l.epoch.firstSlot >= l.shuffle.Size() {
		l.moveTo(slot)
	}
	return l.epoch.id(l.shuffle.Forward(slot - l.epoch.firstSlot))
}

func (l *shuffledLookup) moveTo(slot uint64) {
	l.epoch = l.order.epochs.at(slot)
	l.shuffle = l.order.shuffleOf(l.epoch)
}

func (o *shuffledOrder) countRepeated(tally *Tally, written *Written) {
	o.epochs.countRepeated(tally, written, o.countPartOfEpoch)
}

// countPartOfEpoch visits either the slots that were written or the positions of the repeated
// contents, whichever is less work.
func (o *shuffledOrder) countPartOfEpoch(tally *Tally, written *Written, e epoch) {
	endSlot := min(written.End, e.endSlot())
	slots := endSlot - e.firstSlot
	repeatedSlots := wide.MulDiv(slots, e.table.repeatedBlocks, e.table.blocks)
	passes := 1 + extraPasses(repeatedSlots, e.table.repeatedContents)
	if slots < e.table.repeatedBlocks/passes/2 {
		ids := written.ids(o.newLookup(), e.firstSlot, endSlot)
		countRepeatedInRange(tally, ids, ID(e.firstSlot), e.table.repeatedContents)
		return
	}
	permutation := o.shuffleOf(e)
	counter := positionCounter{table: e.table, tally: tally}
	counter.addSome(e.table.repeatedBlocks, func(position uint64) bool {
		return written.has(e.firstSlot + permutation.Inverse(position))
	})
}
