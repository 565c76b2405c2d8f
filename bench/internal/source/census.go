package source

import (
	"slices"

	"dedisbench/contentdist"
)

// takesPlacer reports whether the source's contents take a [Placer]. Those count themselves.
func (r *Record) takesPlacer() bool {
	dealt := Dealt(r.Source)
	return dealt != nil && dealt.takesPlacer()
}

// hasFastCensus reports whether the source's deal can count the duplicates, without a list of all units.
func (r *Record) hasFastCensus() bool {
	dealt := Dealt(r.Source)
	if dealt == nil || dealt.takesPlacer() {
		return false
	}
	dealsShareZeros := dealt.dealsToEachWorker() && dealt.ZeroPct > 0 && dealt.Layout.Workers() > 1
	return !dealsShareZeros
}

// withHashes returns nil unless the source is a trace with hashes, which counts them itself.
func (r *Record) withHashes() *Trace {
	if trace, isTrace := r.Source.(*Trace); isTrace && trace.HasHashes {
		return trace
	}
	return nil
}

// Census returns the duplicates among the units that were really written. For a twin those are blocks of
// 4 KiB. With a held ratio they are the units of the data set.
func (r *Record) Census() (contentdist.Tally, error) {
	if r.hasFastCensus() {
		return Dealt(r.Source).census(r)
	}
	if r.WrittenBlocks() == 0 {
		return contentdist.Tally{}, nil
	}
	distribution, err := r.Distribution()
	if err != nil {
		return contentdist.Tally{}, err
	}
	return distribution.Tally(), nil
}

// CensusBytes returns the memory that Census needs, beyond a fixed amount.
func (r *Record) CensusBytes() uint64 {
	if r.hasFastCensus() {
		return 0
	}
	return r.DistributionBytes()
}

// DistributionBytes returns the memory that Distribution needs.
func (r *Record) DistributionBytes() uint64 {
	if r.takesPlacer() {
		contents, err := r.Source.NewContents()
		if err != nil {
			return 0 // The count meets the same error.
		}
		return contents.placed.censusBytes(r)
	}
	if r.withHashes() != nil {
		return hashCountBytes(r.WrittenBlocks())
	}
	shape := r.Source.Shape()
	return 8 * r.WrittenBlocks() * shape.UnitsPerBlock()
}

// Distribution is Census row by row. It works for any source, by sorting the IDs of all units.
func (r *Record) Distribution() (contentdist.Distribution, error) {
	if r.takesPlacer() {
		contents, err := r.Source.NewContents()
		if err != nil {
			return contentdist.Distribution{}, err
		}
		return contents.placed.distribution(r)
	}
	if trace := r.withHashes(); trace != nil {
		return trace.distribution(r)
	}
	ids, err := r.writtenIDs()
	if err != nil {
		return contentdist.Distribution{}, err
	}
	contentsByDuplicates := map[uint64]uint64{}
	CountEqual(ids, func(occurrences uint64) { contentsByDuplicates[occurrences-1]++ })
	return distributionOf(contentsByDuplicates)
}

func distributionOf(contentsByDuplicates map[uint64]uint64) (contentdist.Distribution, error) {
	var rows []contentdist.Row
	for duplicates, contents := range contentsByDuplicates {
		rows = append(rows, contentdist.Row{Duplicates: duplicates, Contents: contents})
	}
	return contentdist.New(rows)
}

// CountEqual sorts values, and calls found once for each different one, with how often it occurs.
func CountEqual(values []uint64, found func(occurrences uint64)) {
	slices.Sort(values)
	first := 0
	for i, value := range values {
		isLastOfItsValue := i+1 == len(values) || values[i+1] != value
		if isLastOfItsValue {
			found(uint64(i + 1 - first))
			first = i + 1
		}
	}
}

// writtenIDs returns the content ID of every unit that was written.
func (r *Record) writtenIDs() ([]uint64, error) {
	contents, err := r.Source.NewContents()
	if err != nil {
		return nil, err
	}
	lookUp := contents.NewLookup()
	shape := r.Source.Shape()
	units := shape.UnitsPerBlock()
	ids := make([]uint64, 0, r.WrittenBlocks()*units)
	for _, written := range r.writtenBlocks() {
		for _, span := range written.spans() {
			known := len(ids)
			ids = append(ids, make([]uint64, span.Len()*units)...)
			lookUp(written.worker, span.First*units, ids[known:])
		}
	}
	return ids, nil
}

// writtenBlocks holds the sequence numbers that a worker wrote: all below end, but for the gaps.
// In an open-ended source the numbers belong to a whole rank, and its first worker stands for it.
type writtenBlocks struct {
	worker int
	end    uint64
	gaps   Spans
}

// writtenBlocks returns a set for each worker, or for each rank if the source is open-ended. Those
// that the record lacks have written nothing.
func (r *Record) writtenBlocks() []writtenBlocks {
	shape := r.Source.Shape()
	layout := shape.Layout
	if shape.IsOpenEnded {
		return r.writtenByRank(layout)
	}
	sets := make([]writtenBlocks, layout.Workers())
	for worker := range sets {
		sets[worker].worker = worker
	}
	for _, record := range r.Workers {
		sets[record.Worker].end = record.WriteBlocks
		sets[record.Worker].gaps = record.Failed
	}
	return sets
}

func (r *Record) writtenByRank(layout Layout) []writtenBlocks {
	sets := make([]writtenBlocks, layout.Ranks())
	for _, record := range r.Workers {
		set := &sets[layout.Rank(record.Worker)]
		set.end = max(set.end, record.Unused.End)
		set.gaps = append(set.gaps, record.Failed...)
		set.gaps = append(set.gaps, record.Unused)
	}
	for rank := range sets {
		sets[rank].worker = rank * layout.RankProcs
		sets[rank].gaps = sets[rank].gaps.Sorted()
	}
	return sets
}

func (w *writtenBlocks) count() uint64 { return w.end - w.gaps.Len() }

func (w *writtenBlocks) has(sequence uint64) bool { return sequence < w.end && !w.gaps.Has(sequence) }

func (w *writtenBlocks) firstMissing() uint64 {
	if len(w.gaps) > 0 {
		return w.gaps[0].First
	}
	return w.end
}

// spans returns what lies between the gaps.
func (w *writtenBlocks) spans() Spans {
	var spans Spans
	var first uint64
	for _, gap := range w.gaps {
		spans.Add(Span{First: first, End: gap.First})
		first = gap.End
	}
	spans.Add(Span{First: first, End: w.end})
	return spans
}
