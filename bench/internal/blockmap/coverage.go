package blockmap

import (
	"maps"
	"slices"

	"dedisbench/bench/internal/source"
)

// This file tells where tasks have written from their records alone, without a replay.

// Coverage knows which bytes are sure to have been written, as far as sequential and shuffled writes tell.
// It maps each region to its sorted byte ranges.
type Coverage map[int]source.Spans

// Add takes in what a task wrote.
func (c Coverage) Add(record *source.Record) {
	shape := record.Source.Shape()
	if shape.Ops.EraseData() {
		// Only a replay could tell what is left.
		maps.DeleteFunc(c, func(region int, _ source.Spans) bool { return shape.Layout.Uses(region) })
	}
	for _, worker := range record.Workers {
		hasWholeStripe := shape.IsShuffledWrite() && worker.WriteBlocks >= shape.Layout.Stripe(worker.Worker).Len()
		if !shape.IsSequentialWrite() && !hasWholeStripe {
			continue
		}
		region := shape.Layout.Region(shape.Layout.Proc(worker.Worker))
		c[region] = append(c[region], shape.SequentialRange(worker.Worker, worker.WriteBlocks))
	}
	for proc, spans := range c {
		c[proc] = spans.Sorted()
	}
}

// Includes reports whether all that a sequential write would write in a region has been written.
func (c Coverage) Includes(shape *source.Shape, region int) bool {
	proc, isUsed := shape.Layout.ProcOf(region)
	if !isUsed {
		return true
	}
	for local := range shape.Layout.ProcWorkers {
		worker := shape.Layout.Worker(proc, local)
		needed := shape.SequentialRange(worker, shape.Layout.Share(shape.BlocksToWrite, worker))
		holdsNeeded := func(span source.Span) bool { return span.First <= needed.First && needed.End <= span.End }
		if needed.Len() > 0 && !slices.ContainsFunc(c[region], holdsNeeded) {
			return false
		}
	}
	return true
}

// HasAll reports whether so many regions of a size, from the first on, have been written whole.
func (c Coverage) HasAll(first, regions int, regionBytes int64) bool {
	for region := first; region < first+regions; region++ {
		if c[region].Len() < uint64(regionBytes) {
			return false
		}
	}
	return true
}

// mayHaveWritten returns the bytes of a region outside which some tasks wrote nothing. On a large
// device that is often a small part.
func mayHaveWritten(records []*source.Record, region int) source.Spans {
	var spans source.Spans
	for _, record := range records {
		shape := record.Source.Shape()
		if shape.BlocksToWrite == 0 || !shape.Layout.Uses(region) {
			continue
		}
		if !shape.IsSequentialWrite() {
			spans = append(spans, source.Span{End: shape.Layout.Blocks * uint64(shape.BlockSize)})
			continue
		}
		for _, worker := range record.WorkersOf(region) {
			spans = append(spans, shape.SequentialRange(worker.Worker, worker.FinishedBlocks))
		}
	}
	return spans.Sorted()
}

// PiecesToCount returns how many pieces a census of the tasks' [Remains] must look at.
func PiecesToCount(grain Grain, records []*source.Record) int64 {
	var pieces int64
	for region := range records[0].Source.Shape().Layout.Regions() {
		pieces += int64(mayHaveWritten(records, region).Len()) / grain.Piece
	}
	return pieces
}

// CoversAll reports whether every block is sure to hold data after some tasks.
func CoversAll(records []*source.Record) bool {
	isCovered := false
	for _, record := range records {
		shape := record.Source.Shape()
		visitsAll := shape.IsSequentialWrite() || shape.IsShuffledWrite()
		isWholePass := visitsAll && !shape.Layout.IsPlaced() && shape.BlocksToWrite >= shape.Layout.PassBlocks()
		if shape.Ops.EraseData() {
			isCovered = false
		} else if isWholePass && !shape.IsOpenEnded && record.IsComplete() {
			isCovered = true
		}
	}
	return isCovered
}

// MayOverwrite reports whether any block may have been written twice, or erased. If not, the target
// holds exactly what was written.
func MayOverwrite(records []*source.Record) bool {
	var previous *source.Shape
	for _, record := range records {
		shape := record.Source.Shape()
		if shape.Ops.EraseData() {
			return true
		}
		if record.WrittenBlocks() == 0 {
			continue
		}
		// The generations of a tree lie side by side.
		continuesPrevious := previous != nil && shape.FirstBlock > 0 && shape.Key == previous.Key
		if previous != nil && !continuesPrevious {
			return true
		}
		if !shape.IsSequential && !shape.IsShuffled || hasStartedSecondPass(record, shape.Layout) {
			return true
		}
		// The census of a held ratio is that of the whole data set.
		if shape.HoldsRatio && !record.IsComplete() {
			return true
		}
		previous = &shape
	}
	return false
}

func hasStartedSecondPass(record *source.Record, layout source.Layout) bool {
	return slices.ContainsFunc(record.Workers, func(worker source.WorkerRecord) bool {
		return worker.FinishedBlocks > layout.Stripe(worker.Worker).Len()
	})
}
