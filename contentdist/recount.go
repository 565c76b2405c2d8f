package contentdist

import (
	"iter"
	"math"
	"slices"
)

// One pass of recount keeps 4 MiB: a byte for each of so many contents, or a
// list of so many IDs.
const (
	countersPerPass = 4 << 20
	listedPerPass   = 512 << 10
)

// recountPasses estimates how often recount replays a stream after its first
// pass.
func recountPasses(ids, universe uint64) uint64 {
	return min(ceilDiv(ids, listedPerPass), (max(universe, 1)-1)/countersPerPass)
}

// recount adds to t the contents that repeat in a stream of IDs below universe,
// where low IDs are the popular ones. It trades replays of the stream for
// memory.
func recount(t *Tally, universe uint64, ids iter.Seq[uint64]) {
	counters := make([]uint8, min(universe, countersPerPass))
	rest := countRun(t, counters, 0, ids)
	passes := recountPasses(rest, universe)
	if passes < ceilDiv(rest, listedPerPass) {
		for pass := range passes {
			countRun(t, counters, (pass+1)*countersPerPass, ids)
		}
		return
	}
	// The remaining IDs are rare, so their residues divide them evenly.
	listed := make([]uint64, 0, min(rest, listedPerPass+listedPerPass/16))
	for pass := range passes {
		listed = listed[:0]
		for id := range ids {
			if id >= countersPerPass && id%passes == pass {
				listed = append(listed, id)
			}
		}
		countListed(t, listed)
	}
}

// countRun counts the IDs from first on that have a counter, and returns how
// often the stream held any other.
func countRun(t *Tally, counters []uint8, first uint64, ids iter.Seq[uint64]) (others uint64) {
	clear(counters)
	for id := range ids {
		switch index := id - first; {
		case index >= uint64(len(counters)):
			others++
		case counters[index] == math.MaxUint8:
			t.Blocks[topRange]++
		default:
			counters[index]++
		}
	}
	for _, count := range counters {
		t.addRepeated(uint64(count), 1)
	}
	return others
}

func countListed(t *Tally, ids []uint64) {
	slices.Sort(ids)
	var run uint64
	for i, id := range ids {
		run++
		if i+1 == len(ids) || ids[i+1] != id {
			t.addRepeated(run, 1)
			run = 0
		}
	}
}
