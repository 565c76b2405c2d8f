package replay

import (
	"cmp"
	"iter"
	"maps"
	"math/bits"
	"slices"

	"dedisbench/internal/trace"
)

// A page is the sectors that one word has a bit for.
const pageSectors = 64

// footprint is the set of sectors that a trace touches.
type footprint struct {
	// pages maps the first address of a page to its touched sectors.
	pages map[address]uint64
	// sorted holds the keys of pages, once the trace has ended.
	sorted []address

	// unwritten holds what is read before it is written, and ids its contents if the trace has hashes.
	unwritten []unwrittenRun
	ids       []uint64
	// hashSectors is 0 without hashes.
	hashSectors uint64
}

type unwrittenRun struct {
	first   address
	sectors uint64
	// firstID is an index into the footprint's ids.
	firstID int
}

func newFootprint(hashBytes int64) footprint {
	return footprint{pages: map[address]uint64{}, hashSectors: uint64(hashBytes / sectorBytes)}
}

// add takes the range of a request.
func (f *footprint) add(first address, sectors uint64, isRead bool, hashes []trace.Hash) {
	end := first + address(sectors)
	earlierRuns := len(f.unwritten)
	for at := first; at < end; {
		page := at - at%pageSectors
		count := min(end, page+pageSectors) - at
		touched := f.pages[page]
		fresh := (1<<count - 1) << (at - page) &^ touched
		if fresh != 0 {
			f.pages[page] = touched | fresh
		}
		if isRead {
			f.addUnwritten(page, fresh, earlierRuns)
		}
		at += count
	}
	if f.hashSectors == 0 {
		return
	}
	for i := earlierRuns; i < len(f.unwritten); i++ {
		run := &f.unwritten[i]
		run.firstID = len(f.ids)
		for _, hash := range hashes[uint64(run.first-first)/f.hashSectors:][:run.sectors/f.hashSectors] {
			f.ids = append(f.ids, idOf(hash))
		}
	}
}

// addUnwritten takes some sectors of a page. It may lengthen a run, unless that is among the earlier ones.
func (f *footprint) addUnwritten(page address, sectors uint64, earlierRuns int) {
	for sectors != 0 {
		start := bits.TrailingZeros64(sectors)
		length := bits.TrailingZeros64(^(sectors >> start))
		sectors &^= (1<<length - 1) << start

		first := page + address(start)
		last := len(f.unwritten) - 1
		if last >= earlierRuns && f.unwritten[last].first+address(f.unwritten[last].sectors) == first {
			f.unwritten[last].sectors += uint64(length)
		} else {
			f.unwritten = append(f.unwritten, unwrittenRun{first: first, sectors: uint64(length)})
		}
	}
}

// finish follows the last request.
func (f *footprint) finish() {
	f.sorted = slices.Sorted(maps.Keys(f.pages))
	slices.SortFunc(f.unwritten, func(a, b unwrittenRun) int { return cmp.Compare(a.first, b.first) })
}

// extents yields the first address of each touched extent of some length, in order.
func (f *footprint) extents(extentSectors address) iter.Seq[address] {
	step := min(extentSectors, pageSectors)
	return func(yield func(address) bool) {
		var end address
		for _, page := range f.sorted {
			touched := f.pages[page]
			for at := address(0); at < pageSectors; at += step {
				isTouched := touched>>at&(1<<step-1) != 0
				if !isTouched || page+at < end {
					continue
				}
				first := page + at - (page+at)%extentSectors
				end = first + extentSectors
				if !yield(first) {
					return
				}
			}
		}
	}
}
