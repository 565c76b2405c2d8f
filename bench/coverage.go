package bench

import (
	"cmp"
	"slices"

	"dedisbench/bench/internal/workload"
)

// coverage knows which bytes of the data set have been written, as far as
// sequential writes tell. Its extents are sorted, and none touch.
type coverage []extent

// extent is a run of bytes in the region of one process.
type extent struct {
	proc       int
	start, end int64
}

// stripeHead returns the first blocks of a lane's stripe.
func stripeHead(task *workload.Script, lane int, blocks uint64) extent {
	first, count := task.Layout.Stripe(lane)
	first += task.FirstBlock
	count -= task.FirstBlock
	return extent{
		proc:  task.Layout.Proc(lane),
		start: int64(first) * task.BlockSize,
		end:   int64(first+min(count, blocks)) * task.BlockSize,
	}
}

func compareExtents(a, b extent) int {
	return cmp.Or(cmp.Compare(a.proc, b.proc), cmp.Compare(a.start, b.start))
}

// add notes what a task wrote.
func (c *coverage) add(record *workload.Record) {
	if !record.Script.IsSweep() {
		return
	}
	all := *c
	for _, lane := range record.Lanes {
		all = append(all, stripeHead(record.Script, lane.Lane, lane.Writes))
	}
	slices.SortFunc(all, compareExtents)
	*c = nil
	for _, e := range all {
		if last := len(*c) - 1; last >= 0 && (*c)[last].proc == e.proc && e.start <= (*c)[last].end {
			(*c)[last].end = max((*c)[last].end, e.end)
		} else {
			*c = append(*c, e)
		}
	}
}

// includes reports whether all that a fill would write in some processes has been written.
func (c *coverage) includes(fill *workload.Script, firstProc, procs int) bool {
	for i := range procs * fill.Layout.Workers {
		lane := fill.Layout.Lane(firstProc+i%procs, i/procs)
		need := stripeHead(fill, lane, fill.Layout.Share(fill.Writes, lane))
		holdsNeed := func(e extent) bool { return e.proc == need.proc && e.start <= need.start && need.end <= e.end }
		if need.start < need.end && !slices.ContainsFunc(*c, holdsNeed) {
			return false
		}
	}
	return true
}
