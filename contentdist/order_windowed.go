package contentdist

import (
	"dedisbench/internal/mix"
	"dedisbench/internal/shuffle"
	"dedisbench/internal/wide"
)

const (
	// A window is 1/windowDivisor as long as all the slots before it, and at least minWindow.
	// The worst case is a window of pairs that is cut off half-way. A quarter of its slots are
	// then unique although they should not be, which is 0.63% of all the slots written.
	windowDivisor = 40
	minWindow     = 1024
)

// windowAfter returns the length of the window that follows so many slots.
func windowAfter(slots uint64) uint64 { return max(minWindow, slots/windowDivisor) }

// windowedOrder is for a workload that may stop at any slot. It cuts each epoch into windows and
// shuffles each window alone, so whatever was written is close to the distribution.
//
// Each window takes the same fraction of every popularity group of the table:
//
//	table      | very popular  |    pairs      |            unique             |
//	window     | 0 | 1 | 2 | 3 | 0 | 1 | 2 | 3 |   0   |   1   |   2   |   3   |
//
// If a window ends among the copies of a content, the next window has the rest of them. So a
// whole epoch is still exact.
type windowedOrder struct {
	epochs *epochs
	key    uint64
}

func (o *windowedOrder) newLookup() lookup { return &window{order: o} }

// A window is a run of slots that are shuffled together. As a lookup, it moves to the window of
// the slot that it is asked for.
type window struct {
	order     *windowedOrder
	epoch     epoch
	firstSlot uint64
	size      uint64
	// progress tells how much of the epoch is dealt by the end of this window: of each group,
	// the fraction progress/table.blocks, rounded down.
	progress uint64
	shuffle  shuffle.Permutation
	// parts has an entry for each group of the table.
	parts [maxGroups]windowPart
}

// A windowPart is what a window takes from one group. Before the shuffle, the parts lie one after
// the other in the window.
type windowPart struct {
	offset        uint64 // in the window, before the shuffle
	firstPosition uint64 // in the table
	blocks        uint64
}

func (w *window) id(slot uint64) ID {
	// For a slot before the window, the difference wraps around and is too large as well.
	if slot-w.firstSlot >= w.size {
		w.moveTo(slot)
	}
	offset := w.shuffle.Forward(slot - w.firstSlot)
	// The search starts from the end, because most blocks are in the least popular groups.
	i := len(w.epoch.table.groups) - 1
	for w.parts[i].offset > offset {
		i--
	}
	part := &w.parts[i]
	return w.epoch.id(part.firstPosition + offset - part.offset)
}

func (w *window) endSlot() uint64 { return w.firstSlot + w.size }

// moveTo makes w the window that holds slot.
func (w *window) moveTo(slot uint64) {
	target := w.order.epochs.at(slot)
	if w.epoch != target || slot < w.firstSlot {
		w.epoch = target
		w.firstSlot = target.firstSlot
		w.size = 0
		w.progress = 0
	}
	// Rounding down never lets a window end after its progress. So these windows lie wholly
	// before the slot, and can be skipped without working out their parts.
	for target.firstSlot+w.nextProgress() <= slot {
		w.progress = w.nextProgress()
		w.size = 0
	}
	for slot >= w.endSlot() {
		w.advance()
	}
}

func (w *window) nextProgress() uint64 {
	return min(w.epoch.table.blocks, w.progress+windowAfter(w.epoch.firstSlot+w.progress))
}

// advance makes w the next window of its epoch.
func (w *window) advance() {
	table := w.epoch.table
	progressBefore := w.progress
	w.progress = w.nextProgress()
	w.firstSlot = w.epoch.firstSlot
	w.size = 0
	for i, group := range table.groups {
		dealtBefore := wide.MulDiv(group.blocks, progressBefore, table.blocks)
		blocks := wide.MulDiv(group.blocks, w.progress, table.blocks) - dealtBefore
		w.parts[i] = windowPart{offset: w.size, firstPosition: group.firstPosition + dealtBefore, blocks: blocks}
		w.firstSlot += dealtBefore
		w.size += blocks
	}
	w.shuffle = shuffle.New(w.size, mix.Derive(w.order.key, w.firstSlot))
}

func (o *windowedOrder) countRepeated(tally *Tally, written *Written) {
	o.epochs.countRepeated(tally, written, o.countPartOfEpoch)
}

// countPartOfEpoch goes through the windows with one counter for each group of repeated contents.
// It looks at single slots only in the windows that were not written whole.
func (o *windowedOrder) countPartOfEpoch(tally *Tally, written *Written, e epoch) {
	var counters []positionCounter
	for _, group := range e.table.groups {
		if group.firstPosition < e.table.repeatedBlocks {
			counters = append(counters, positionCounter{table: e.table, tally: tally, position: group.firstPosition})
		}
	}
	w := window{order: o}
	for slot := e.firstSlot; slot < min(written.End, e.endSlot()); slot = w.endSlot() {
		w.moveTo(slot)
		for i := range counters {
			part := w.parts[i]
			if w.endSlot() <= written.Complete {
				counters[i].addAll(part.blocks)
				continue
			}
			counters[i].addSome(part.blocks, func(position uint64) bool {
				offset := part.offset + position - part.firstPosition
				return written.has(w.firstSlot + w.shuffle.Inverse(offset))
			})
		}
	}
	for i := range counters {
		counters[i].finishContent()
	}
}
