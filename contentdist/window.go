package contentdist

import (
	"dedisbench/internal/mix"
	"dedisbench/internal/wide"
)

const (
	// A window holds 1/windowDivisor of the slots before it, or minWindow. Cut
	// off half-way, a window of pairs has a quarter of its slots too many
	// unique, which is 0.63 point of all slots: the worst case.
	windowDivisor = 40
	minWindow     = 1024
)

// epoch is a run of slots that holds one deck.
type epoch struct {
	deck      *deck
	firstSlot uint64
	key       uint64
	windowed  bool
}

func (e epoch) endSlot() uint64 { return e.firstSlot + e.deck.blocks }

// window is a run of slots that are shuffled together: a whole epoch, or a part
// that takes the same fraction of each of the deck's bands. A content at the
// edge of such a part goes on in the next window, so the epoch stays exact.
type window struct {
	epoch     epoch
	firstSlot uint64
	size      uint64
	// progress is the fraction of each band that is dealt by the end of the
	// window, in units of one block in the deck.
	progress uint64
	shuffle  shuffle
	parts    [maxBands]windowPart
}

// windowPart is what a window takes of one band: blocks ranks from firstRank
// on, at the shuffled positions from firstPosition on.
type windowPart struct{ firstPosition, firstRank, blocks uint64 }

// seek moves to the window of e that holds slot.
func (w *window) seek(e epoch, slot uint64) {
	if w.epoch != e || slot < w.firstSlot {
		w.epoch = e
		w.firstSlot = e.firstSlot
		w.size = 0
		w.progress = 0
	}
	// No window ends after its progress, so these lie wholly before the slot.
	for next := w.nextProgress(); e.firstSlot+next <= slot; next = w.nextProgress() {
		w.progress = next
		w.size = 0
	}
	for slot >= w.endSlot() {
		w.advance()
	}
}

func (w *window) endSlot() uint64 { return w.firstSlot + w.size }

func (w *window) nextProgress() uint64 {
	if !w.epoch.windowed {
		return w.epoch.deck.blocks
	}
	return min(w.epoch.deck.blocks, w.progress+windowAfter(w.epoch.firstSlot+w.progress))
}

func windowAfter(slots uint64) uint64 { return max(minWindow, slots/windowDivisor) }

// Window returns the most slots that are shuffled together, among the first so many. That is
// an epoch unless the deal may stop early. Under Random it has no meaning.
func (d *Deal) Window(slots uint64) uint64 {
	if !d.config.MayStopEarly {
		return d.config.EpochSlots
	}
	return min(d.config.EpochSlots, windowAfter(slots))
}

func (w *window) advance() {
	deck := w.epoch.deck
	from := w.progress
	w.progress = w.nextProgress()
	w.firstSlot = w.epoch.firstSlot
	w.size = 0
	for i, band := range deck.bands {
		dealt := wide.MulDiv(band.blocks, from, deck.blocks)
		blocks := wide.MulDiv(band.blocks, w.progress, deck.blocks) - dealt
		w.parts[i] = windowPart{firstPosition: w.size, firstRank: band.firstRank + dealt, blocks: blocks}
		w.firstSlot += dealt
		w.size += blocks
	}
	w.shuffle = newShuffle(w.size, mix.Derive(w.epoch.key, w.firstSlot))
}

// rank returns the rank of a slot of the window.
func (w *window) rank(slot uint64) uint64 {
	position := w.shuffle.forward(slot - w.firstSlot)
	if w.size == w.epoch.deck.blocks {
		return position
	}
	// Most blocks are in the last bands, the least popular.
	i := len(w.epoch.deck.bands) - 1
	for w.parts[i].firstPosition > position {
		i--
	}
	return w.parts[i].firstRank + position - w.parts[i].firstPosition
}
