package workload

import (
	"slices"
	"sort"

	"dedisbench/contentdist"
)

// Listing gives contents one by one, as those of a file tree. IDs are numbered as they
// first occur, so they come in long runs. Past its end a listing starts again, with
// fresh contents.
type Listing struct {
	Runs []Run
	// Slots is its length, and Contents the number of IDs in it and all of its series.
	Slots, Contents uint64
}

// Run is consecutive IDs from a slot on, up to the next run.
type Run struct{ Slot, ID uint64 }

// Append adds so many consecutive IDs.
func (l *Listing) Append(id, count uint64) {
	if last := len(l.Runs) - 1; last < 0 || id-l.Runs[last].ID != l.Slots-l.Runs[last].Slot {
		l.Runs = append(l.Runs, Run{l.Slots, id})
	}
	l.Slots += count
}

// id starts its search at the run that it found last.
func (l *Listing) id(slot uint64, run *int) uint64 {
	lap := slot / l.Slots
	slot = slot % l.Slots
	if slot < l.Runs[*run].Slot || *run+1 < len(l.Runs) && slot >= l.Runs[*run+1].Slot {
		*run = sort.Search(len(l.Runs), func(i int) bool { return l.Runs[i].Slot > slot }) - 1
	}
	return lap*l.Contents + l.Runs[*run].ID + slot - l.Runs[*run].Slot
}

// SeriesTallies returns the duplicates of the first script with a listing, of the first
// two, and so on, where all of each is written.
func SeriesTallies(series []*Script) []contentdist.Tally {
	// Laps share no content, and those that take as much of each listing are alike.
	lapOf := func(lap uint64) (slots []uint64) {
		for _, s := range series {
			all := s.Writes * s.UnitsPerOp()
			slots = append(slots, min(s.Listing.Slots, all-min(all, lap*s.Listing.Slots)))
		}
		return slots
	}
	tallies := make([]contentdist.Tally, len(series))
	for lap := uint64(0); slices.Max(lapOf(lap)) > 0; {
		slots := lapOf(lap)
		alike := uint64(sort.Search(1<<40, func(more int) bool { return !slices.Equal(lapOf(lap+uint64(more)), slots) }))
		counts := make([]uint32, series[0].Listing.Contents)
		for i, s := range series {
			run := 0
			for slot := range slots[i] {
				counts[s.Listing.id(slot, &run)]++
			}
			for _, count := range counts {
				tallies[i].Add(uint64(count), alike)
			}
		}
		lap += alike
	}
	return tallies
}
