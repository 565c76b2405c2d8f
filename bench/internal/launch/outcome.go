package launch

import (
	"cmp"
	"slices"
	"time"

	"dedisbench/contentdist"
	"dedisbench/ioengine"
)

// Outcome is what became of a task.
type Outcome struct {
	Task *Task
	// Started is false if the task ended before its common start.
	Started     bool
	Interrupted bool
	// Err is the first failure.
	Err error
	// Abandoned is set if a launcher did not come back after a stop.
	Abandoned error

	// From the common start, Issuing runs to the end of the last worker and
	// Elapsed to that of the last flush. Flush is the longest of those.
	Issuing, Elapsed, Flush time.Duration
	// FlushFailed means that not all that was written is known to be stored.
	FlushFailed bool
	// Active is the sum of the workers' running times.
	Active time.Duration

	Timings
	// TimingsIncomplete means that a launcher's histograms were lost.
	TimingsIncomplete bool

	Done, Failed [numOps]uint64
	// LaneWrites holds the successful writes of each lane.
	LaneWrites []uint64
	// An open-ended task claimed so many writes, and left the gaps unwritten.
	claimed uint64
	gaps    []span
}

// span is the numbers from first to just before end.
type span struct{ first, end uint64 }

func (o *Outcome) readCounters(b *board) {
	o.LaneWrites = make([]uint64, o.Task.Layout.Lanes())
	for lane := range o.LaneWrites {
		counters := &b.lanes[lane]
		for op := range numOps {
			o.Done[op] += counters.done[op].Load()
			o.Failed[op] += counters.failed[op].Load()
		}
		o.LaneWrites[lane] = counters.done[ioengine.Write].Load()
		if claimed, end := counters.claimed.Load(), counters.claimEnd.Load(); claimed > o.LaneWrites[lane] {
			o.gaps = append(o.gaps, span{end - (claimed - o.LaneWrites[lane]), end})
		}
	}
	o.claimed = b.claimed.Load()
	slices.SortFunc(o.gaps, func(a, b span) int { return cmp.Compare(a.first, b.first) })
}

// Census returns the duplicates among the blocks that were really written.
func (o *Outcome) Census() (contentdist.Tally, error) {
	deal, err := o.Task.Deal()
	if err != nil {
		return contentdist.Tally{}, err
	}
	writes := o.sharedOutWrites()
	if o.Task.OpenEnded() {
		writes = o.claimedWrites()
	}
	units := o.Task.UnitsPerOp()
	return deal.Census(contentdist.Written{
		Count:    writes.Count * units,
		Complete: writes.Complete * units,
		End:      writes.End * units,
		Has:      func(slot uint64) bool { return writes.Has(slot / units) },
	}), nil
}

// sharedOutWrites returns the set of write numbers, where each lane did the
// first of its turns.
func (o *Outcome) sharedOutWrites() contentdist.Written {
	layout := o.Task.Layout
	writes := contentdist.Written{Count: o.Done[ioengine.Write]}
	firstUnwritten := make([]uint64, layout.Lanes())
	for lane, count := range o.LaneWrites {
		firstUnwritten[lane] = layout.nth(lane, count)
		if count > 0 {
			writes.End = max(writes.End, layout.nth(lane, count-1)+1)
		}
	}
	writes.Complete = min(writes.End, slices.Min(firstUnwritten))
	writes.Has = func(write uint64) bool { return write < firstUnwritten[layout.laneOf(write)] }
	return writes
}

// claimedWrites returns the set of write numbers that were claimed and written.
func (o *Outcome) claimedWrites() contentdist.Written {
	writes := contentdist.Written{Count: o.claimed, Complete: o.claimed, End: o.claimed}
	for _, gap := range o.gaps {
		writes.Count -= gap.end - gap.first
		writes.Complete = min(writes.Complete, gap.first)
	}
	writes.Has = func(write uint64) bool {
		next, _ := slices.BinarySearchFunc(o.gaps, write+1, func(gap span, end uint64) int { return cmp.Compare(gap.end, end) })
		return next == len(o.gaps) || write < o.gaps[next].first
	}
	return writes
}
