package launch

import (
	"time"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
)

// Ending is what tasks that ran together have in common.
type Ending struct {
	// HasStarted is false if they ended before their common start.
	HasStarted bool
	StartedAt  time.Time

	IsInterrupted bool
	// Err is the first error that ended them.
	Err error
	// Failure is the first failure of an operation. Unless it is Err too, they went on.
	Failure error
	// Abandoned is set if a launcher did not come back after a stop.
	Abandoned error

	// Stalls counts the times that some worker waited long.
	Stalls       int
	LongestStall Stall
}

// Outcome is what became of a task.
type Outcome struct {
	Task *Task
	Ending

	// Issuing runs from the common start to the end of the last worker.
	Issuing time.Duration
	// Elapsed runs from the common start to the end of the last flush.
	Elapsed time.Duration
	// Flush is the longest of the launchers' flushes.
	Flush time.Duration
	// FlushFailed means that not all that was written is known to be stored.
	FlushFailed bool

	// Counts leave out the cool-down. They include what a launcher did before it died.
	Counts Counts
	Activity
	// Timings is the sum of all intervals.
	Timings Timings
	Sizes   SizeTimings
	// TimingsIncomplete means that a launcher's last interval was lost.
	TimingsIncomplete bool
	// Unlogged counts the operations that the per-operation log had no room for.
	Unlogged uint64

	// Records holds the task's record, and then the record of its cool-down.
	Records []*source.Record
	// Findings says what the verification of reads has found.
	Findings blockmap.Findings
}

// Ops returns the number of operations that succeeded, and count towards IOPS.
func (o *Outcome) Ops() uint64 { return o.Counts.TotalWithRange().Ops }
