package contentdist

import (
	"math"

	"dedisbench/internal/mix"
	"dedisbench/internal/shuffle"
	"dedisbench/internal/wide"
)

// ZeroID is the content of the slots that [DealConfig.ZeroPct] sets aside. It is the same in
// every epoch, and its bytes must be zeros.
const ZeroID ID = math.MaxUint64

const (
	million = 1_000_000
	// zeroWindow is the number of slots among which the zeros are shuffled. Each window has its
	// share of them, so a workload may stop anywhere.
	zeroWindow = 1024
)

// zerosOrder puts blocks of zeros between the slots of another order, which are the inner slots.
type zerosOrder struct {
	inner order
	// config counts all slots, with the zeros.
	config DealConfig
}

func (c *DealConfig) zerosPerMillion() uint64 { return uint64(math.Round(c.ZeroPct * (million / 100))) }

// zerosAmong returns how many of the first slots of an epoch are zeros, if they end at a window.
func (c *DealConfig) zerosAmong(slots uint64) uint64 {
	return wide.MulDiv(slots, c.zerosPerMillion(), million)
}

// innerSlotsBefore returns how many slots before one are not zeros, if a window starts there.
func (c *DealConfig) innerSlotsBefore(slot uint64) uint64 {
	return slot - slot/c.EpochSlots*c.zerosAmong(c.EpochSlots) - c.zerosAmong(slot%c.EpochSlots)
}

// withoutZeros returns the deal of the inner slots. It has at least one, even if that is never used.
func (c DealConfig) withoutZeros() DealConfig {
	inner := c
	inner.Slots = max(1, c.innerSlotsBefore(c.Slots))
	inner.EpochSlots = max(1, c.innerSlotsBefore(c.EpochSlots))
	inner.ZeroPct = 0
	return inner
}

// A zerosWindow is a run of slots. Before the shuffle, its zeros come first.
type zerosWindow struct {
	firstSlot      uint64
	firstInnerSlot uint64
	zeros          uint64
	shuffle        shuffle.Permutation
}

func (o *zerosOrder) windowAt(slot uint64) zerosWindow {
	config := &o.config
	inEpoch := slot % config.EpochSlots
	first := slot - inEpoch%zeroWindow
	end := min(first+zeroWindow, slot-inEpoch+config.EpochSlots, config.Slots)
	firstInner := config.innerSlotsBefore(first)
	return zerosWindow{
		firstSlot:      first,
		firstInnerSlot: firstInner,
		zeros:          end - first - (config.innerSlotsBefore(end) - firstInner),
		// The key is inverted, so that the inner order shuffles differently.
		shuffle: shuffle.New(end-first, mix.Derive(^config.Key, first)),
	}
}

func (w *zerosWindow) endSlot() uint64 { return w.firstSlot + w.shuffle.Size() }

func (o *zerosOrder) newLookup() lookup { return &zerosLookup{order: o, inner: o.inner.newLookup()} }

type zerosLookup struct {
	order  *zerosOrder
	inner  lookup
	window zerosWindow
}

func (l *zerosLookup) id(slot uint64) ID {
	w := &l.window
	if slot < w.firstSlot || slot >= w.endSlot() {
		*w = l.order.windowAt(slot)
	}
	position := w.shuffle.Forward(slot - w.firstSlot)
	if position < w.zeros {
		return ZeroID
	}
	return l.inner.id(w.firstInnerSlot + position - w.zeros)
}

// countRepeated has the inner order count the written slots that are not zeros.
func (o *zerosOrder) countRepeated(tally *Tally, written *Written) {
	if written.End == 0 {
		return
	}
	// Slots are looked at one by one only from the first window that may have a gap.
	firstOpen := o.windowAt(min(written.Complete, written.End-1))
	zeros := firstOpen.firstSlot - firstOpen.firstInnerSlot
	var last zerosWindow
	for slot := firstOpen.firstSlot; slot < written.End; slot = last.endSlot() {
		last = o.windowAt(slot)
		for position := range last.zeros {
			if written.has(slot + last.shuffle.Inverse(position)) {
				zeros++
			}
		}
	}
	tally.addRepeated(zeros, 1)
	countRepeatedOf(o.inner, tally, &Written{
		Count:    written.Count - zeros,
		Complete: firstOpen.firstInnerSlot,
		End:      o.config.innerSlotsBefore(last.endSlot()),
		Has:      func(innerSlot uint64) bool { return written.has(o.slotOf(innerSlot)) },
	})
}

// slotOf returns the slot that holds an inner slot.
func (o *zerosOrder) slotOf(innerSlot uint64) uint64 {
	config := &o.config
	innerEpoch := config.innerSlotsBefore(config.EpochSlots)
	// Of an epoch's first n slots, n*(1-share) rounded up are inner ones. This inverts that.
	inEpoch := wide.MulDiv(innerSlot%innerEpoch, million, million-config.zerosPerMillion())
	w := o.windowAt(innerSlot/innerEpoch*config.EpochSlots + inEpoch)
	return w.firstSlot + w.shuffle.Inverse(w.zeros+innerSlot-w.firstInnerSlot)
}
