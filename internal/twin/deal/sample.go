package deal

import (
	"cmp"
	"slices"

	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
)

// UnitSample is some units of one level, by the indexes of their first blocks.
type UnitSample struct {
	// All stands for every unit of the epoch, and Distinct for those that deduplication would store.
	All, Distinct []uint64
	DedupRatio    float64
}

// SampleUnits returns so many units of each kind, from the first blocks of an epoch, which must hold at
// least one. Each class of compression has its share among them, so a few are enough.
func SampleUnits(cursor *Cursor, epoch Epoch, blocks uint64, level twin.Level, count int) UnitSample {
	type unit struct{ first, class, key uint64 }
	var all, distinct []unit
	seen := map[uint64]bool{}
	for first := uint64(0); first+level.Blocks() <= blocks; first += level.Blocks() {
		next := unit{first: first}
		for index := range level.Blocks() {
			block := cursor.Block(epoch, first+index)
			next.key = mix.Derive(next.key, block.ID)
			// The classes are sorted by how well they compress, and zeros come before them all.
			if block.ID != ZeroID {
				next.class += 1 + block.First.class()
			}
		}
		all = append(all, next)
		if !seen[next.key] {
			seen[next.key] = true
			distinct = append(distinct, next)
		}
	}
	evenly := func(units []unit) (firsts []uint64) {
		slices.SortFunc(units, func(a, b unit) int { return cmp.Or(cmp.Compare(a.class, b.class), cmp.Compare(a.key, b.key)) })
		taken := min(count, len(units))
		for i := range taken {
			firsts = append(firsts, units[(2*i+1)*len(units)/(2*taken)].first)
		}
		return firsts
	}
	return UnitSample{All: evenly(all), Distinct: evenly(distinct), DedupRatio: float64(len(all)) / float64(len(distinct))}
}
