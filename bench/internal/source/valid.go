package source

import (
	"slices"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
)

// This file checks records that were read from a file, so that no index in a replay can leave its range.

// These limits hold for a new run too, so that its manifest can be read. Stored manifests may reach
// them, so they must never become narrower.
const (
	// MaxWorkers is the most workers in all processes of a rank.
	MaxWorkers = 4096
	// MaxLength is the most bytes in one operation, and so in one block.
	MaxLength = 1 << 30
	// MinDedupUnit is the fewest bytes in one content.
	MinDedupUnit = 256
)

// maxTwinWorkers is the most workers of all ranks that a stored twin or aligned tree may have.
const maxTwinWorkers = 1 << 24

// validator is a source that has more to check than its shape. It may rely on a valid shape.
type validator interface {
	isValid(workers []WorkerRecord) bool
}

// IsValid reports whether a record could be that of a run with so many regions of some size.
func (r *Record) IsValid(regions int, regionBytes int64) bool {
	shape := r.Source.Shape()
	if !shape.hasValidSizes(regionBytes) || !shape.Layout.isValid(regions) {
		return false
	}
	previous := -1
	for i := range r.Workers {
		worker := &r.Workers[i]
		if worker.Worker <= previous || worker.Worker >= shape.Layout.Workers() || !worker.isValid(&shape) {
			return false
		}
		previous = worker.Worker
	}
	own, hasOwnChecks := r.Source.(validator)
	return !hasOwnChecks || own.isValid(r.Workers)
}

func (s *Shape) hasValidSizes(regionBytes int64) bool {
	if s.DedupUnit < MinDedupUnit || s.BlockSize < s.DedupUnit || s.MaxLength < s.BlockSize || s.MaxLength > MaxLength {
		return false
	}
	fitsRegion := regionBytes%s.BlockSize == 0 && s.Layout.Blocks <= uint64(regionBytes/s.BlockSize)
	return fitsRegion && s.BlockSize%s.DedupUnit == 0
}

func (l Layout) isValid(regions int) bool {
	if !l.hasValidPlacement(regions) || l.RankProcs < 1 || l.RankProcs > l.Procs || l.ProcWorkers < 1 || l.ProcWorkers > MaxWorkers {
		return false
	}
	everyWorkerHasABlock := l.Blocks >= uint64(l.ProcWorkers)
	return everyWorkerHasABlock && l.Procs%l.RankProcs == 0 && l.RankWorkers() <= MaxWorkers
}

func (w *WorkerRecord) isValid(shape *Shape) bool {
	switch {
	case w.FinishedBlocks > shape.MostBlocks(w.Worker) || w.WriteBlocks > w.FinishedBlocks:
		return false
	case w.Unused.First > w.Unused.End:
		return false
	case !shape.IsOpenEnded && len(w.Jumps) > 0:
		return false
	case !slices.Equal(w.Failed, w.Failed.Sorted()):
		return false
	}
	last := len(w.Failed) - 1
	return last < 0 || w.Failed[last].End <= max(w.WriteBlocks, w.Unused.End)
}

func (s *Synthetic) isValid(workers []WorkerRecord) bool {
	access := accessgen.Config{Pattern: s.Access, Blocks: s.Layout.Blocks, A: s.NURandA, C: s.NURandC}
	if _, err := accessgen.New(access); err != nil {
		return false
	}
	if s.Mix != nil && !s.hasValidMix() {
		return false
	}
	if !s.hasValidContents() || max(s.Reads, s.Writes, s.Blocks()) > s.EndlessOps() {
		return false
	}
	for _, worker := range workers {
		sequenceEnd := s.Layout.Share(s.Writes, worker.Worker)
		if s.sharesNumbers() {
			// It may have claimed all the numbers of its rank.
			sequenceEnd = (s.Writes/uint64(s.Layout.Procs) + 1) * uint64(s.Layout.RankProcs)
		}
		if max(worker.WriteBlocks, worker.Unused.End) > sequenceEnd {
			return false
		}
	}
	return true
}

// hasValidMix requires every request to fit its stripe, and the totals to be those of the mix.
func (s *Synthetic) hasValidMix() bool {
	// This bounds each product of a count and a size, so that their sums stay within 64 bits.
	const mostBlocks = 1 << 56
	stripe := s.Layout.ShortestStripe()
	if len(s.Mix.Sizes) > MaxSizes+1 || s.Layout.Blocks%uint64(s.Layout.ProcWorkers) != 0 {
		return false
	}
	var inRound, inLast, inTiles uint64
	for _, size := range s.Mix.Sizes {
		most := max(slices.Max(size.InRound[:]), slices.Max(size.InLast[:]), size.LastTiles)
		if size.Blocks == 0 || size.Blocks > min(stripe, uint64(MaxLength/s.BlockSize)) || most > mostBlocks/size.Blocks {
			return false
		}
		if size.InRound[operation.Sync]+size.InLast[operation.Sync] > 0 || size.InLast.Total() > size.LastTiles {
			return false
		}
		inRound += size.Blocks * size.InRound.Total()
		inLast += size.Blocks * size.InLast.Total()
		inTiles += size.Blocks * size.LastTiles
	}
	mostOfWorker := s.EndlessOps() / uint64(s.Layout.Workers())
	if inRound != s.roundBlocks() || inTiles != inRound || inLast > mostOfWorker || s.Mix.Rounds > mostOfWorker/inRound {
		return false
	}
	blocks := s.mixedBlocks()
	return blocks[operation.Read] == s.Reads && blocks[operation.Write] == s.Writes
}

func (s *Synthetic) hasValidContents() bool {
	if s.HasTwin() {
		// Its model was checked when it was read. Its tables have an entry for each worker.
		return s.Layout.Workers() <= maxTwinWorkers
	}
	_, err := s.Deal()
	return err == nil
}

func (t *Tree) isValid(workers []WorkerRecord) bool {
	shape := t.Shape()
	layout := shape.Layout
	if !t.Base.isValid(workers) || !shape.IsSequentialWrite() || shape.IsOpenEnded || t.FirstBlock > layout.ShortestStripe() {
		return false
	}
	if t.Base.HasTwin() || t.Base.HoldsRatio || t.Base.Mix != nil || t.IsAligned && layout.Workers() > maxTwinWorkers {
		return false
	}
	blocksLeft := layout.PassBlocks() - t.FirstBlock*uint64(layout.Workers())
	return shape.BlocksToWrite <= blocksLeft && t.Listing.isValid()
}

func (l *Listing) isValid() bool {
	const maxSlots = 1 << 32
	if len(l.Extents) == 0 || l.Extents[0].Slot != 0 || max(l.Slots, l.Contents) > maxSlots {
		return false
	}
	for i, extent := range l.Extents {
		end := l.Slots
		if i+1 < len(l.Extents) {
			end = l.Extents[i+1].Slot
		}
		if extent.Slot >= end || extent.ID > l.Contents || end-extent.Slot > l.Contents-extent.ID {
			return false
		}
	}
	return true
}
