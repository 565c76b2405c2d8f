package launch

import (
	"fmt"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// claimDivisor makes claims grow with the run, so that the shared counter is seldom touched,
// while the claims of all workers together hold at most 0.1% of the writes so far.
const claimDivisor = 1024

// workerSetup is what the workers of one task in one launcher have in common.
type workerSetup struct {
	task    *Task
	payload *source.Payload
	region  ioengine.Region
	shared  *sharedMemory
	// These lie in the shared memory.
	taskCounters *taskCounters
	allCounters  workersCounters
	// weighing is nil unless the task has a weight.
	weighing *weighing
	// rankWorkers includes those of the other tasks that run at the same time.
	rankWorkers int
	// blockMap is nil unless the run verifies.
	blockMap *blockmap.Map
	// entry is the task's in that map. It is nil too if the task changes no data.
	entry *blockmap.Entry
}

// worker is what any loop needs to work on one stripe.
type worker struct {
	workerSetup
	number int
	kinds  [operation.NumKinds]operation.Traits
	clock  clock.Fast

	feed source.Feed
	// pacer is the feed too, at a nominal rate. Otherwise it is nil.
	pacer *source.Pacer
	// checker is nil unless the run verifies.
	checker *blockmap.Checker

	counters *workerCounters
	record   *source.WorkerRecord
	// firstFailure is the error of the first operation that failed. The task may have gone on.
	firstFailure error
}

func newWorker(setup *workerSetup, record *source.WorkerRecord) (*worker, error) {
	task := setup.task
	shape := &setup.payload.Shape
	w := &worker{
		workerSetup: *setup,
		number:      record.Worker,
		kinds:       operation.Table(),
		clock:       clock.NewFast(),
		counters:    setup.allCounters.of(shape.Layout, record.Worker),
		record:      record,
	}
	if task.FlushesDataOnly {
		w.kinds[operation.Sync].Request = ioengine.DataSync
	}
	if setup.blockMap != nil {
		w.checker = blockmap.NewChecker(setup.blockMap)
	}
	var err error
	if w.feed, err = task.Source.NewFeed(w.number, w.claim); err != nil {
		return nil, err
	}
	if task.CoalesceBytes > 0 {
		w.feed = source.Coalesce(w.feed, shape, task.maxRequestBytes())
	}
	if task.Pace.Rate > 0 {
		if w.pacer, err = source.NewPacer(w.feed, shape, w.number, task.Pace, task.Duration); err != nil {
			return nil, err
		}
		w.feed = w.pacer
	}
	return w, nil
}

// claim is the worker's [source.Claim].
func (w *worker) claim(most uint64) source.Span {
	rankWorkers := uint64(w.payload.Shape.Layout.RankWorkers())
	count := min(most, 1+w.counters.claimEnd.Load()/(claimDivisor*rankWorkers))
	end := w.taskCounters.nextSequence.Add(count)
	claimed := source.Span{First: end - count, End: end}
	if w.task.IsReplayable {
		w.record.NoteClaim(w.counters.claimed.Load(), claimed.First)
	}
	w.counters.claimEnd.Store(end)
	w.counters.claimed.Add(count)
	return claimed
}

// updateRecord follows the worker's last operation.
func (w *worker) updateRecord() { w.counters.update(w.record, w.payload.Shape.BlockSize) }

// waitUntil returns the time at which it woke. That is wake or later, unless the task was stopped.
func (w *worker) waitUntil(wake clock.Instant) clock.Instant {
	now := w.clock.Now()
	for now < wake && !w.shared.isStopped() {
		w.shared.sleepUntil(wake)
		now = w.clock.Now()
	}
	return now
}

// noteWaiting tells the coordinator what the worker waits for, in case that stalls.
func (w *worker) noteWaiting(op *operation.Operation) {
	w.counters.waiting = awaited{isSet: true, kind: op.Kind, offset: w.region.Offset + op.Offset}
}

func (w *worker) noteNotWaiting() { w.counters.waiting.isSet = false }

func (w *worker) countSuccess(op *operation.Operation) {
	counters := &w.counters.kinds[op.Kind]
	counters.ops.add(1)
	counters.bytes.add(uint64(op.Length))
}

func (w *worker) countFailure(op *operation.Operation, err error) {
	counters := &w.counters.kinds[op.Kind]
	counters.failedOps.add(1)
	counters.failedBytes.add(uint64(op.Length))
	if w.kinds[op.Kind].HasContent {
		blocks := uint64(op.Length / w.payload.Shape.BlockSize)
		w.record.Failed.Add(source.Span{First: op.Content.Sequence, End: op.Content.Sequence + blocks})
	}
	// The kernel tells of a lost write only once, so a later flush that succeeds proves nothing.
	// And a record has no place to say which discard failed.
	if kind := &w.kinds[op.Kind]; kind.Flushes || kind.ChangesData && !kind.HasContent {
		w.record.InDoubt = true
	}
	if w.firstFailure == nil {
		what := describeOperation(op.Kind, w.region.Offset+op.Offset, w.region.File.Name())
		w.firstFailure = withRemedy(fmt.Errorf("%s failed: %w", what, err))
	}
}

func describeOperation(kind operation.Kind, offset int64, path string) string {
	traits := kind.Traits()
	if !traits.HasRange {
		return fmt.Sprintf("%s of %s", traits.Name, path)
	}
	return fmt.Sprintf("%s at byte %d of %s", traits.Name, offset, path)
}
