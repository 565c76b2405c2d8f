package runs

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

// A run is read back in batches of these sizes: large enough to pay for a seek,
// and no larger than helps.
const leastBatch, mostBatch = 1 << 11, 1 << 15

// ErrSpill marks a failure of the file.
var ErrSpill = errors.New("cannot spill fingerprints")

// Store holds records in a fixed amount of memory, and the rest in a file.
type Store struct {
	// memory is mapped, as the collector would count it and let garbage grow to match.
	memory  []byte
	records []Record
	buffers []*Buffer
	dir     string

	mutex sync.Mutex
	file  *os.File
	runs  []run
	// spilled is the length of the file, in records.
	spilled int64
}

// run is a sorted stretch of the file, in records.
type run struct{ first, count int64 }

// NewStore divides memory, at least 256 KiB for each, among some buffers. Its file,
// should it need one, will lie in dir and have no name.
func NewStore(memory int64, buffers int, dir string) (*Store, error) {
	mapped, err := unix.Mmap(-1, 0, int(memory), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_NORESERVE)
	if err != nil {
		return nil, fmt.Errorf("cannot reserve %s: %w; lower --memory", units.FormatSize(memory), err)
	}
	s := &Store{memory: mapped, records: unsafe.Slice((*Record)(unsafe.Pointer(&mapped[0])), len(mapped)/recordBytes), dir: dir}
	share := len(s.records) / buffers
	for i := range buffers {
		s.buffers = append(s.buffers, &Buffer{store: s, records: s.records[i*share : i*share : (i+1)*share]})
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

// Add takes a record. A failure comes back from Err.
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

func (b *Buffer) spill() {
	if b.err == nil && len(b.records) > 0 {
		var r run
		r, b.err = b.store.reserve(int64(len(b.records)))
		if b.err == nil {
			b.err = b.store.write(b.records, r.first)
		}
	}
	b.records = b.records[:0]
}

func (s *Store) reserve(count int64) (r run, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, "dedisgen-spill-"); err == nil {
			err = os.Remove(s.file.Name())
		}
	}
	r = run{first: s.spilled, count: count}
	s.runs = append(s.runs, r)
	s.spilled += count
	return r, s.explain(err)
}

func (s *Store) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w to %s: %w; give --temp-dir a disk with %d bytes free for each chunk, or raise --memory", ErrSpill, s.dir, errors.Unwrap(err), recordBytes)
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
	for most := len(s.records)/leastBatch - 1; len(s.runs) > most; {
		if err := s.mergeFirst(ctx, min(most, len(s.runs)-most+1)); err != nil {
			return err
		}
	}
	return Merge(ctx, s.readers(s.runs, s.records), emit)
}

// mergeFirst replaces some runs by one, where memory cannot hold a batch of each.
func (s *Store) mergeFirst(ctx context.Context, count int) error {
	merged := s.runs[:count]
	s.runs = s.runs[count:]
	var total int64
	for _, r := range merged {
		total += r.count
	}
	into, err := s.reserve(total)
	if err != nil {
		return err
	}
	out := s.records[:0:leastBatch]
	flush := func() error {
		err := s.write(out, into.first)
		into.first += int64(len(out))
		out = out[:0]
		return err
	}
	err = Merge(ctx, s.readers(merged, s.records[leastBatch:]), func(r *Record) error {
		out = append(out, *r)
		if len(out) == cap(out) {
			return flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, r := range merged {
		// Failing costs only space.
		_ = unix.Fallocate(int(s.file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, r.first*int64(recordBytes), r.count*int64(recordBytes))
	}
	return flush()
}

func (s *Store) readers(runs []run, memory []Record) (sources []Source) {
	size := min(mostBatch, len(memory)/len(runs))
	for i, r := range runs {
		sources = append(sources, func() ([]Record, error) {
			batch := memory[i*size:][:min(int64(size), r.count)]
			_, err := s.file.ReadAt(asBytes(batch), r.first*int64(recordBytes))
			r.first += int64(len(batch))
			r.count -= int64(len(batch))
			return batch, s.explain(err)
		})
	}
	return sources
}
