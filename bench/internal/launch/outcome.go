package launch

import (
	"slices"
	"time"

	"dedisbench/bench/internal/workload"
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
	// Failure is the first of an operation. Unless it is Err too, the task went on.
	Failure error
	// Records holds the task's, and that of its cool-down.
	Records  []*workload.Record
	Findings workload.Findings
	// Stalls counts the times that a worker waited long; the longest is described.
	Stalls       int
	LongestStall Stall
}

// Ops returns the number of reads and writes that succeeded.
func (o *Outcome) Ops() uint64 { return o.Done[ioengine.Read] + o.Done[ioengine.Write] }

// testimony is what a launcher said of its part in a task, or in a cool-down.
type testimony struct {
	records []workload.LaneRecord
	// isStored is set once its writes are known to be flushed.
	isStored bool
}

// addRecord completes the outcome from the board, which also has what launchers that died
// or hang have done.
func (o *Outcome) addRecord(task *Task, b *board, firstProc int, testimonies []testimony) {
	record := &workload.Record{Script: &task.Script}
	for worker := range task.Layout.Workers {
		for i, t := range testimonies {
			lane := workload.LaneRecord{Lane: task.Layout.Lane(firstProc+i, worker)}
			_, counters := b.counters(task, lane.Lane)
			if t.records != nil {
				lane = t.records[worker]
			} else if counters.complete(&lane); o.Started {
				// What it had in flight may have landed too.
				inFlight := max(uint64(task.Depth), FillRequestBytes/uint64(task.BlockSize), 1)
				lane.Ops = min(lane.Ops+inFlight, task.Layout.Share(task.Ops, lane.Lane))
			}
			lane.InDoubt = !t.isStored || slices.ContainsFunc(t.records, func(l workload.LaneRecord) bool { return l.InDoubt })
			record.Lanes = append(record.Lanes, lane)
			for op := range numOps {
				if !task.isCooldown {
					o.Done[op], o.Failed[op] = o.Done[op]+counters.done[op].load(), o.Failed[op]+counters.failed[op].load()
				}
			}
		}
	}
	o.Records = append(o.Records, record)
}
