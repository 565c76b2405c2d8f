// Package count turns sorted fingerprints into the savings of deduplication.
//
// Sorting brings all occurrences of a content together, so the counting holds only one content
// at a time. [Records] counts the fingerprints of a scan, and [Merge] those of saved indexes.
// Both can write a new index as they go.
package count

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/extsort"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/index"
)

// recordsPerProgress is the number of records between two calls of Output.Progress.
const recordsPerProgress = 1 << 16

// Output holds the options that a scan and a merge share.
type Output struct {
	// IndexEntryBytes is the space that a deduplicating system's own index needs for each
	// content. It is used only for [findings.Savings.IndexBytes].
	IndexEntryBytes int64
	// SaveIndex, if set, is called once with a function that writes the index. It is not
	// called if there is no data.
	SaveIndex func(write func(io.Writer) error) error
	// Progress, if set, is called a few times a second. A scan then walks the inputs twice, to
	// know their size.
	Progress func(findings.Progress)
}

// ValidateOutput reports why so many inputs cannot be counted with these options.
func ValidateOutput(output Output, inputs int) error {
	switch {
	case inputs > MaxInputs:
		return fmt.Errorf("there are %d inputs; give at most %d, or the directory that holds them", inputs, MaxInputs)
	case output.IndexEntryBytes < 1 || output.IndexEntryBytes > 4096:
		return errors.New("--index-entry is out of range; give 1 to 4096 bytes")
	}
	return nil
}

// NoDataError explains why a scan with these totals found no chunk.
func NoDataError(totals *findings.Totals) error {
	if totals.Bytes > 0 {
		return fmt.Errorf("%w: every file is shorter than a block; use --tail keep, or a smaller --chunk", findings.ErrNoData)
	}
	return fmt.Errorf("%w: the input is empty, or only holes; check the path and any --exclude", findings.ErrNoData)
}

// Sorted passes all records to emit, in order.
type Sorted func(ctx context.Context, emit func(*extsort.Record) error) error

// Records counts the records that header describes, and sets result.Chunkers. It returns each
// chunker's tally, from which a scan takes the savings by extension and by file size.
func Records(
	ctx context.Context, records Sorted, header *index.Header, options Output, result *findings.Result,
) ([]*Tally, error) {
	c := &counter{header: header, options: options}
	for range header.Chunkers {
		c.tallies = append(c.tallies, newTally(len(result.Inputs)))
	}
	if err := c.countAndSave(ctx, records); err != nil {
		return nil, err
	}
	for i, tally := range c.tallies {
		savings, err := tally.savings(header.Chunkers[i], options.IndexEntryBytes)
		if err != nil {
			return nil, err
		}
		result.Chunkers = append(result.Chunkers, savings)
	}
	compareWithWholeFiles(result.Chunkers)
	return c.tallies, nil
}

// counter collects the records of one content, and then adds them to their chunker's tally.
type counter struct {
	header  *index.Header
	options Output
	tallies []*Tally
	// index is nil unless one is saved.
	index *index.Writer
	// chunks counts the occurrences of all contents before the current one.
	chunks uint64

	// These describe the current content.
	content     chunk.Fingerprint
	size        int64
	occurrences []occurrences
}

// occurrences counts how often one content occurs with one tag.
type occurrences struct {
	tag   Tag
	count uint64
}

func (c *counter) countAndSave(ctx context.Context, records Sorted) error {
	if c.options.SaveIndex == nil {
		return c.count(ctx, records)
	}
	var errCount error
	errSave := c.options.SaveIndex(func(w io.Writer) error {
		c.index = index.NewWriter(w, c.header)
		errCount = c.count(ctx, records)
		if errCount != nil {
			return errCount
		}
		return c.index.Close()
	})
	// SaveIndex may word any error as a failure to write. That is right only if the writing failed.
	if errCount != nil && c.index.Err() == nil {
		return errCount
	}
	return errSave
}

func (c *counter) count(ctx context.Context, records Sorted) error {
	began := time.Now()
	total := c.header.Chunks()
	var seen uint64
	err := records(ctx, func(record *extsort.Record) error {
		c.add(record)
		if seen%recordsPerProgress == 0 && c.options.Progress != nil {
			c.options.Progress(findings.Progress{
				Step: "counting", Unit: "chunks", Elapsed: time.Since(began), Done: c.chunks, Total: total,
			})
		}
		seen++
		if c.index != nil {
			return c.index.Err()
		}
		return nil
	})
	c.finishContent()
	if err == nil && c.chunks != total {
		return errors.New("chunks were lost while they were sorted; check the machine's memory and the disk of --temp-dir")
	}
	return err
}

func (c *counter) add(record *extsort.Record) {
	tag := Tag(record.Tag())
	if last := len(c.occurrences) - 1; last >= 0 {
		previous := &c.occurrences[last]
		if record.Content != c.content || tag.Chunker() != previous.tag.Chunker() {
			c.finishContent()
		} else if tag == previous.tag {
			previous.count += record.Count()
			return
		}
	}
	c.content = record.Content
	c.size = record.Size
	c.occurrences = append(c.occurrences, occurrences{tag: tag, count: record.Count()})
}

func (c *counter) finishContent() {
	if len(c.occurrences) == 0 {
		return
	}
	chunker := c.occurrences[0].tag.Chunker()
	total := c.tallies[chunker].add(uint64(c.size), c.occurrences)
	if c.index != nil {
		c.index.Add(&index.Entry{Content: c.content, Chunker: chunker, Size: c.size, Occurrences: total})
	}
	c.chunks += total
	c.occurrences = c.occurrences[:0]
}
