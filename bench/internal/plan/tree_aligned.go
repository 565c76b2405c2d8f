package plan

import (
	"cmp"
	"math/bits"
	"slices"

	"dedisbench/bench/internal/source"
	"dedisbench/internal/mix"
	"dedisbench/internal/wide"
)

// A file system cuts each file from its start, so a copied file is a copy at any record size. A run has
// only a few large files. If it laid the tree's files end to end in those, a large record would hold
// several of them, at any offset, and would hardly ever repeat. So content format 2 sorts them:
//
//  1. Each file is cut from its start into records of 1 MiB, or less at its end.
//  2. Records that occur equally often in every generation form a cohort. They are packed into extents
//     of 1 MiB, which then occur as often as they do.
//  3. A generation is the extents of all cohorts, evenly mixed.
//
// Whatever is shorter than an extent is cut into powers of two, and the longest come first. That keeps
// each at a multiple of its length, where a smaller record finds what changed files still share.

// idRun is some consecutive content IDs.
type idRun struct{ first, count uint64 }

// unitList is the content IDs of some dedup units.
type unitList struct {
	runs  []idRun
	units uint64
}

func (l *unitList) add(run idRun) {
	if last := len(l.runs) - 1; last >= 0 && l.runs[last].first+l.runs[last].count == run.first {
		l.runs[last].count += run.count
	} else {
		l.runs = append(l.runs, run)
	}
	l.units += run.count
}

func (l *unitList) appendTo(listing *source.Listing) {
	for _, run := range l.runs {
		listing.Append(run.first, run.count)
	}
}

// cutOff removes the first units from the list, and returns them.
func (l *unitList) cutOff(units uint64) (start unitList) {
	for start.units < units {
		run := &l.runs[0]
		taken := min(run.count, units-start.units)
		start.add(idRun{first: run.first, count: taken})
		run.first += taken
		run.count -= taken
		if run.count == 0 {
			l.runs = l.runs[1:]
		}
	}
	l.units -= units
	return start
}

// cutUp empties the list into whole extents, and then into ever shorter powers of two.
func (l *unitList) cutUp(extentUnits uint64) (extents, rest []unitList) {
	for l.units >= extentUnits {
		extents = append(extents, l.cutOff(extentUnits))
	}
	for l.units > 0 {
		rest = append(rest, l.cutOff(1<<(bits.Len64(l.units)-1)))
	}
	return extents, rest
}

// joinLongestFirst returns one list of all the pieces.
func joinLongestFirst(pieces []unitList) (joined unitList) {
	slices.SortStableFunc(pieces, func(a, b unitList) int { return cmp.Compare(b.units, a.units) })
	for _, piece := range pieces {
		for _, run := range piece.runs {
			joined.add(run)
		}
	}
	return joined
}

// presence says how often a record occurs in one generation.
type presence struct {
	generation int
	copies     uint64
}

type treeRecord struct {
	unitList
	// history has an entry for each generation that has the record.
	history []presence
}

// treeAligner takes the files of a series, and lists its generations.
type treeAligner struct {
	extentUnits uint64
	// records are in the order in which they first occurred. byKey finds them by a hash of their IDs.
	records []*treeRecord
	byKey   map[uint64]*treeRecord
}

func newTreeAligner(dedupUnit int64) *treeAligner {
	return &treeAligner{extentUnits: source.ExtentUnits(dedupUnit), byKey: map[uint64]*treeRecord{}}
}

// addFile must get the generations in order.
func (a *treeAligner) addFile(generation int, file unitList) {
	for file.units > 0 {
		units := file.cutOff(min(file.units, a.extentUnits))
		var key uint64
		for _, run := range units.runs {
			key = mix.Derive(mix.Derive(key, run.first), run.count)
		}
		record := a.byKey[key]
		if record == nil {
			record = &treeRecord{unitList: units}
			a.byKey[key] = record
			a.records = append(a.records, record)
		}
		if last := len(record.history) - 1; last < 0 || record.history[last].generation != generation {
			record.history = append(record.history, presence{generation: generation})
		}
		record.history[len(record.history)-1].copies++
	}
}

type cohort struct {
	history []presence
	pieces  []unitList
}

func (a *treeAligner) cohorts() (cohorts []*cohort) {
	byHistory := map[uint64]*cohort{}
	for _, record := range a.records {
		var key uint64
		for _, p := range record.history {
			key = mix.Derive(mix.Derive(key, uint64(p.generation)), p.copies)
		}
		if byHistory[key] == nil {
			byHistory[key] = &cohort{history: record.history}
			cohorts = append(cohorts, byHistory[key])
		}
		whole, rest := record.cutUp(a.extentUnits)
		byHistory[key].pieces = append(append(byHistory[key].pieces, whole...), rest...)
	}
	return cohorts
}

// placedExtent is an extent, and how far into its generation it lies, as a fraction of 2^32.
type placedExtent struct {
	*unitList
	fraction uint32
}

// spreadEvenly appends each extent so many times, with its copies as far apart as they can be.
func spreadEvenly(placed []placedExtent, extents []unitList, copies uint64) []placedExtent {
	const whole = 1 << 32
	for i := range extents {
		start := wide.MulDiv(whole, uint64(2*i+1), uint64(2*len(extents)))
		for number := range copies {
			placed = append(placed, placedExtent{unitList: &extents[i], fraction: uint32(start + wide.MulDiv(whole, number, copies))})
		}
	}
	return placed
}

// listings returns those of all generations. The aligner cannot be used afterwards.
func (a *treeAligner) listings(generations int) []source.Listing {
	placed := make([][]placedExtent, generations)
	rests := make([][]unitList, generations)
	for _, cohort := range a.cohorts() {
		joined := joinLongestFirst(cohort.pieces)
		extents, rest := joined.cutUp(a.extentUnits)
		for _, p := range cohort.history {
			placed[p.generation] = spreadEvenly(placed[p.generation], extents, p.copies)
			for range p.copies {
				rests[p.generation] = append(rests[p.generation], rest...)
			}
		}
	}
	listings := make([]source.Listing, generations)
	for generation := range listings {
		joined := joinLongestFirst(rests[generation])
		extents, rest := joined.cutUp(a.extentUnits)
		all := spreadEvenly(placed[generation], extents, 1)
		slices.SortStableFunc(all, func(a, b placedExtent) int { return cmp.Compare(a.fraction, b.fraction) })
		for _, extent := range append(all, placedExtent{unitList: new(joinLongestFirst(rest))}) {
			extent.appendTo(&listings[generation])
		}
	}
	return listings
}
