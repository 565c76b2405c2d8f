package source

import (
	"cmp"
	"slices"
	"sort"

	"dedisbench/bench/internal/operation"
)

// Record is a source, and how far its workers came. That is enough to replay every write.
type Record struct {
	Source Source
	// Workers are in rising order. A rank's record lacks the workers of the other ranks.
	Workers []WorkerRecord
}

// WorkerRecord says how far one worker came.
type WorkerRecord struct {
	Worker int
	// FinishedBlocks counts the blocks in all operations that finished, well or not. If the launcher
	// died, it also counts as many as may have been in flight.
	FinishedBlocks uint64
	// WriteBlocks counts the blocks in the writes that finished, well or not.
	WriteBlocks uint64
	// Failed holds the sequence numbers of the writes that failed. Their blocks may hold anything.
	Failed Spans
	// InDoubt means that no write of the worker is known to be stored, as after a crash.
	InDoubt bool

	// Jumps tell which sequence numbers the worker of an open-ended source claimed.
	Jumps []Jump
	// Unused holds the numbers that it claimed last and did not write. Its end is always that of
	// the last claim.
	Unused Span
}

// Jump says that the worker's writes from Index on have consecutive numbers from Sequence on.
type Jump struct {
	Index    uint64
	Sequence uint64
}

// NoteClaim records that the worker's write with an index, and those after it, have the sequence
// numbers from sequence on.
func (w *WorkerRecord) NoteClaim(index, sequence uint64) {
	if len(w.Jumps) == 0 || w.SequenceOf(index) != sequence {
		w.Jumps = append(w.Jumps, Jump{Index: index, Sequence: sequence})
	}
}

// SequenceOf returns the sequence number of the block that the worker wrote as its index-th.
func (w *WorkerRecord) SequenceOf(index uint64) uint64 {
	next := sort.Search(len(w.Jumps), func(i int) bool { return w.Jumps[i].Index > index })
	if next == 0 {
		return index
	}
	jump := w.Jumps[next-1]
	return jump.Sequence + index - jump.Index
}

// Replay yields again the operations that a worker issued, for as long as visit returns true.
func Replay(source Source, record *WorkerRecord, visit func(*operation.Operation) bool) error {
	var claimed uint64
	feed, err := source.NewFeed(record.Worker, func(uint64) Span {
		sequence := record.SequenceOf(claimed)
		claimed++
		return Span{First: sequence, End: sequence + 1}
	})
	if err != nil {
		return err
	}
	blockSize := source.Shape().BlockSize
	var op operation.Operation
	for replayed := uint64(0); replayed < record.FinishedBlocks; replayed += uint64(op.Length / blockSize) {
		if !feed.Next(&op) || !visit(&op) {
			break
		}
	}
	return nil
}

// WorkersOf returns the records of a region's workers by their local index, or nil if the source does
// not use that region. A worker that the record lacks gets an empty one.
func (r *Record) WorkersOf(region int) []*WorkerRecord {
	layout := r.Source.Shape().Layout
	proc, isUsed := layout.ProcOf(region)
	if !isUsed {
		return nil
	}
	byNumber := func(record WorkerRecord, worker int) int { return cmp.Compare(record.Worker, worker) }
	records := make([]*WorkerRecord, layout.ProcWorkers)
	for local := range records {
		worker := layout.Worker(proc, local)
		if at, found := slices.BinarySearchFunc(r.Workers, worker, byNumber); found {
			records[local] = &r.Workers[at]
		} else {
			records[local] = &WorkerRecord{Worker: worker}
		}
	}
	return records
}

// WrittenBlocks returns the number of blocks in the writes that succeeded.
func (r *Record) WrittenBlocks() uint64 {
	var blocks uint64
	for _, worker := range r.Workers {
		blocks += worker.WriteBlocks - min(worker.WriteBlocks, worker.Failed.Len())
	}
	return blocks
}

// IsComplete reports whether every write of the source was done, and succeeded.
func (r *Record) IsComplete() bool { return r.WrittenBlocks() == r.Source.Shape().BlocksToWrite }

// Merge adds the workers of other ranks' records of the same source.
func (r *Record) Merge(others []*Record) {
	for _, other := range others {
		r.Workers = append(r.Workers, other.Workers...)
	}
	slices.SortFunc(r.Workers, func(a, b WorkerRecord) int { return cmp.Compare(a.Worker, b.Worker) })
}
