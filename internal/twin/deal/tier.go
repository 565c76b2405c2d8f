package deal

import (
	"slices"

	"dedisbench/internal/mix"
	"dedisbench/internal/shuffle"
	"dedisbench/internal/twin"
	"dedisbench/internal/wide"
)

// Layout is a model in one size of epoch. It is immutable, and serves any number of epochs.
type Layout struct {
	blocks uint64
	// tiers has the longest runs first.
	tiers []tier
}

// A tier is the parts whose runs have one length.
type tier struct {
	run   twin.Level
	parts []part
	// slots counts those of the parts, and then finerSlots that the next tier fills.
	slots      uint64
	finerSlots uint64
	// The first nestedSlots lie within slots of the tier before. The others start at the block restStart.
	nestedSlots uint64
	restStart   uint64
	// isWindowed means that the slots are shuffled in windows, and not all together.
	isWindowed bool
}

// NewLayout lays out an epoch of 1 to [contentdist.MaxBlocks] blocks. If it may stop early, every
// prefix is close to the model, and the price is that copies lie close together.
func NewLayout(model *twin.Model, blocks uint64, mayStopEarly bool) *Layout {
	layout := &Layout{blocks: blocks}
	parts := scale(model, blocks, mayStopEarly)
	for run := range twin.MaxLevel + 1 {
		next := tier{run: run, isWindowed: mayStopEarly}
		for _, p := range parts {
			if p.Run == run {
				next.parts = append(next.parts, p)
				next.slots += p.slots
			}
		}
		if next.slots > 0 {
			layout.addCoarser(next)
		}
	}
	var start uint64
	for i := range layout.tiers {
		t := &layout.tiers[i]
		t.restStart = start
		start += (t.slots - t.nestedSlots) << t.run
	}
	return layout
}

// addCoarser puts a tier before the others, and nests as much of the next one in it as fills whole slots.
func (l *Layout) addCoarser(coarser tier) {
	if len(l.tiers) > 0 {
		finer := &l.tiers[0]
		coarser.finerSlots = finer.slots >> (coarser.run - finer.run)
		coarser.slots += coarser.finerSlots
		finer.nestedSlots = coarser.finerSlots << (coarser.run - finer.run)
	}
	l.tiers = slices.Insert(l.tiers, 0, coarser)
}

// Blocks returns the size of the epoch.
func (l *Layout) Blocks() uint64 { return l.blocks }

const (
	// A window is 1/windowDivisor as long as all the slots before it. It has at least
	// leastWindowSlots slots, and at least leastWindowBlocks blocks.
	windowDivisor     = 40
	leastWindowSlots  = 16
	leastWindowBlocks = 1024
)

// WindowBlocks returns within how many blocks most copies lie, once so many are written.
func (l *Layout) WindowBlocks(written uint64) uint64 {
	top := &l.tiers[0]
	if !top.isWindowed {
		return l.blocks
	}
	return min(l.blocks, top.windowAfter(written>>top.run)<<top.run)
}

// windowAfter returns the length of the window that follows so many slots.
func (t *tier) windowAfter(slots uint64) uint64 {
	if !t.isWindowed {
		return t.slots
	}
	return max(leastWindowSlots, leastWindowBlocks>>t.run, slots/windowDivisor)
}

// A window is a row of a tier's slots that are shuffled together. It takes the same fraction of
// every part, and of the finer slots. The copies of a run are neighbours within their part.
type window struct {
	firstSlot uint64
	shuffle   shuffle.Permutation
	// takes has an entry for each part of the tier, and a last one for the finer slots.
	takes []take
}

// A take is some consecutive slots of a part.
type take struct{ first, count uint64 }

func (w *window) has(slot uint64) bool { return slot-w.firstSlot < w.shuffle.Size() }

// moveTo makes w the window that holds a slot.
func (w *window) moveTo(t *tier, slot, key uint64) {
	// A window has dealt progress/t.slots of each part before it, rounded down. So those that end
	// before the slot's number can be skipped without working out what they take.
	var progress uint64
	for progress+t.windowAfter(progress) <= slot {
		progress += t.windowAfter(progress)
	}
	for {
		end := min(t.slots, progress+t.windowAfter(progress))
		size := w.takeBetween(t, progress, end)
		if slot < w.firstSlot+size {
			w.shuffle = shuffle.New(size, mix.Derive(mix.Derive(key, uint64(t.run)), w.firstSlot))
			return
		}
		progress = end
	}
}

// takeBetween sets the first slot and the takes of the window between two points of progress.
func (w *window) takeBetween(t *tier, from, to uint64) (size uint64) {
	w.firstSlot = 0
	w.takes = w.takes[:0]
	for i := range len(t.parts) + 1 {
		slots := t.finerSlots
		if i < len(t.parts) {
			slots = t.parts[i].slots
		}
		first := wide.MulDiv(slots, from, t.slots)
		count := wide.MulDiv(slots, to, t.slots) - first
		w.takes = append(w.takes, take{first: first, count: count})
		w.firstSlot += first
		size += count
	}
	return size
}

// find returns the index of the take that gets one of the window's slots, and the slot's number in its part.
func (w *window) find(slot uint64) (index int, inPart uint64) {
	position := w.shuffle.Forward(slot - w.firstSlot)
	for position >= w.takes[index].count {
		position -= w.takes[index].count
		index++
	}
	return index, w.takes[index].first + position
}
