package extsort

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/internal/units"
)

// A segment is read back in batches of so many records. The smallest is worth a seek, and more
// than the largest gains nothing.
const (
	minBatch = 1 << 11
	maxBatch = 1 << 15
)

// ErrSpill is the cause of any failure to write or read the spill file.
var ErrSpill = errors.New("cannot spill fingerprints")

// Store holds records in a fixed amount of memory, and the rest in a file.
type Store struct {
	// memory is mapped outside the Go heap. Inside it, the collector would let as much garbage
	// pile up again.
	memory []byte
	// records is the same memory, which the buffers divide among them.
	records []Record
	buffers []*Buffer
	dir     string

	// mutex guards what follows. file is nil until the first spill.
	mutex    sync.Mutex
	file     *os.File
	segments []segment
	// spilled is the length of the file, in records.
	spilled int64
}

// segment is a sorted stretch of the file. Both numbers count records.
type segment struct {
	first int64
	count int64
}

// NewStore divides memory among some buffers, each of which needs at least 256 KiB. If the
// store has to spill, it makes its file in dir.
func NewStore(memory int64, buffers int, dir string) (*Store, error) {
	const flags = unix.MAP_PRIVATE | unix.MAP_ANONYMOUS | unix.MAP_NORESERVE
	mapped, err := unix.Mmap(-1, 0, int(memory), unix.PROT_READ|unix.PROT_WRITE, flags)
	if err != nil {
		return nil, fmt.Errorf("cannot reserve %s: %w; lower --memory", units.FormatSize(memory), err)
	}
	records := unsafe.Slice((*Record)(unsafe.Pointer(&mapped[0])), len(mapped)/recordBytes)
	s := &Store{memory: mapped, records: records, dir: dir}
	capacity := len(records) / buffers
	for i := range buffers {
		s.buffers = append(s.buffers, &Buffer{store: s, records: records[i*capacity:][:0:capacity]})
	}
	return s, nil
}

// Close releases the memory and the file, of which nothing is kept.
func (s *Store) Close() {
	_ = unix.Munmap(s.memory)
	_ = s.file.Close()
}

// Buffer returns one of the buffers.
func (s *Store) Buffer(index int) *Buffer { return s.buffers[index] }

// SpilledBytes returns how much has been written to disk.
func (s *Store) SpilledBytes() int64 { return s.spilled * int64(recordBytes) }

// Buffer takes the records of one goroutine.
type Buffer struct {
	store   *Store
	records []Record
	err     error
	sorter
}

// Add takes a record. Err reports any failure.
func (b *Buffer) Add(record Record) {
	if len(b.records) == cap(b.records) {
		b.compact()
		if len(b.records) > cap(b.records)/2 {
			b.spill()
		}
	}
	b.records = append(b.records, record)
}

// Err returns the first failure to write to disk.
func (b *Buffer) Err() error { return b.err }

func (b *Buffer) compact() {
	b.sort(b.records, 0)
	b.records = join(b.records)
}

// spill empties the buffer. After a failure it drops the records, as the scan is ending anyway.
func (b *Buffer) spill() {
	if b.err == nil && len(b.records) > 0 {
		b.err = b.store.addSegment(b.records)
	}
	b.records = b.records[:0]
}

func (s *Store) addSegment(records []Record) error {
	reserved, err := s.reserve(int64(len(records)))
	if err != nil {
		return err
	}
	return s.write(records, reserved.first)
}

// reserve adds a segment of so many records at the end of the file, for the caller to write.
func (s *Store) reserve(count int64) (segment, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	reserved := segment{first: s.spilled, count: count}
	s.segments = append(s.segments, reserved)
	s.spilled += count
	if s.file != nil {
		return reserved, nil
	}
	var err error
	if s.file, err = os.CreateTemp(s.dir, "dedisgen-spill-"); err != nil {
		return reserved, s.explain(err)
	}
	return reserved, s.explain(os.Remove(s.file.Name()))
}

func (s *Store) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w to %s: %w; give --temp-dir a disk with %d bytes free for each chunk, or raise --memory",
		ErrSpill, s.dir, errors.Unwrap(err), recordBytes)
}

func asBytes(records []Record) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(records))), len(records)*recordBytes)
}

func (s *Store) write(records []Record, first int64) error {
	_, err := s.file.WriteAt(asBytes(records), first*int64(recordBytes))
	return s.explain(err)
}

// Drain passes all records to emit, in order. Nothing may be added afterwards.
func (s *Store) Drain(ctx context.Context, emit func(*Record) error) error {
	var sorting sync.WaitGroup
	onDisk := s.file != nil
	for _, b := range s.buffers {
		sorting.Go(func() {
			b.compact()
			if onDisk {
				b.spill()
			}
		})
	}
	sorting.Wait()
	var sources []Source
	for _, b := range s.buffers {
		if b.err != nil {
			return b.err
		}
		sources = append(sources, inMemory(b.records))
	}
	if !onDisk {
		return Merge(ctx, sources, emit)
	}
	// Everything is on disk now, so the memory is free for a batch of each segment and one of output.
	maxSegments := len(s.records)/minBatch - 1
	for len(s.segments) > maxSegments {
		surplus := len(s.segments) - maxSegments
		if err := s.mergeFirst(ctx, min(maxSegments, surplus+1)); err != nil {
			return err
		}
	}
	return Merge(ctx, s.readers(s.segments, s.records), emit)
}

// mergeFirst replaces the first count segments by one.
func (s *Store) mergeFirst(ctx context.Context, count int) error {
	merged := s.segments[:count]
	s.segments = s.segments[count:]
	var total int64
	for _, part := range merged {
		total += part.count
	}
	into, err := s.reserve(total)
	if err != nil {
		return err
	}
	out := s.records[:0:minBatch]
	flush := func() error {
		err := s.write(out, into.first)
		into.first += int64(len(out))
		out = out[:0]
		return err
	}
	err = Merge(ctx, s.readers(merged, s.records[minBatch:]), func(r *Record) error {
		out = append(out, *r)
		if len(out) == cap(out) {
			return flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, part := range merged {
		s.release(part)
	}
	return flush()
}

// release gives a segment's space back to the file system. If that fails, it costs only space.
func (s *Store) release(part segment) {
	const mode = unix.FALLOC_FL_PUNCH_HOLE | unix.FALLOC_FL_KEEP_SIZE
	_ = unix.Fallocate(int(s.file.Fd()), mode, part.first*int64(recordBytes), part.count*int64(recordBytes))
}

// readers returns a source for each segment, and divides memory among them for their batches.
func (s *Store) readers(segments []segment, memory []Record) (sources []Source) {
	batchSize := min(maxBatch, len(memory)/len(segments))
	for i, unread := range segments {
		buffer := memory[i*batchSize:]
		sources = append(sources, func() ([]Record, error) {
			batch := buffer[:min(int64(batchSize), unread.count)]
			_, err := s.file.ReadAt(asBytes(batch), unread.first*int64(recordBytes))
			unread.first += int64(len(batch))
			unread.count -= int64(len(batch))
			return batch, s.explain(err)
		})
	}
	return sources
}
