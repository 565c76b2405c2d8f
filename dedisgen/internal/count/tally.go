package count

import (
	"slices"

	"dedisbench/contentdist"
	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/index"
)

// Tally is what the contents of one chunker add up to.
type Tally struct {
	// These hold the bytes saved, by the extension and the size class of a [Tag]. Every
	// occurrence of a content has an equal part in that content's saving.
	SavedByExtension [MaxExtensions]float64
	SavedBySize      [NumSizeClasses]float64

	// unique counts the contents that occur once. They are too common to go through the map.
	unique uint64
	// repeated maps a number of occurrences above 1 to the number of contents that have it.
	repeated map[uint64]uint64
	inputs   []findings.InputSavings
	// bytesByHolders[n] is the size of the contents that occur in exactly n inputs.
	bytesByHolders []uint64
}

func newTally(inputs int) *Tally {
	return &Tally{
		repeated:       map[uint64]uint64{},
		inputs:         make([]findings.InputSavings, inputs),
		bytesByHolders: make([]uint64, inputs+1),
	}
}

// add counts one content, and returns how often it occurs. all is in the order of the inputs.
func (t *Tally) add(size uint64, all []occurrences) (total uint64) {
	var holders int
	for i, some := range all {
		input := &t.inputs[some.tag.input()]
		total += some.count
		input.Bytes += some.count * size
		if i == 0 || some.tag.input() != all[i-1].tag.input() {
			holders++
			input.AloneBytes += size
		}
	}
	t.inputs[all[0].tag.input()].AddedBytes += size
	t.bytesByHolders[holders] += size
	if total == 1 {
		t.unique++
		return total
	}
	t.repeated[total]++
	for _, some := range all {
		if some.tag.extension() != NoExtension {
			saved := float64(size) * float64(some.count) * float64(total-1) / float64(total)
			t.SavedByExtension[some.tag.extension()] += saved
			t.SavedBySize[some.tag.sizeClass()] += saved
		}
	}
	return total
}

func (t *Tally) savings(chunker index.Chunker, indexEntryBytes int64) (findings.Savings, error) {
	s := findings.Savings{Chunker: chunker.Spec.String(), DroppedBytes: chunker.DroppedBytes, Ranges: []findings.Range{}}
	if chunker.Chunks == 0 {
		return s, nil
	}
	var err error
	if s.Distribution, err = t.distribution(); err != nil {
		return s, err
	}
	shares := s.Distribution.Tally()
	s.Blocks = shares.TotalBlocks()
	s.UniquePct = shares.UniquePct()
	s.DistinctPct = shares.DistinctPct()
	s.CopiesPct = shares.CopiesPct()
	for duplicates := range contentdist.NumRanges {
		s.Contents += shares.Contents[duplicates]
		s.Ranges = append(s.Ranges, findings.Range{
			Duplicates: duplicates.String(),
			Blocks:     shares.Blocks[duplicates],
			Contents:   shares.Contents[duplicates],
			Pct:        shares.RangePct(duplicates),
		})
	}
	for _, input := range t.inputs {
		s.Bytes += input.Bytes
		s.StoredBytes += input.AddedBytes
	}
	s.SavedBytes = s.Bytes - s.StoredBytes
	s.IndexBytes = s.Contents * uint64(indexEntryBytes)
	s.SavedPct = findings.Percent(s.SavedBytes, s.Bytes)
	s.DedupRatio = float64(s.Bytes) / float64(s.StoredBytes)
	if len(t.inputs) > 1 {
		s.Series = t.inputs
		s.Domains = t.domains(s.Bytes)
	}
	return s, nil
}

func (t *Tally) distribution() (contentdist.Distribution, error) {
	rows := []contentdist.Row{{Duplicates: 0, Contents: t.unique}}
	for times, contents := range t.repeated {
		rows = append(rows, contentdist.Row{Duplicates: times - 1, Contents: contents})
	}
	return contentdist.New(rows)
}

// domains returns the savings for domains of 1, 2, 4 and more inputs, and last for all of
// them. A domain is a group of inputs that are deduplicated together.
func (t *Tally) domains(allBytes uint64) (domains []findings.DomainSavings) {
	for power := 1; power < 2*len(t.inputs); power *= 2 {
		size := min(power, len(t.inputs))
		storedShare := t.storedInDomains(size) / float64(allBytes)
		domains = append(domains, findings.DomainSavings{Inputs: size, SavedPct: max(0, 100*(1-storedShare))})
	}
	return domains
}

// storedInDomains returns the bytes that are stored if the inputs form domains of that size,
// as the mean over all ways to group them. Meyer and Bolosky estimate it from ten random
// groupings. Here it is exact, because the chance that a domain has none of the inputs that
// hold a content follows the hypergeometric distribution.
func (t *Tally) storedInDomains(size int) float64 {
	inputs := len(t.inputs)
	storedInOne := 0.0
	chanceOfNone := 1.0
	for holders := 1; holders <= inputs; holders++ {
		chanceOfNone *= float64(max(0, inputs-size-holders+1)) / float64(inputs-holders+1)
		storedInOne += float64(t.bytesByHolders[holders]) * (1 - chanceOfNone)
	}
	return storedInOne * float64(inputs) / float64(size)
}

// compareWithWholeFiles states how much of each chunker's saving whole files would give, if
// whole files were counted too.
func compareWithWholeFiles(all []findings.Savings) {
	isWholeFiles := func(s findings.Savings) bool { return s.Chunker == string(chunk.File) }
	whole := slices.IndexFunc(all, isWholeFiles)
	if whole < 0 {
		return
	}
	for i, savings := range all {
		if !isWholeFiles(savings) && savings.SavedBytes > 0 {
			all[i].WholeFilePct = new(findings.Percent(all[whole].SavedBytes, savings.SavedBytes))
		}
	}
}
