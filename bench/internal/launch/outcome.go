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
	StartedAt   time.Time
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
	Account

	// Timings is the sum of all intervals.
	Timings Timings
	// TimingsIncomplete means that a launcher's last interval was lost.
	TimingsIncomplete bool
	// Unlogged counts the operations that the per-operation log had no room for.
	Unlogged uint64

	Done, Failed [numOps]uint64
	// LaneWrites holds the writes that each lane issued and saw finish.
	LaneWrites []uint64
	// claimed is the number of writes that an open-ended task claimed.
	claimed uint64
	// gaps are the writes that failed, or were claimed and not issued. They are
	// sorted and do not overlap.
	gaps []span
}

// span is the numbers from first to just before end.
type span struct{ first, end uint64 }

// Ops returns the number of reads and writes that succeeded.
func (o *Outcome) Ops() uint64 { return o.Done[ioengine.Read] + o.Done[ioengine.Write] }

func (o *Outcome) readCounters(b *board) {
	var gaps []span
	o.LaneWrites = make([]uint64, o.Task.Layout.Lanes())
	for lane := range o.LaneWrites {
		counters := &b.lanes[lane]
		for op := range numOps {
			o.Done[op] += counters.done[op].Load()
			o.Failed[op] += counters.failed[op].Load()
		}
		o.LaneWrites[lane] = counters.done[ioengine.Write].Load() + counters.failed[ioengine.Write].Load()
		if claimed, end := counters.claimed.Load(), counters.claimEnd.Load(); claimed > o.LaneWrites[lane] {
			gaps = append(gaps, span{end - min(end, claimed-o.LaneWrites[lane]), end})
		}
	}
	o.claimed = b.claimed.Load()
	for _, write := range o.FailedWrites {
		gaps = append(gaps, span{write, write + 1})
	}
	// Only the guess at what a killed launcher had in flight can overlap.
	slices.SortFunc(gaps, func(a, b span) int { return cmp.Compare(a.first, b.first) })
	for _, gap := range gaps {
		if last := len(o.gaps) - 1; last >= 0 && gap.first < o.gaps[last].end {
			o.gaps[last].end = max(o.gaps[last].end, gap.end)
		} else {
			o.gaps = append(o.gaps, gap)
		}
	}
}

// Census returns the duplicates among the blocks that were really written.
func (o *Outcome) Census() (contentdist.Tally, error) {
	deal, err := o.Task.Deal()
	if err != nil {
		return contentdist.Tally{}, err
	}
	writes := o.sharedOutWrites()
	if o.Task.OpenEnded() {
		writes = contentdist.Written{Count: o.claimed, Complete: o.claimed, End: o.claimed, Has: func(uint64) bool { return true }}
	}
	for _, gap := range o.gaps {
		writes.Count -= gap.end - gap.first
		writes.Complete = min(writes.Complete, gap.first)
	}
	units := o.Task.UnitsPerOp()
	return deal.Census(contentdist.Written{
		Count:    writes.Count * units,
		Complete: writes.Complete * units,
		End:      writes.End * units,
		Has:      func(slot uint64) bool { return writes.Has(slot/units) && !o.inGap(slot/units) },
	}), nil
}

// sharedOutWrites returns the set of write numbers, where each lane did the
// first of its turns.
func (o *Outcome) sharedOutWrites() (writes contentdist.Written) {
	layout := o.Task.Layout
	firstUnwritten := make([]uint64, layout.Lanes())
	for lane, count := range o.LaneWrites {
		firstUnwritten[lane] = layout.turns(lane).Nth(count)
		if writes.Count += count; count > 0 {
			writes.End = max(writes.End, layout.turns(lane).Nth(count-1)+1)
		}
	}
	writes.Complete = min(writes.End, slices.Min(firstUnwritten))
	writes.Has = func(write uint64) bool { return write < firstUnwritten[layout.laneOf(write)] }
	return writes
}

func (o *Outcome) inGap(write uint64) bool {
	next, _ := slices.BinarySearchFunc(o.gaps, write+1, func(gap span, end uint64) int { return cmp.Compare(gap.end, end) })
	return next < len(o.gaps) && write >= o.gaps[next].first
}
