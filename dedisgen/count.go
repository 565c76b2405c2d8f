package dedisgen

import (
	"context"
	"errors"
	"io"
	"time"

	"dedisbench/contentdist"
	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/runs"
)

// drain passes records to emit in their order.
type drain func(ctx context.Context, emit func(*runs.Record) error) error

// chunkCounts is what the records of one chunker add up to.
type chunkCounts struct {
	// contents maps a number of occurrences above 1 to the contents that have it.
	contents map[uint64]uint64
	unique   uint64
	series   []InputSavings
	// storedByInputs holds the bytes of the contents that so many inputs have.
	storedByInputs   []uint64
	savedByExtension [maxExtensions]float64
	savedBySize      [numSizeClasses]float64
}

// occurrences are those of one content with one tag.
type occurrences struct {
	tag   tag
	count uint64
}

// counter turns sorted records into counts, one content at a time.
type counter struct {
	chunkers []*chunkCounts
	index    *indexWriter // nil without an index

	content chunk.Fingerprint
	size    uint64
	group   []occurrences
	counted uint64
}

// count fills in the result's chunkers, and saves the index.
func count(ctx context.Context, result *Result, head *indexHead, output Output, records drain) (chunkers []*chunkCounts, err error) {
	c := new(counter)
	for range head.chunkers {
		inputs := len(result.Inputs)
		c.chunkers = append(c.chunkers, &chunkCounts{contents: map[uint64]uint64{}, series: make([]InputSavings, inputs), storedByInputs: make([]uint64, inputs+1)})
	}
	if output.SaveIndex == nil {
		err = c.run(ctx, head, output, records)
	} else {
		var cause error
		err = output.SaveIndex(func(w io.Writer) error {
			c.index = newIndexWriter(w, head)
			cause = c.run(ctx, head, output, records)
			if cause != nil {
				return cause
			}
			return c.index.close()
		})
		if cause != nil && c.index.Err() == nil {
			err = cause
		}
	}
	for i := 0; err == nil && i < len(c.chunkers); i++ {
		var savings Savings
		savings, err = c.chunkers[i].savings(head.chunkers[i], output.IndexEntryBytes)
		result.Chunkers = append(result.Chunkers, savings)
	}
	compareWithWholeFiles(result.Chunkers)
	return c.chunkers, err
}

func (c *counter) run(ctx context.Context, head *indexHead, output Output, records drain) error {
	began := time.Now()
	total := head.blocks()
	var seen uint16
	err := records(ctx, func(r *runs.Record) error {
		c.add(r)
		if seen == 0 && output.Progress != nil {
			output.Progress(Progress{Step: "counting", Unit: "chunks", Elapsed: time.Since(began), Done: c.counted, Total: total})
		}
		seen++
		if c.index != nil {
			return c.index.Err()
		}
		return nil
	})
	c.closeGroup()
	if err == nil && c.counted != total {
		return errors.New("chunks were lost while they were sorted; check the machine's memory and the disk of --temp-dir")
	}
	return err
}

func (c *counter) add(r *runs.Record) {
	next := tag(r.Tag())
	if len(c.group) > 0 && (r.Content != c.content || next.chunker() != c.group[0].tag.chunker()) {
		c.closeGroup()
	}
	if last := len(c.group) - 1; last >= 0 && c.group[last].tag == next {
		c.group[last].count += r.Count()
	} else {
		c.content = r.Content
		c.size = uint64(r.Size)
		c.group = append(c.group, occurrences{next, r.Count()})
	}
}

func (c *counter) closeGroup() {
	if len(c.group) == 0 {
		return
	}
	chunker := c.group[0].tag.chunker()
	total := c.chunkers[chunker].add(c.size, c.group)
	if c.index != nil {
		c.index.add(chunker, c.content, c.size, total)
	}
	c.counted += total
	c.group = c.group[:0]
}

// add counts one content, whose occurrences are in the order of the inputs.
func (k *chunkCounts) add(size uint64, group []occurrences) (total uint64) {
	var inputs int
	for i, o := range group {
		input := &k.series[o.tag.input()]
		total += o.count
		input.Bytes += o.count * size
		if i == 0 || o.tag.input() != group[i-1].tag.input() {
			inputs++
			input.AloneBytes += size
		}
	}
	k.series[group[0].tag.input()].AddedBytes += size
	k.storedByInputs[inputs] += size
	if total == 1 {
		k.unique++
		return total
	}
	k.contents[total]++
	for _, o := range group {
		if o.tag.extension() != 0 {
			saved := float64(size) * float64(o.count) * float64(total-1) / float64(total)
			k.savedByExtension[o.tag.extension()] += saved
			k.savedBySize[o.tag.sizeClass()] += saved
		}
	}
	return total
}

func (k *chunkCounts) savings(head chunkerHead, indexEntryBytes int64) (s Savings, err error) {
	s = Savings{Chunker: head.spec.String(), DroppedBytes: head.droppedBytes, Ranges: []Range{}}
	if head.blocks == 0 {
		return s, nil
	}
	rows := []contentdist.Row{{Contents: k.unique}}
	for total, contents := range k.contents {
		rows = append(rows, contentdist.Row{Duplicates: total - 1, Contents: contents})
	}
	if s.Distribution, err = contentdist.New(rows); err != nil {
		return s, err
	}
	tally := s.Distribution.Tally()
	s.Blocks = tally.TotalBlocks()
	s.UniquePct = tally.UniquePct()
	s.DistinctPct = tally.DistinctPct()
	s.CopiesPct = tally.CopiesPct()
	for r := range contentdist.NumRanges {
		s.Contents += tally.Contents[r]
		s.Ranges = append(s.Ranges, Range{Duplicates: r.String(), Blocks: tally.Blocks[r], Contents: tally.Contents[r], Pct: tally.RangePct(r)})
	}
	for _, input := range k.series {
		s.Bytes += input.Bytes
		s.StoredBytes += input.AddedBytes
	}
	s.SavedBytes = s.Bytes - s.StoredBytes
	s.IndexBytes = s.Contents * uint64(indexEntryBytes)
	s.SavedPct = percent(s.SavedBytes, s.Bytes)
	s.DedupRatio = float64(s.Bytes) / float64(s.StoredBytes)
	if inputs := len(k.series); inputs > 1 {
		s.Series = k.series
		for size := 1; size < 2*inputs; size *= 2 {
			size := min(size, inputs)
			s.Domains = append(s.Domains, DomainSavings{Inputs: size, SavedPct: max(0, 100*(1-k.storedInDomains(size)/float64(s.Bytes)))})
		}
	}
	return s, nil
}

// storedInDomains returns the mean of what is stored where the inputs are grouped
// by size. Meyer and Bolosky draw ten groupings; the chance that a group lacks a
// content is hypergeometric, which gives the mean of all.
func (k *chunkCounts) storedInDomains(size int) (stored float64) {
	inputs := len(k.series)
	lacks := 1.0
	for holders := 1; holders <= inputs; holders++ {
		lacks *= float64(max(0, inputs-size-holders+1)) / float64(inputs-holders+1)
		stored += float64(k.storedByInputs[holders]) * (1 - lacks)
	}
	return stored * float64(inputs) / float64(size)
}

func compareWithWholeFiles(all []Savings) {
	for _, whole := range all {
		for i := range all {
			if whole.Chunker == string(chunk.File) && all[i].Chunker != whole.Chunker && all[i].SavedBytes > 0 {
				all[i].WholeFilePct = new(percent(whole.SavedBytes, all[i].SavedBytes))
			}
		}
	}
}

func percent(part, whole uint64) float64 { return 100 * float64(part) / float64(max(whole, 1)) }
