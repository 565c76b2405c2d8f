package contentdist

import (
	"iter"
	"math"
	"slices"

	"dedisbench/internal/mix"
)

// The functions here count the contents that repeat in a stream of IDs. To bound their memory,
// they go through the stream several times, and count a different part of the IDs in each pass.

// One pass keeps about 4 MiB, in one of three forms.
const (
	countersPerPass = 4 << 20   // a byte for each content
	listedPerPass   = 512 << 10 // a list of IDs
	mappedPerPass   = 192 << 10 // a map from an ID to its count
)

// countRepeatedIDs adds to tally the contents that repeat in a stream of the given length. It
// assumes nothing about the IDs. The number of passes grows with the length, so the time grows
// with its square.
func countRepeatedIDs(tally *Tally, ids iter.Seq[ID], length uint64) {
	passes := ceilDiv(length, mappedPerPass)
	occurrences := map[ID]uint64{}
	for pass := range passes {
		clear(occurrences)
		for id := range ids {
			// The hash divides the IDs evenly among the passes, whatever pattern they have.
			if mix.Derive(0, uint64(id))%passes == pass {
				occurrences[id]++
			}
		}
		for _, count := range occurrences {
			tally.addRepeated(count, 1)
		}
	}
}

// countRepeatedInRange is a faster countRepeatedIDs for an order that numbers its contents as a
// contentTable does. Only so many contents from firstID on can repeat, and the popular ones come first.
func countRepeatedInRange(tally *Tally, ids iter.Seq[ID], firstID ID, contents uint64) {
	numbers := func(yield func(uint64) bool) {
		for id := range ids {
			number := uint64(id - firstID)
			if number < contents && !yield(number) {
				return
			}
		}
	}
	counters := make([]uint8, min(contents, countersPerPass))
	uncounted := countWithCounters(tally, numbers, counters, 0)
	passes := extraPasses(uncounted, contents)
	if passes >= ceilDiv(uncounted, listedPerPass) {
		countWithLists(tally, numbers, uncounted, passes)
		return
	}
	for pass := range passes {
		countWithCounters(tally, numbers, counters, (pass+1)*countersPerPass)
	}
}

// extraPasses returns how many passes countRepeatedInRange needs after its first, if that leaves so
// many IDs uncounted. It uses lists or counters, whichever takes fewer.
func extraPasses(uncounted, contents uint64) uint64 {
	withLists := ceilDiv(uncounted, listedPerPass)
	withCounters := (max(contents, 1) - 1) / countersPerPass
	return min(withLists, withCounters)
}

// countWithCounters counts the contents from first on that have a counter. It returns how often the
// stream held any other content.
func countWithCounters(tally *Tally, numbers iter.Seq[uint64], counters []uint8, first uint64) (uncounted uint64) {
	clear(counters)
	for number := range numbers {
		index := number - first
		switch {
		case index >= uint64(len(counters)):
			uncounted++
		case counters[index] == math.MaxUint8:
			// The counter is full, so the content is in the top range whatever follows.
			tally.Blocks[topRange]++
		default:
			counters[index]++
		}
	}
	for _, count := range counters {
		tally.addRepeated(uint64(count), 1)
	}
	return uncounted
}

// countWithLists counts the contents that had no counter in the first pass. None of them is
// popular, so their remainders divide them evenly among the passes.
func countWithLists(tally *Tally, numbers iter.Seq[uint64], uncounted, passes uint64) {
	const slack = listedPerPass / 16
	list := make([]uint64, 0, min(uncounted, listedPerPass+slack))
	for pass := range passes {
		list = list[:0]
		for number := range numbers {
			if number >= countersPerPass && number%passes == pass {
				list = append(list, number)
			}
		}
		slices.Sort(list)
		var occurrences uint64
		for i, number := range list {
			occurrences++
			if i+1 == len(list) || list[i+1] != number {
				tally.addRepeated(occurrences, 1)
				occurrences = 0
			}
		}
	}
}
