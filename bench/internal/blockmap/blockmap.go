// Package blockmap says what each byte range of a target should hold, and verifies reads
// against that. It does no I/O of its own.
//
// A [Map] covers one region. It learns of writes in two ways: [Entry.Note] tells it of each write
// as it finishes, and [Map.Add] replays the record of a task that ran elsewhere or earlier. For
// each block it keeps only which source wrote it last, and with which sequence number. For a
// task that only writes or only discards in order, it keeps not even that, and computes it from the record. A
// [Checker] makes the bytes of that write again, and compares them with what was read.
// [Diagnose] then names the kind of each mismatch.
//
// The maps of all regions also tell which duplicates remain on the target; see [Remains].
package blockmap

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
)

// Map knows which write each block of one region holds.
//
// While a task runs, each worker may use the map for its own stripe without a lock.
type Map struct {
	Grain
	region  int
	cpuPath payload.Kernel
	kinds   [operation.NumKinds]operation.Traits

	// entries holds one for each task, in the order in which they ran. That of a task in other regions is nil.
	entries []*Entry
	// Sequential writes and discards need nothing for each block, as arithmetic tells where they went. Their
	// entries are also kept here.
	sequential []*Entry
	// lastWrites holds the last of all other writes to each granule. It is nil until one comes.
	lastWrites []lastWrite
	// memory is the mapping behind lastWrites.
	memory []byte
}

// Entry is one task in a map.
type Entry struct {
	blockMap *Map
	// number counts the map's entries from 1.
	number       uint64
	payload      *source.Payload
	isSequential bool
	// workers holds the records of the region's workers, by local index.
	workers []*source.WorkerRecord
}

// New returns the map of a region, which nothing has written. It must be closed.
func New(grain Grain, region int, cpuPath payload.Kernel) *Map {
	return &Map{Grain: grain, region: region, cpuPath: cpuPath, kinds: operation.Table()}
}

// Replay returns the map of a region after some tasks. It must be closed.
func Replay(grain Grain, region int, cpuPath payload.Kernel, records []*source.Record) (*Map, error) {
	m := New(grain, region, cpuPath)
	for _, record := range records {
		if err := m.Add(record); err != nil {
			m.Close()
			return nil, err
		}
	}
	return m, nil
}

// Close releases the memory.
func (m *Map) Close() {
	_ = unix.Munmap(m.memory) // It fails only if nothing was mapped.
}

// Begin enters a task that is about to run. The workers keep their records up to date, and call
// [Entry.Note] for each operation that changes data.
func (m *Map) Begin(payload *source.Payload, workers []*source.WorkerRecord) (*Entry, error) {
	if len(m.entries) >= MaxEntries {
		return nil, fmt.Errorf("more than %d workloads cannot be verified; use fewer phases", MaxEntries)
	}
	entry := &Entry{
		blockMap:     m,
		number:       uint64(len(m.entries) + 1),
		payload:      payload,
		isSequential: payload.Shape.IsSequentialWrite() || payload.Shape.IsSequentialDiscard(),
		workers:      workers,
	}
	m.entries = append(m.entries, entry)
	if entry.isSequential {
		m.sequential = append(m.sequential, entry)
		return entry, nil
	}
	if payload.Shape.Ops.ChangeData() && m.lastWrites == nil {
		return entry, m.allocate()
	}
	return entry, nil
}

// Skip enters a task that does not use this region, so that all maps number their entries alike.
func (m *Map) Skip() { m.entries = append(m.entries, nil) }

// allocate maps the memory, so that only the pages that are touched cost anything.
func (m *Map) allocate() error {
	granules := int(m.RegionBytes / m.Granule)
	size := granules * int(unsafe.Sizeof(lastWrite(0)))
	memory, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_NORESERVE)
	if err != nil {
		return fmt.Errorf("no memory to remember %d blocks: %w; lower --file-size, or raise --block-size", granules, err)
	}
	m.memory = memory
	m.lastWrites = unsafe.Slice((*lastWrite)(unsafe.Pointer(&memory[0])), granules)
	return nil
}

// Note enters an operation that has finished, and whose kind changes data.
func (e *Entry) Note(op *operation.Operation, hasFailed bool) {
	if e.isSequential {
		return // The worker's record is enough.
	}
	m := e.blockMap
	blockSize := e.payload.Shape.BlockSize
	granulesPerBlock := blockSize / m.Granule
	granules := m.lastWrites[op.Offset/m.Granule : op.End()/m.Granule]
	for sequence := op.Content.Sequence; len(granules) > 0; sequence++ {
		write := newLastWrite(e.number, sequence, hasFailed)
		if !m.kinds[op.Kind].HasContent {
			write = newLastWrite(e.number, noContent, false) // A discard that fails puts its worker in doubt.
		}
		for i := range granulesPerBlock {
			granules[i] = write
		}
		granules = granules[granulesPerBlock:]
	}
}

// Add enters a task that has ended, by replaying its record.
func (m *Map) Add(record *source.Record) error {
	payload, err := source.NewPayload(record.Source, m.cpuPath)
	if err != nil {
		return err
	}
	return m.add(record, payload)
}

func (m *Map) add(record *source.Record, payload *source.Payload) error {
	if !payload.Shape.Layout.Uses(m.region) {
		m.Skip()
		return nil
	}
	entry, err := m.Begin(payload, record.WorkersOf(m.region))
	if err != nil || entry.isSequential || !payload.Shape.Ops.ChangeData() {
		return err
	}
	for _, worker := range entry.workers {
		err := source.Replay(record.Source, worker, func(op *operation.Operation) bool {
			if m.kinds[op.Kind].ChangesData {
				entry.Note(op, worker.Failed.Has(op.Content.Sequence))
			}
			return true
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// IsKnown reports whether it is known what the block at an offset must read as.
func (m *Map) IsKnown(offset int64) bool {
	version := m.versionAt(offset)
	return version.isKnown()
}

// versionAt returns the last write to the block at an offset.
func (m *Map) versionAt(offset int64) version {
	var last lastWrite
	if m.lastWrites != nil {
		last = m.lastWrites[offset/m.Granule]
	}
	// A sequential write that came later has replaced it.
	for i := len(m.sequential) - 1; i >= 0 && m.sequential[i].number > last.entryNumber(); i-- {
		if found := m.sequential[i].sequentialVersionAt(offset); found.isWritten() {
			return found
		}
	}
	if last.entryNumber() == 0 {
		return version{}
	}
	entry := m.entries[last.entryNumber()-1]
	shape := &entry.payload.Shape
	location := shape.Layout.Locate(uint64(offset / shape.BlockSize))
	return entry.version(location.Local, last.sequence(), last.hasFailed())
}

// sequentialVersionAt works out which of the entry's writes came last to a block, if any did.
func (e *Entry) sequentialVersionAt(offset int64) version {
	shape := &e.payload.Shape
	block := uint64(offset / shape.BlockSize)
	// A source may cover only the start of a region.
	if block >= shape.Layout.Blocks {
		return version{}
	}
	location := shape.Layout.Locate(block)
	worker := e.workers[location.Local]
	if location.Index < shape.FirstBlock {
		return version{}
	}
	index := location.Index - shape.FirstBlock
	if index >= worker.FinishedBlocks {
		return version{}
	}
	if shape.BlocksToWrite == 0 {
		return e.version(location.Local, noContent, false)
	}
	if worker.FinishedBlocks > location.StripeBlocks {
		laterPasses := (worker.FinishedBlocks - 1 - index) / location.StripeBlocks
		index += laterPasses * location.StripeBlocks
	}
	sequence := worker.SequenceOf(index)
	return e.version(location.Local, sequence, worker.Failed.Has(sequence))
}

func (e *Entry) version(local int, sequence uint64, hasFailed bool) version {
	worker := e.workers[local]
	return version{entry: e, worker: worker.Worker, sequence: sequence, inDoubt: hasFailed || worker.InDoubt}
}
