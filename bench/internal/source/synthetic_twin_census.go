package source

import (
	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
)

// distribution counts the twin's blocks of 4 KiB. One counts as written if its first byte was.
func (t *twinContents) distribution(record *Record) (contentdist.Distribution, error) {
	census := deal.NewCensus(t.newCursor())
	switch {
	case t.HoldsRatio:
		census.AddEpochs(t.full[0].epoch.Layout, 1)
	case record.IsComplete():
		t.addPasses(census, t.full, t.fullPasses)
		t.addPasses(census, t.last, 1)
	default:
		if err := t.addIncomplete(census, record); err != nil {
			return contentdist.Distribution{}, err
		}
	}
	rows := census.Rows()
	if len(rows) == 0 {
		return contentdist.Distribution{}, nil
	}
	return contentdist.New(rows)
}

// addPasses counts each epoch of some stretches so many times.
func (t *twinContents) addPasses(census *deal.Census, stretches []twinStretch, passes uint64) {
	if !t.IsOpenEnded {
		stretches = stretches[:1] // They share one epoch.
	}
	for _, s := range stretches {
		if s.epoch.Layout != nil {
			census.AddEpochs(s.epoch.Layout, passes)
		}
	}
}

// addIncomplete counts the epochs that were written whole by arithmetic, and goes through the rest.
func (t *twinContents) addIncomplete(census *deal.Census, record *Record) error {
	sets := record.writtenBlocks()
	wholePassesOf := func(written *writtenBlocks) uint64 {
		return min(t.fullPasses, written.firstMissing()/t.Layout.Stripe(written.worker).Len())
	}
	wholePasses := t.fullPasses
	if !t.IsOpenEnded {
		for i := range sets {
			wholePasses = min(wholePasses, wholePassesOf(&sets[i]))
		}
		t.addPasses(census, t.full, wholePasses)
	}
	for worker := range sets {
		if t.IsOpenEnded {
			wholePasses = wholePassesOf(&sets[worker])
			t.addPasses(census, t.full[worker:][:1], wholePasses)
		}
		if err := t.addWorker(census, &sets[worker], wholePasses); err != nil {
			return err
		}
	}
	return nil
}

// addWorker counts a worker's writes from a pass on.
func (t *twinContents) addWorker(census *deal.Census, written *writtenBlocks, firstPass uint64) error {
	stripeBlocks := t.Layout.Stripe(written.worker).Len()
	first := firstPass * stripeBlocks
	if t.followsOffsets(firstPass) {
		return Replay(t.Synthetic, &WorkerRecord{Worker: written.worker, FinishedBlocks: written.end}, func(op *operation.Operation) bool {
			if sequence := op.Content.Sequence; sequence >= first && written.has(sequence) {
				t.addBytes(census, Place{Worker: written.worker, Sequence: sequence, Offset: op.Offset}, uint64(op.Length/t.BlockSize))
			}
			return true
		})
	}
	for _, span := range written.spans() {
		for sequence := max(first, span.First); sequence < span.End; {
			end := min(span.End, (sequence/stripeBlocks+1)*stripeBlocks)
			t.addBytes(census, Place{Worker: written.worker, Sequence: sequence}, end-sequence)
			sequence = end
		}
	}
	return nil
}

// addBytes counts so many consecutive blocks of one pass, from the start of the first.
func (t *twinContents) addBytes(census *deal.Census, at Place, writes uint64) {
	blockSize := uint64(t.BlockSize)
	start := at
	for done := uint64(0); done < writes*blockSize; {
		at.Sequence = start.Sequence + done/blockSize
		at.Offset = start.Offset + int64(done)
		epoch, position, together := t.locate(at)
		length := min(together, writes*blockSize-done)
		census.Add(epoch, twin.BlocksIn(int64(position)), twin.BlocksIn(int64(position+length)))
		done += length
	}
}

// censusBytes returns about how much memory distribution needs.
func (t *twinContents) censusBytes(record *Record) uint64 {
	if t.HoldsRatio || record.IsComplete() {
		return 0
	}
	// The workers are mostly within two passes.
	const openPasses = 2
	entries := t.passBlocks
	if t.Access != accessgen.Shuffled {
		entries = t.full[0].epoch.Layout.RepeatedRuns() * (t.passBlocks / t.full[0].epoch.Layout.Blocks())
	}
	written := twin.BlocksIn(int64(record.WrittenBlocks()) * t.BlockSize)
	return deal.CensusEntryBytes * min(written, openPasses*entries)
}

// TwinEpoch describes the epochs in which a source writes its twin.
type TwinEpoch struct {
	// Layout is that of the first worker's first epoch.
	Layout *deal.Layout
	// RaggedShare is the share of a pass that lies in the ragged ends of stripes, where long runs are lost.
	RaggedShare float64
	// KeepsRuns is false if the writes scatter the runs that are longer than a block.
	KeepsRuns bool
}

// TwinEpoch must be called only if the source has a twin, and some writes.
func (s *Synthetic) TwinEpoch() TwinEpoch {
	t := s.newTwinContents()
	first := t.full
	if t.fullPasses == 0 && !s.HoldsRatio {
		first = t.last
	}
	var ragged, all uint64
	for _, placed := range first {
		// The chain's own end is ragged in any case, and loses nothing if it lies where it would have.
		if placed.head > 0 || placed.endsAt%uint64(twin.AlignedLevel.Bytes()) > 0 {
			ragged += placed.length - placed.middle
		}
		all += placed.length
	}
	isSequential := s.Access == accessgen.Sequential && s.onlyWrites()
	// A shuffled pass that stops part of the way scatters its writes over what the whole ones left.
	isShuffledWhole := t.followsOffsets(0) && s.Writes == t.fullPasses*s.Layout.PassBlocks()
	return TwinEpoch{
		Layout:      first[0].epoch.Layout,
		RaggedShare: float64(ragged) / float64(all),
		KeepsRuns:   s.HoldsRatio || isSequential || isShuffledWhole,
	}
}
