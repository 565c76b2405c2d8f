package contentdist

import "iter"

// Written is the set of slots that a workload wrote before it ended.
type Written struct {
	// Count is the number of slots in the set.
	Count uint64
	// All slots below Complete are in the set.
	Complete uint64
	// No slot from End on is in the set.
	End uint64
	// Has decides for the slots between Complete and End. It may be nil if there are none.
	Has func(slot uint64) bool
}

func (w *Written) has(slot uint64) bool {
	return slot < w.Complete || (slot < w.End && w.Has(slot))
}

// ids yields the content of each written slot from first up to end.
func (w *Written) ids(contents lookup, first, end uint64) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		for slot := first; slot < end; slot++ {
			if w.has(slot) && !yield(contents.id(slot)) {
				return
			}
		}
	}
}

// Census returns the exact tally of the written slots, in bounded memory. Whole
// epochs cost nothing; a part of one takes time in proportion to its size.
func (d *Deal) Census(written Written) Tally {
	var tally Tally
	countRepeatedOf(d.order, &tally, &written)
	// Every other written slot holds a content that was written once.
	tally.Add(1, written.Count-tally.TotalBlocks())
	return tally
}

// countRepeatedOf adds to tally the contents that were written more than once.
func countRepeatedOf(o order, tally *Tally, written *Written) {
	if counter, ok := o.(fastCounter); ok {
		counter.countRepeated(tally, written)
		return
	}
	// The general count needs only the content of each slot, so it is right for any order.
	countRepeatedIDs(tally, written.ids(o.newLookup(), 0, written.End), written.Count)
}
