package contentdist

import "dedisbench/internal/wide"

// Written is the set of slots that a workload wrote before it ended.
type Written struct {
	// Count is the number of slots in the set.
	Count uint64
	// All slots below Complete are in the set, and none from End on.
	Complete, End uint64
	// Has decides for the slots between. It may be nil if there are none.
	Has func(slot uint64) bool
}

func (w *Written) has(slot uint64) bool {
	return slot < w.Complete || slot < w.End && w.Has(slot)
}

// Census returns the exact tally of the written slots, in bounded memory. Whole
// epochs cost nothing; a part of one takes time in proportion to its size.
func (d *Deal) Census(written Written) Tally {
	// The counting below covers repeated contents. Every other slot is unique.
	var t Tally
	if d.config.Sampling == Random {
		d.countDrawn(&t, &written, 0, written.End, d.full)
	} else {
		wholeEpochs := written.Complete / d.config.EpochSlots
		for r := Range(1); r < NumRanges; r++ {
			t.Blocks[r] = wholeEpochs * d.full.tally.Blocks[r]
			t.Contents[r] = wholeEpochs * d.full.tally.Contents[r]
		}
		for slot := wholeEpochs * d.config.EpochSlots; slot < written.End; slot += d.config.EpochSlots {
			d.countEpoch(&t, &written, d.epochOf(slot))
		}
	}
	t.Add(1, written.Count-t.TotalBlocks())
	return t
}

// countEpoch visits the slots that were written or the ranks that repeat,
// whichever is less work.
func (d *Deal) countEpoch(t *Tally, written *Written, e epoch) {
	end := min(written.End, e.endSlot())
	slots := end - e.firstSlot
	passes := 1 + recountPasses(wide.MulDiv(slots, e.deck.firstUniqueRank, e.deck.blocks), e.deck.firstUniqueID)
	if !e.windowed && slots < e.deck.firstUniqueRank/passes/2 {
		d.countDrawn(t, written, e.firstSlot, end, e.deck)
	} else {
		countRanks(t, written, e)
	}
}

// countDrawn looks up each written slot in [first, end), all of one deck, and
// counts equal IDs.
func (d *Deal) countDrawn(t *Tally, written *Written, first, end uint64, k *deck) {
	cursor := d.Cursor()
	recount(t, k.firstUniqueID, func(yield func(uint64) bool) {
		for slot := first; slot < end; slot++ {
			if !written.has(slot) {
				continue
			}
			if id := uint64(cursor.ID(slot)) - first; id < k.firstUniqueID && !yield(id) {
				return
			}
		}
	})
}

// countRanks walks the repeated contents of an epoch and asks of each copy
// whether its slot was written.
func countRanks(t *Tally, written *Written, e epoch) {
	var walks []bandWalk
	for _, band := range e.deck.bands {
		if band.firstRank < e.deck.firstUniqueRank {
			walks = append(walks, bandWalk{deck: e.deck, rank: band.firstRank})
		}
	}
	var w window
	for slot := e.firstSlot; slot < min(written.End, e.endSlot()); slot = w.endSlot() {
		w.seek(e, slot)
		for i := range walks {
			part := w.parts[i]
			if w.endSlot() <= written.Complete {
				walks[i].takeAll(t, part.blocks)
				continue
			}
			position := part.firstPosition
			walks[i].takeSome(t, part.blocks, func() bool {
				position++
				return written.has(w.firstSlot + w.shuffle.inverse(position-1))
			})
		}
	}
	for _, walk := range walks {
		t.addRepeated(walk.seen, 1)
	}
}

// bandWalk moves through the ranks of one band.
type bandWalk struct {
	deck *deck
	rank uint64
	// seen counts the written copies of the content at rank.
	seen uint64
}

// content returns the row at the walk's rank and the copies of its content that
// are still to come.
func (b *bandWalk) content() (rowIndex int, copiesLeft uint64) {
	rowIndex = b.deck.rowIndex(b.rank)
	row := b.deck.rows[rowIndex]
	return rowIndex, row.occurrences - (b.rank-row.firstRank)%row.occurrences
}

// takeAll passes ranks that were all written.
func (b *bandWalk) takeAll(t *Tally, ranks uint64) {
	for end := b.rank + ranks; b.rank < end; {
		rowIndex, copiesLeft := b.content()
		if copiesLeft > end-b.rank {
			b.seen = b.seen + end - b.rank
			b.rank = end
			return
		}
		t.addRepeated(b.seen+copiesLeft, 1)
		b.seen = 0
		b.rank += copiesLeft
		occurrences := b.deck.rows[rowIndex].occurrences
		whole := (min(end, b.deck.rowEnd(rowIndex)) - b.rank) / occurrences
		t.addRepeated(occurrences, whole)
		b.rank += whole * occurrences
	}
}

// takeSome passes ranks, and calls nextWritten once for each.
func (b *bandWalk) takeSome(t *Tally, ranks uint64, nextWritten func() bool) {
	for end := b.rank + ranks; b.rank < end; {
		rowIndex, copiesLeft := b.content()
		for rowEnd := min(end, b.deck.rowEnd(rowIndex)); b.rank < rowEnd; b.rank++ {
			if nextWritten() {
				b.seen++
			}
			copiesLeft--
			if copiesLeft == 0 {
				t.addRepeated(b.seen, 1)
				b.seen = 0
				copiesLeft = b.deck.rows[rowIndex].occurrences
			}
		}
	}
}
