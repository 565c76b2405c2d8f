package manifest

import (
	"slices"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/source"
)

// This file checks what a manifest says, so that no index in a replay can leave its range.

func isValidRecord(s *storedSource, workers []source.WorkerRecord, regionBytes int64) bool {
	if !s.hasValidSizes(regionBytes) || !isValidLayout(s.Layout) || !s.hasValidOperations() || !s.hasValidTree() {
		return false
	}
	previous := -1
	for i := range workers {
		worker := &workers[i]
		if worker.Worker <= previous || worker.Worker >= s.Layout.Workers() || !s.fits(worker) {
			return false
		}
		previous = worker.Worker
	}
	return true
}

func (s *storedSource) hasValidSizes(regionBytes int64) bool {
	if s.DedupUnit < minDedupUnit || s.BlockSize < s.DedupUnit {
		return false
	}
	return s.BlockSize%s.DedupUnit == 0 && regionBytes%s.BlockSize == 0
}

func isValidLayout(layout source.Layout) bool {
	if layout.ProcWorkers < 1 || layout.RankProcs < 1 {
		return false
	}
	everyWorkerHasABlock := layout.Blocks >= uint64(layout.ProcWorkers)
	return everyWorkerHasABlock && layout.Procs%layout.RankProcs == 0 && layout.RankWorkers() <= maxWorkers
}

func (s *storedSource) hasValidOperations() bool {
	access := accessgen.Config{Pattern: s.Access, Blocks: s.Layout.Blocks, A: s.NURandA, C: s.NURandC}
	if _, err := accessgen.New(access); err != nil || s.Ops() > s.EndlessOps() {
		return false
	}
	_, err := s.Deal()
	return err == nil
}

func (s *storedSource) hasValidTree() bool {
	if s.listing == nil {
		return s.firstBlock == 0
	}
	shape := s.Shape()
	if !shape.IsSequentialWrite() || s.IsOpenEnded || s.firstBlock > s.Layout.ShortestStripe() {
		return false
	}
	blocksLeft := s.Layout.PassBlocks() - s.firstBlock*uint64(s.Layout.Workers())
	return s.Writes <= blocksLeft && isValidListing(s.listing)
}

func isValidListing(listing *source.Listing) bool {
	if len(listing.Extents) == 0 || listing.Extents[0].Slot != 0 {
		return false
	}
	for i, extent := range listing.Extents {
		end := listing.Slots
		if i+1 < len(listing.Extents) {
			end = listing.Extents[i+1].Slot
		}
		if extent.Slot >= end || extent.ID+end-extent.Slot > listing.Contents {
			return false
		}
	}
	return true
}

// fits reports whether a worker can have come so far with the source.
func (s *storedSource) fits(worker *source.WorkerRecord) bool {
	sequenceEnd := s.Layout.Share(s.Writes, worker.Worker)
	if s.IsOpenEnded {
		// It may have claimed all the numbers of its rank.
		sequenceEnd = (s.Writes/uint64(s.Layout.Procs) + 1) * uint64(s.Layout.RankProcs)
	}
	switch {
	case worker.IssuedBlocks > s.Layout.Share(s.Ops(), worker.Worker):
		return false
	case worker.WriteBlocks > min(worker.IssuedBlocks, sequenceEnd):
		return false
	case worker.Unused.First > worker.Unused.End || worker.Unused.End > sequenceEnd:
		return false
	case !s.IsOpenEnded && len(worker.Jumps) > 0:
		return false
	case !slices.Equal(worker.Failed, worker.Failed.Sorted()):
		return false
	}
	last := len(worker.Failed) - 1
	return last < 0 || worker.Failed[last].End <= max(worker.WriteBlocks, worker.Unused.End)
}
