package source

import (
	"math"

	"dedisbench/contentdist"
)

// census counts the duplicates that a record has written, in bounded memory. It makes Synthetic
// a [fastCounter].
func (s *Synthetic) census(record *Record) (contentdist.Tally, error) {
	deal, err := s.Deal()
	if err != nil {
		return contentdist.Tally{}, err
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
	if s.Sampling != contentdist.Exact {
		return 0
	}
	deal, err := s.Deal()
	if err != nil {
		return 0
	}
	window := deal.Window(writtenBlocks * s.unitsPerBlock())
	if window >= min(s.Writes, s.Layout.PassBlocks())*s.unitsPerBlock() {
		return 0
	}
	return int64(window) * s.DedupUnit
}
