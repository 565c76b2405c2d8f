package source

import (
	"slices"
	"sort"

	"dedisbench/contentdist"
)

// Tree writes one generation of a file tree, sequentially. The generations of a series lie side
// by side in each stripe, and share their content IDs.
type Tree struct {
	// Base gives the sizes, the key and the number of the writes. They are sequential, and not
	// open-ended. Its distribution is not used.
	Base Synthetic
	// FirstBlock is where the generation starts in each stripe.
	FirstBlock uint64
	// Listing gives the contents. Each worker writes one stretch of it.
	Listing Listing
	// IsAligned keeps the listing's extents at multiples of their length, as content format 2 does.
	IsAligned bool `json:",omitzero"`
}

// Shape implements [Source].
func (t *Tree) Shape() Shape {
	shape := t.Base.Shape()
	shape.FirstBlock = t.FirstBlock
	if t.IsAligned {
		shape.ContentFormat = secondFormat
	}
	return shape
}

// NewFeed implements [Source].
func (t *Tree) NewFeed(worker int, claim Claim) (Feed, error) {
	return t.Base.newFeed(worker, claim, t.FirstBlock)
}

// NewContents implements [Source].
func (t *Tree) NewContents() (Contents, error) {
	if t.IsAligned {
		return Contents{NewLookup: t.newAlignedLookups()}, nil
	}
	return Contents{NewLookup: t.newLookup}, nil
}

func (t *Tree) newLookup() Lookup {
	cursor := listingCursor{listing: &t.Listing}
	return func(worker int, firstUnit uint64, ids []uint64) {
		firstSlot := t.firstSlotOf(worker) + firstUnit
		for i := range ids {
			ids[i] = cursor.id(firstSlot + uint64(i))
		}
	}
}

// firstSlotOf returns where a worker's stretch of the listing starts. If the blocks do not divide
// evenly, the first workers have one more.
func (t *Tree) firstSlotOf(worker int) uint64 {
	blocks := t.Base.Writes
	workers := uint64(t.Base.Layout.Workers())
	firstBlock := uint64(worker)*(blocks/workers) + min(uint64(worker), blocks%workers)
	return firstBlock * t.Base.unitsPerBlock()
}

// Listing holds the content ID of each dedup unit of a tree. IDs are numbered as they first occur,
// so they come in long extents. A tree that is smaller than the data set is written several
// times, and each repetition has fresh contents.
type Listing struct {
	Extents []Extent
	// Slots is the length of the listing.
	Slots uint64
	// Contents is the number of IDs in all listings of the series.
	Contents uint64
}

// Extent gives consecutive IDs to the slots from Slot on, up to the next extent.
type Extent struct {
	Slot uint64
	ID   uint64
}

// Append adds count consecutive IDs to the listing.
func (l *Listing) Append(id, count uint64) {
	last := len(l.Extents) - 1
	continuesLast := last >= 0 && id-l.Extents[last].ID == l.Slots-l.Extents[last].Slot
	if !continuesLast {
		l.Extents = append(l.Extents, Extent{Slot: l.Slots, ID: id})
	}
	l.Slots += count
}

// listingCursor remembers the extent that it found last, as the next slot is mostly there too.
type listingCursor struct {
	listing *Listing
	extent  int
}

func (c *listingCursor) id(slot uint64) uint64 {
	extents := c.listing.Extents
	repetition := slot / c.listing.Slots
	slot %= c.listing.Slots
	isBefore := slot < extents[c.extent].Slot
	isAfter := c.extent+1 < len(extents) && slot >= extents[c.extent+1].Slot
	if isBefore || isAfter {
		c.extent = sort.Search(len(extents), func(i int) bool { return extents[i].Slot > slot }) - 1
	}
	extent := extents[c.extent]
	return repetition*c.listing.Contents + extent.ID + slot - extent.Slot
}

// SeriesCensus returns the duplicates of the first generation of a series, then those of the
// first two together, and so on. Each generation must have been written completely.
func SeriesCensus(series []*Tree) []contentdist.Tally {
	const mostRepetitions = 1 << 40
	tallies := make([]contentdist.Tally, len(series))
	var repetition uint64
	for {
		slots := slotsWritten(series, repetition)
		if slices.Max(slots) == 0 {
			return tallies
		}
		// Repetitions share no content. So those that write as much of each listing have the
		// same duplicates, and only the first of them is counted.
		differs := func(later int) bool { return !slices.Equal(slotsWritten(series, repetition+uint64(later)), slots) }
		alike := uint64(sort.Search(mostRepetitions, differs))
		countRepetition(tallies, series, slots, alike)
		repetition += alike
	}
}

// slotsWritten returns how much of its listing each generation writes in one repetition.
func slotsWritten(series []*Tree, repetition uint64) []uint64 {
	var slots []uint64
	for _, tree := range series {
		all := tree.Base.Writes * tree.Base.unitsPerBlock()
		before := min(all, repetition*tree.Listing.Slots)
		slots = append(slots, min(tree.Listing.Slots, all-before))
	}
	return slots
}

// countRepetition adds the first slots of each listing to the tallies, so many times.
func countRepetition(tallies []contentdist.Tally, series []*Tree, slots []uint64, times uint64) {
	occurrences := make([]uint32, series[0].Listing.Contents)
	for i, tree := range series {
		cursor := listingCursor{listing: &tree.Listing}
		for slot := range slots[i] {
			occurrences[cursor.id(slot)]++
		}
		for _, count := range occurrences {
			tallies[i].Add(uint64(count), times)
		}
	}
}
