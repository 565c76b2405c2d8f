package count

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"

	"dedisbench/dedisgen/internal/extsort"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/index"
)

// Merge counts the duplicates of saved indexes together. Each index is one input of the
// result. An error means that an index was refused. Any other failure is in the result's status.
func Merge(ctx context.Context, paths []string, options Output) (*findings.Result, error) {
	if len(paths) == 0 {
		return nil, errors.New("there is nothing to merge; give the indexes that \"dedisgen scan --index\" saved")
	}
	if err := ValidateOutput(options, len(paths)); err != nil {
		return nil, err
	}
	result := findings.NewResult(paths)
	m := merger{paths: map[inode]string{}}
	defer m.close()
	for i, path := range paths {
		if err := m.open(path); err != nil {
			return nil, err
		}
		result.Inputs[i].Bytes = m.readers[i].Header.Totals.Bytes
	}
	if m.header.Chunks() == 0 && m.header.Totals.Problems() == 0 {
		return nil, NoDataError(&m.header.Totals)
	}
	result.Tail = m.header.Tail
	result.Totals = m.header.Totals
	_, err := Records(ctx, m.sorted, &m.header, options, result)
	for _, reader := range m.readers {
		if reader.Err() != nil {
			return nil, reader.Err()
		}
	}
	findings.Finish(result, err)
	return result, nil
}

// merger holds the open indexes of a merge.
type merger struct {
	files   []*os.File
	readers []*index.Reader
	// header is the sum of their headers.
	header index.Header
	// paths finds a file that is given twice, under any name.
	paths map[inode]string
}

type inode struct {
	device uint64
	number uint64
}

// open adds an index, and checks that it can be merged with the others.
func (m *merger) open(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%w; check the path, and the limit on open files", err)
	}
	m.files = append(m.files, file)
	if err := m.checkIsNew(file); err != nil {
		return err
	}
	reader, err := index.NewReader(file, path)
	if err != nil {
		return err
	}
	m.readers = append(m.readers, reader)
	if len(m.readers) == 1 {
		m.header = reader.Header
		m.header.Chunkers = slices.Clone(reader.Header.Chunkers)
		return nil
	}
	if err := m.header.Add(&reader.Header); err != nil {
		return fmt.Errorf("%s and %s cannot be merged: %w; scan both with the same --chunk, --tail and --salt",
			m.files[0].Name(), path, err)
	}
	return nil
}

func (m *merger) checkIsNew(file *os.File) error {
	var stat syscall.Stat_t
	if err := syscall.Fstat(int(file.Fd()), &stat); err == nil {
		identity := inode{device: stat.Dev, number: stat.Ino}
		if earlier, isKnown := m.paths[identity]; isKnown {
			return fmt.Errorf("%s is %s again, and would count twice; give it once", file.Name(), earlier)
		}
		m.paths[identity] = file.Name()
	}
	return nil
}

func (m *merger) close() {
	for _, file := range m.files {
		file.Close()
	}
}

func (m *merger) sorted(ctx context.Context, emit func(*extsort.Record) error) error {
	var sources []extsort.Source
	for input, reader := range m.readers {
		sources = append(sources, recordsOf(reader, NewTag(input, NoExtension, 0)))
	}
	return extsort.Merge(ctx, sources, emit)
}

// recordsOf turns the entries of an index into records. An entry with more occurrences than a
// record can count becomes several records.
func recordsOf(reader *index.Reader, tag Tag) extsort.Source {
	buffer := make([]extsort.Record, 256)
	entry := &reader.Entry
	var occurrencesLeft uint64
	return func() ([]extsort.Record, error) {
		batch := buffer[:0]
		for len(batch) < cap(batch) {
			if occurrencesLeft == 0 {
				if !reader.Next() {
					break
				}
				occurrencesLeft = entry.Occurrences
			}
			count := min(occurrencesLeft, extsort.MaxCount)
			occurrencesLeft -= count
			batch = append(batch, extsort.NewRecord(entry.Content, entry.Size, tag.WithChunker(entry.Chunker), count))
		}
		return batch, reader.Err()
	}
}
