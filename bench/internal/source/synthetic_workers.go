package source

import "dedisbench/contentdist"

// dealsToEachWorker reports whether each worker goes through a deal by itself, with contents of its own.
// That is how an open-ended mix keeps its duplicates if some workers are slower than others. It cannot
// use a shared counter, as a write of many blocks needs sequence numbers that follow each other.
func (s *Synthetic) dealsToEachWorker() bool {
	return s.Mix != nil && s.IsOpenEnded && !s.takesPlacer() && s.Sampling == contentdist.Exact
}

func (s *Synthetic) newWorkersLookup(deal *contentdist.Deal) Lookup {
	cursor := deal.Cursor()
	slots := max(1, s.slots()/uint64(s.Layout.Workers()))
	// The favourite is known by its ID's remainder, which must be the same for each worker.
	period := max(1, deal.Favourite().Period)
	idsOfWorker := (slots + period - 1) / period * period
	return func(worker int, firstUnit uint64, ids []uint64) {
		for i := range ids {
			id := cursor.ID(min(firstUnit+uint64(i), slots-1))
			if id != contentdist.ZeroID {
				id += contentdist.ID(uint64(worker) * idsOfWorker)
			}
			ids[i] = uint64(id)
		}
	}
}

// censusOfWorkers requires that they share no content, not even zeros.
func (s *Synthetic) censusOfWorkers(deal *contentdist.Deal, record *Record) (all contentdist.Tally) {
	units := s.unitsPerBlock()
	for _, written := range record.writtenBlocks() {
		own := deal.Census(contentdist.Written{
			Count:    written.count() * units,
			Complete: written.firstMissing() * units,
			End:      written.end * units,
			Has:      func(slot uint64) bool { return written.has(slot / units) },
		})
		for r := range contentdist.NumRanges {
			all.Blocks[r] += own.Blocks[r]
			all.Contents[r] += own.Contents[r]
		}
	}
	return all
}

// workersWindowBytes counts the writing of all workers, each of which has windows of its own.
func (s *Synthetic) workersWindowBytes(deal *contentdist.Deal, writtenBlocks uint64) int64 {
	workers := uint64(s.Layout.Workers())
	window := deal.Window(writtenBlocks / workers * s.unitsPerBlock())
	if workers == 1 && window >= min(s.Writes, s.Layout.PassBlocks())*s.unitsPerBlock() {
		return 0
	}
	return int64(window*workers) * s.DedupUnit
}
