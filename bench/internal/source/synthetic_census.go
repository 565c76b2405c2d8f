package source

import (
	"math"

	"dedisbench/contentdist"
	"dedisbench/internal/twin"
)

// census counts the duplicates that a record has written, in bounded memory.
func (s *Synthetic) census(record *Record) (contentdist.Tally, error) {
	deal, err := s.Deal()
	if err != nil {
		return contentdist.Tally{}, err
	}
	if s.dealsToEachWorker() {
		return s.censusOfWorkers(deal, record), nil
	}
	writes := s.writtenNumbers(record)
	units := s.unitsPerBlock()
	return deal.Census(contentdist.Written{
		Count:    writes.Count * units,
		Complete: writes.Complete * units,
		End:      writes.End * units,
		Has:      func(slot uint64) bool { return writes.Has(slot / units) },
	}), nil
}

// writtenNumbers returns the set of the numbers, by [Synthetic.writeNumber], of the writes that
// succeeded.
func (s *Synthetic) writtenNumbers(record *Record) contentdist.Written {
	numbers := contentdist.Written{Complete: math.MaxUint64}
	sets := record.writtenBlocks()
	for _, written := range sets {
		numbers.Count += written.count()
		numbers.Complete = min(numbers.Complete, s.writeNumber(written.worker, written.firstMissing()))
		if written.end > 0 {
			numbers.End = max(numbers.End, s.writeNumber(written.worker, written.end-1)+1)
		}
	}
	numbers.Complete = min(numbers.Complete, numbers.End)
	numbers.Has = func(number uint64) bool {
		owner, sequence := s.sequenceOf(number)
		return sets[owner].has(sequence)
	}
	return numbers
}

// WindowBytes returns within how much writing the copies of a content lie, once so many blocks
// are written. It returns 0 if they are spread over a whole pass.
func (s *Synthetic) WindowBytes(writtenBlocks uint64) int64 {
	if s.Sampling != contentdist.Exact || s.HoldsRatio {
		return 0
	}
	if s.HasTwin() {
		return s.twinWindowBytes(writtenBlocks)
	}
	deal, err := s.Deal()
	if err != nil {
		return 0
	}
	if s.dealsToEachWorker() {
		return s.workersWindowBytes(deal, writtenBlocks)
	}
	window := deal.Window(writtenBlocks * s.unitsPerBlock())
	if window >= min(s.Writes, s.Layout.PassBlocks())*s.unitsPerBlock() {
		return 0
	}
	return int64(window) * s.DedupUnit
}

// twinWindowBytes counts the writing of all workers, each of which has windows of its own.
func (s *Synthetic) twinWindowBytes(writtenBlocks uint64) int64 {
	if !s.IsOpenEnded {
		return 0
	}
	workers := int64(s.Layout.Workers())
	layout := s.TwinEpoch().Layout
	ofWorker := min(layout.Blocks(), twin.BlocksIn(int64(writtenBlocks)*s.BlockSize/workers))
	window := layout.WindowBlocks(ofWorker)
	if window == layout.Blocks() && workers == 1 {
		return 0
	}
	return int64(window) * twin.BlockBytes * workers
}

// Asked returns the shares that the source is to write, with any zeros as one content.
func (s *Synthetic) Asked() (contentdist.Tally, error) {
	if s.HasTwin() {
		return s.Twin.Model.Source.Tally, nil
	}
	distribution, err := contentdist.New(s.Rows)
	if err != nil || s.ZeroPct == 0 {
		return distribution.Tally(), err
	}
	// The size is large enough for any share to come out right.
	const blocks = 1 << 44
	zeros := uint64(blocks * s.ZeroPct / 100)
	var tally contentdist.Tally
	if zeros < blocks {
		others, err := distribution.Scale(blocks - zeros)
		if err != nil {
			return tally, err
		}
		tally = others.Tally()
	}
	tally.Add(zeros, 1)
	return tally, nil
}
