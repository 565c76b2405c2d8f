package launch

import (
	"sync/atomic"
	"unsafe"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
)

// Count is what workers have finished of one kind of operation.
type Count struct {
	// Ops and Bytes count what succeeded.
	Ops   uint64
	Bytes uint64
	// Errors counts the operations that failed.
	Errors uint64
}

// Counts holds a count for each kind.
type Counts [operation.NumKinds]Count

// TotalWithRange adds up the kinds that have a range, which are those that count towards IOPS.
func (c *Counts) TotalWithRange() Count {
	var total Count
	for kind, traits := range operation.Table() {
		if traits.HasRange {
			total.Ops += c[kind].Ops
			total.Bytes += c[kind].Bytes
			total.Errors += c[kind].Errors
		}
	}
	return total
}

// add takes in a worker's counters.
func (c *Counts) add(worker *workerCounters) {
	for kind := range c {
		c[kind].Ops += worker.kinds[kind].ops.load()
		c[kind].Bytes += worker.kinds[kind].bytes.load()
		c[kind].Errors += worker.kinds[kind].failedOps.load()
	}
}

// segmentCounters holds the counters of the running tasks, or of their cool-downs, in shared memory.
type segmentCounters struct {
	tasks   [MaxTasks]taskCounters
	workers [source.MaxWorkers]paddedCounters
}

// taskCounters are written by all workers of a task.
type taskCounters struct {
	// nextSequence is the first sequence number that no worker of an open-ended source has claimed.
	nextSequence atomic.Uint64
	// With a weight, these count the operations that were taken from the feeds, and the workers that are done.
	taken        atomic.Uint64
	endedWorkers atomic.Uint64
	_            [cacheLine - 3*8]byte
}

type paddedCounters struct {
	workerCounters
	_ [cacheLine - unsafe.Sizeof(workerCounters{})%cacheLine]byte
}

// ofTask returns the counters of the workers that the task with an index has in this rank.
func (p *segmentCounters) ofTask(tasks Tasks, index int) workersCounters {
	return p.workers[tasks[:index].rankWorkers():tasks[:index+1].rankWorkers()]
}

type workersCounters []paddedCounters

// of returns the counters of one of this rank's workers.
func (c workersCounters) of(layout source.Layout, worker int) *workerCounters {
	procInRank := layout.Proc(worker) % layout.RankProcs
	return &c[layout.Local(worker)*layout.RankProcs+procInRank].workerCounters
}

// workerCounters are written by one worker only, and read by the coordinator.
type workerCounters struct {
	kinds [operation.NumKinds]kindCounters
	// claimed counts the sequence numbers that the worker has claimed.
	claimed atomic.Uint64
	// claimEnd follows the last of them.
	claimEnd atomic.Uint64
	// waiting is written plainly. An atomic store would cost a tenth of an operation, and the
	// coordinator uses only a value that has lasted for a second.
	waiting awaited
}

type kindCounters struct {
	ops         counter
	bytes       counter
	failedOps   counter
	failedBytes counter
}

// counter has only one writer, which therefore needs no locked instruction.
type counter uint64

func (c *counter) add(more uint64) { *c += counter(more) }

func (c *counter) load() uint64 { return atomic.LoadUint64((*uint64)(c)) }

// awaited is an operation that a worker has in flight. The zero value stands for none.
type awaited struct {
	isSet bool
	kind  operation.Kind
	// offset counts from the start of the file or device.
	offset int64
}

// finishedOps returns the number of operations of all kinds that have finished, well or not.
func (w *workerCounters) finishedOps() uint64 {
	var ops uint64
	for kind := range w.kinds {
		ops += w.kinds[kind].ops.load() + w.kinds[kind].failedOps.load()
	}
	return ops
}

// update brings a worker's record up to its counters.
func (w *workerCounters) update(record *source.WorkerRecord, blockSize int64) {
	record.FinishedBlocks = 0
	record.WriteBlocks = 0
	for kind, traits := range operation.Table() {
		blocks := (w.kinds[kind].bytes.load() + w.kinds[kind].failedBytes.load()) / uint64(blockSize)
		record.FinishedBlocks += blocks
		if traits.HasContent {
			record.WriteBlocks += blocks
		}
	}
	// Writes can finish out of order.
	record.Failed = record.Failed.Sorted()

	claimed := w.claimed.Load()
	claimEnd := w.claimEnd.Load()
	unused := claimed - min(claimed, record.WriteBlocks)
	record.Unused = source.Span{First: claimEnd - min(claimEnd, unused), End: claimEnd}
}
