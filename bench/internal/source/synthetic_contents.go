package source

import (
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
)

// Deal returns the content of each slot, with one epoch for each pass over the data set. The
// slots are the dedup units of all workers' writes, in the order of [Synthetic.writeNumber]. With a held
// ratio they are those of the data set. See also [Synthetic.dealsToEachWorker].
func (s *Synthetic) Deal() (*contentdist.Deal, error) {
	distribution, err := contentdist.New(s.Rows)
	if err != nil {
		return nil, err
	}
	config := contentdist.DealConfig{
		Source:       distribution,
		Sampling:     s.Sampling,
		Key:          deriveKey(s.contentKey(), dealKey),
		Slots:        s.slots(),
		EpochSlots:   s.Layout.PassBlocks() * s.unitsPerBlock(),
		MayStopEarly: s.sharesNumbers(),
		ZeroPct:      s.ZeroPct,
	}
	if s.HoldsRatio {
		config.Slots = config.EpochSlots
	}
	if s.dealsToEachWorker() {
		workers := uint64(s.Layout.Workers())
		config.Slots = max(1, config.Slots/workers)
		config.EpochSlots /= workers
		config.MayStopEarly = true
	}
	return contentdist.NewDeal(config)
}

// slots returns the length of the deal, which cannot be empty.
func (s *Synthetic) slots() uint64 { return max(s.Writes, 1) * s.unitsPerBlock() }

// NewContents implements [Source].
func (s *Synthetic) NewContents() (Contents, error) {
	if s.HasTwin() {
		return Contents{placed: s.newTwinContents()}, nil
	}
	if s.HoldsRatio {
		held, err := s.newHeldContents()
		return Contents{placed: held}, err
	}
	deal, err := s.Deal()
	if err != nil {
		return Contents{}, err
	}
	contents := Contents{
		NewLookup: func() Lookup { return s.newLookup(deal.Cursor()) },
		Favourite: payload.Favourite(deal.Favourite()),
	}
	if s.dealsToEachWorker() {
		contents.NewLookup = func() Lookup { return s.newWorkersLookup(deal) }
	}
	return contents, nil
}

func (s *Synthetic) newLookup(cursor *contentdist.Cursor) Lookup {
	unitsPerBlock := s.unitsPerBlock()
	lastSlot := s.slots() - 1
	return func(worker int, firstUnit uint64, ids []uint64) {
		sequence := firstUnit / unitsPerBlock
		unitInBlock := firstUnit % unitsPerBlock
		firstSlot := s.writeNumber(worker, sequence) * unitsPerBlock
		for i := range ids {
			if unitInBlock == unitsPerBlock {
				sequence++
				unitInBlock = 0
				firstSlot = s.writeNumber(worker, sequence) * unitsPerBlock
			}
			ids[i] = uint64(cursor.ID(min(firstSlot+unitInBlock, lastSlot)))
			unitInBlock++
		}
	}
}

// writeNumber places a worker's write among those of all workers. The numbers interleave, so
// that workers at the same speed go through the deal together.
func (s *Synthetic) writeNumber(worker int, sequence uint64) uint64 {
	layout := &s.Layout
	if !s.sharesNumbers() {
		return layout.turns(worker).Nth(sequence)
	}
	// With one rank, the shared counter numbers all writes already.
	if layout.RankProcs == layout.Procs {
		return sequence
	}
	// The ranks take RankProcs numbers each, in rotation.
	rankProcs := uint64(layout.RankProcs)
	rankStart := uint64(layout.Rank(worker)) * rankProcs
	return sequence/rankProcs*uint64(layout.Procs) + rankStart + sequence%rankProcs
}

// sequenceOf is the inverse of writeNumber. The owner of the sequence number is a worker or, in an
// open-ended source, a rank.
func (s *Synthetic) sequenceOf(writeNumber uint64) (owner int, sequence uint64) {
	layout := &s.Layout
	worker := layout.workerOf(writeNumber)
	if !s.sharesNumbers() {
		return worker, layout.Share(writeNumber, worker)
	}
	rankProcs := uint64(layout.RankProcs)
	sequence = writeNumber/uint64(layout.Procs)*rankProcs + writeNumber%rankProcs
	return layout.Rank(worker), sequence
}
