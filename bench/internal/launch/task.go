package launch

import (
	"time"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
	"dedisbench/ioengine"
)

// Task is one source, and how to run it on the launchers of the regions that it uses. Nothing is left to resolve.
type Task struct {
	Source  source.Source
	Engine  ioengine.Kind
	CPUPath payload.Kernel
	// Depth is the most operations that a worker has in flight.
	Depth int
	// Pace schedules the operations at a nominal rate, unless its rate is 0.
	Pace source.Pace
	// Duration ends the task early, unless it is 0.
	Duration time.Duration
	// FsyncEvery is the number of a worker's writes between fsyncs, or 0.
	FsyncEvery uint64
	// FlushesDataOnly makes those calls fdatasync.
	FlushesDataOnly bool
	// Sync makes each write synchronous.
	Sync ioengine.SyncMode
	// Weight, unless it is 0, keeps the task's operations in proportion to those of the others that run with it.
	Weight float64
	// CoalesceBytes, unless it is 0, joins neighbouring operations into requests of up to that size.
	CoalesceBytes int64
	// Evict drops the region from the page cache first.
	Evict bool

	// IsTimed records the time of every operation. Any other task is only counted.
	IsTimed bool
	// Sizes lists the lengths of request that get figures of their own.
	Sizes []int64
	// Interval is the step of the time series.
	Interval time.Duration
	// IsFinalCheck verifies the ranges that the source reads, and goes on after any failure.
	IsFinalCheck bool
	// IsReplayable records which sequence numbers each worker claims, which a replay needs.
	IsReplayable bool

	// ContinuesOnError counts an operation that fails, in place of stopping.
	ContinuesOnError bool
	// StallTimeout gives up on a worker that has waited so long, unless it is 0.
	StallTimeout time.Duration

	// Cooldown, if set, keeps each worker busy from when it has finished the task until
	// CooldownFor after all have.
	Cooldown    *Task
	CooldownFor time.Duration
}

// Options are what a task needs beyond its plan, and what is known only when it runs.
type Options struct {
	// Verify, if set, has every read checked against a block map of that grain.
	Verify *blockmap.Grain
	// History holds the tasks that the launchers' block maps lack. They keep their own.
	History []*source.Record
	// LogsOperations asks for every operation, through [Callbacks.Operations].
	LogsOperations bool
}

// Kinds returns the kinds of operation that the task may issue.
func (t *Task) Kinds() []operation.Kind {
	shape := t.Source.Shape()
	syncsBetweenWrites := t.FsyncEvery > 0 && shape.BlocksToWrite > 0
	var kinds []operation.Kind
	for kind := range operation.NumKinds {
		if shape.Ops[kind] > 0 || kind == operation.Sync && syncsBetweenWrites {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

// ChangesData reports whether the task may change what the target holds.
func (t *Task) ChangesData() bool { return t.Source.Shape().Ops.ChangeData() }

// Ops returns the number of operations that the task does unless it ends early.
func (t *Task) Ops() uint64 { return t.Source.Shape().Ops.Total() }

func (t *Task) layout() source.Layout { return t.Source.Shape().Layout }

// IsScheduled reports whether the operations have due times, from a rate or from the source.
func (t *Task) IsScheduled() bool { return t.Pace.Rate > 0 || t.Source.Shape().HasSchedule }

// PlannedTime returns how long a scheduled task should take.
func (t *Task) PlannedTime() time.Duration {
	if t.Pace.Rate > 0 {
		return t.Pace.Rate.Due(t.Ops())
	}
	return t.Source.Shape().LastDue
}

// bufferBytes returns the size of the largest buffer that a worker needs.
func (t *Task) bufferBytes() int64 {
	if transfer := t.Source.Shape().MaxTransfer; transfer > 0 && t.CoalesceBytes == 0 {
		return transfer
	}
	return t.maxRequestBytes()
}

// maxRequestBytes returns the size of a worker's largest request.
func (t *Task) maxRequestBytes() int64 {
	shape := t.Source.Shape()
	longestStripe := int64(shape.Layout.Stripe(0).Len()) * shape.BlockSize
	return max(shape.MaxLength, min(t.CoalesceBytes, longestStripe))
}

// reportLag is how long after an interval's end the launchers report it. By then
// the workers that are not stuck have closed it themselves.
func (t *Task) reportLag() time.Duration { return min(t.Interval/10, time.Second) }

// segment tells a task's own work from its cool-down, which has its own counters and record.
type segment int

const (
	mainSegment segment = iota
	cooldownSegment
	numSegments
)

// segments returns the task, and its cool-down if it has one. It is indexed by [segment].
func (t *Task) segments() []*Task {
	if t.Cooldown == nil {
		return []*Task{t}
	}
	return []*Task{t, t.Cooldown}
}
