package source

import (
	"math/bits"

	"dedisbench/internal/twin"
)

// ExtentUnits returns the number of dedup units in the extents that an aligned [Tree] keeps whole. It is
// a power of two, and they take at most 1 MiB.
func ExtentUnits(dedupUnit int64) uint64 {
	fit := uint64(max(1, twin.AlignedLevel.Bytes()/dedupUnit))
	return 1 << (bits.Len64(fit) - 1)
}

// newAlignedLookups puts the whole extents of the listing at multiples of their length on the target.
// Together the workers write the same slots as they would without that.
func (t *Tree) newAlignedLookups() func() Lookup {
	layout := t.Base.Layout
	unitsPerBlock := t.Base.unitsPerBlock()
	extentUnits := ExtentUnits(t.Base.DedupUnit)
	ranges := make([]Span, layout.Workers())
	for worker := range ranges {
		first := layout.Stripe(worker).First + t.FirstBlock
		end := first + layout.Share(t.Base.Writes, worker)
		ranges[worker] = Span{First: first * unitsPerBlock, End: end * unitsPerBlock}
	}
	stretches, slots := alignStretches(ranges, extentUnits)
	return func() Lookup {
		cursor := listingCursor{listing: &t.Listing}
		return func(worker int, firstUnit uint64, ids []uint64) {
			own := &stretches[worker]
			for i := range ids {
				if unit := firstUnit + uint64(i); unit < own.length {
					position, _ := own.place(unit)
					ids[i] = cursor.id(t.Listing.wholeExtentsFirst(position, slots, extentUnits))
				}
			}
		}
	}
}

// wholeExtentsFirst returns the slot at a position, if the first slots of the repeated listing are put in
// another order: first the whole extents of every repetition, and then what is left of each.
func (l *Listing) wholeExtentsFirst(position, slots, extentUnits uint64) uint64 {
	repetitions := slots / l.Slots
	rest := l.Slots % extentUnits
	whole := l.Slots - rest
	lastWhole := slots % l.Slots / extentUnits * extentUnits
	if position < repetitions*whole+lastWhole {
		return position/whole*l.Slots + position%whole
	}
	position -= repetitions*whole + lastWhole
	if position < repetitions*rest {
		return position/rest*l.Slots + whole + position%rest
	}
	return repetitions*l.Slots + lastWhole + position - repetitions*rest
}
