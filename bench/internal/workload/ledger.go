package workload

import (
	"fmt"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/contentdist/payload"
)

// An owner is the last write to a granule: its record counted from 1, whether it failed,
// and its turn. 0 is none.
const (
	turnBits  = 47
	failedBit = 1 << turnBits
	// LeastPiece is the smallest that can be verified.
	LeastPiece = fewBytes
	// MaxRecords is the most that a ledger holds.
	MaxRecords = 1<<(63-turnBits) - 1
)

// Grain is how finely the regions of a run are divided.
type Grain struct {
	RegionBytes int64
	// Granule divides every block size, and Piece every dedup unit.
	Granule, Piece int64
}

// With returns the grain that also fits a block size and a unit.
func (g Grain) With(blockSize, unit int64) Grain {
	return Grain{g.RegionBytes, GCD(g.Granule, blockSize), GCD(g.Piece, unit)}
}

// GCD returns the greatest common divisor.
func GCD(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// Ledger knows which write each block of one region holds. Sweeps take no memory, since
// arithmetic tells where they went. Any other writes take 8 bytes for each granule.
//
// While a script runs, each lane may use the ledger for its own stripe.
type Ledger struct {
	Grain
	proc    int
	kernel  payload.Kernel
	entries []*Entry
	// sweeps are the entries that are no owners.
	sweeps []*Entry
	owners []uint64
	memory []byte
}

// Entry is a script in a ledger.
type Entry struct {
	ledger  *Ledger
	number  uint64
	content *Content
	// lanes and numberings are indexed by worker.
	lanes      []*LaneRecord
	numberings []numbering
}

// NewLedger returns that of a region that nothing has written. It must be closed.
func NewLedger(grain Grain, proc int, kernel payload.Kernel) *Ledger {
	return &Ledger{Grain: grain, proc: proc, kernel: kernel}
}

// Close releases the memory.
func (l *Ledger) Close() { _ = unix.Munmap(l.memory) }

// Begin enters a script that is about to run, with the record of each worker.
func (l *Ledger) Begin(content *Content, lanes []*LaneRecord) (e *Entry, err error) {
	e = l.enter(content, lanes)
	switch {
	case e.number > MaxRecords:
		return nil, fmt.Errorf("more than %d workloads cannot be verified; use fewer phases", MaxRecords)
	case content.script.IsSweep():
		l.sweeps = append(l.sweeps, e)
	case content.script.Writes > 0 && l.owners == nil:
		// Mapped memory costs only the pages that are touched.
		granules := int(l.RegionBytes / l.Granule)
		if l.memory, err = unix.Mmap(-1, 0, 8*granules, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_NORESERVE); err != nil {
			return nil, fmt.Errorf("no memory to remember %d blocks: %w; lower --file-size, or raise --block-size", granules, err)
		}
		l.owners = unsafe.Slice((*uint64)(unsafe.Pointer(&l.memory[0])), granules)
	}
	return e, nil
}

func (l *Ledger) enter(content *Content, lanes []*LaneRecord) *Entry {
	e := &Entry{ledger: l, number: uint64(len(l.entries) + 1), content: content, lanes: lanes}
	for _, lane := range lanes {
		e.numberings = append(e.numberings, content.script.numbering(lane.Lane))
	}
	l.entries = append(l.entries, e)
	return e
}

// Note enters a write that has finished. For a sweep, the lane's record is enough.
func (e *Entry) Note(o Operation, failed bool) {
	if l, script := e.ledger, e.content.script; !script.IsSweep() {
		owner := e.number<<(turnBits+1) | o.Turn%failedBit
		if failed {
			owner |= failedBit
		}
		owners := l.owners[o.Offset/l.Granule:][:script.BlockSize/l.Granule]
		for i := range owners {
			owners[i] = owner
		}
	}
}

// Add enters a finished record, by playing its writes again.
func (l *Ledger) Add(record *Record) error {
	content, err := NewContent(record.Script, l.kernel)
	if err != nil {
		return err
	}
	return l.addWith(content, record)
}

func (l *Ledger) addWith(content *Content, record *Record) error {
	e, err := l.Begin(content, record.lanesOf(l.proc))
	for i := 0; err == nil && !record.Script.IsSweep() && i < len(e.lanes); i++ {
		err = e.lanes[i].replay(content, func(o Operation) bool {
			e.Note(o, e.lanes[i].Failed.has(o.Turn))
			return true
		})
	}
	return err
}

// lanesOf returns a process's lanes by worker. Those that the record lacks did nothing.
func (r *Record) lanesOf(proc int) (lanes []*LaneRecord) {
	for worker := range r.Script.Layout.Workers {
		lane := r.Script.Layout.Lane(proc, worker)
		if at, found := slices.BinarySearchFunc(r.Lanes, lane, func(l LaneRecord, lane int) int { return l.Lane - lane }); found {
			lanes = append(lanes, &r.Lanes[at])
		} else {
			lanes = append(lanes, &LaneRecord{Lane: lane})
		}
	}
	return lanes
}

// version is the write that a block holds. entry is nil if there is none.
type version struct {
	entry *Entry
	turn  uint64
	// number is the write's among all of its script.
	number  uint64
	inDoubt bool
}

func (l *Ledger) at(offset int64) (v version) {
	var owner uint64
	if l.owners != nil {
		owner = l.owners[offset/l.Granule]
	}
	number := owner >> (turnBits + 1)
	for i := len(l.sweeps) - 1; i >= 0 && l.sweeps[i].number > number; i-- {
		v = l.sweeps[i].swept(offset)
		if v.entry != nil {
			return v
		}
	}
	if owner == 0 {
		return version{}
	}
	e := l.entries[number-1]
	worker, _, _ := e.content.script.Layout.locate(uint64(offset / e.content.script.BlockSize))
	return e.version(worker, owner%failedBit, owner&failedBit != 0)
}

func (e *Entry) swept(offset int64) version {
	script := e.content.script
	block := uint64(offset / script.BlockSize)
	// See RecoverShrink for the scripts that cover only the start of a region.
	if block >= script.Layout.Blocks {
		return version{}
	}
	worker, index, stripe := script.Layout.locate(block)
	lane := e.lanes[worker]
	index -= script.FirstBlock
	if index >= min(lane.Ops, stripe) {
		return version{}
	}
	if lane.Ops > stripe {
		index += (lane.Ops - 1 - index) / stripe * stripe
	}
	turn := lane.turnOf(index)
	return e.version(worker, turn, lane.Failed.has(turn))
}

func (e *Entry) version(worker int, turn uint64, failed bool) version {
	return version{entry: e, turn: turn, number: e.numberings[worker].of(turn), inDoubt: failed || e.lanes[worker].InDoubt}
}

// slotAt returns the slot of the unit that covers an offset, and the offset within that.
func (v *version) slotAt(offset int64) (slot uint64, within int64) {
	script := v.entry.content.script
	offset %= script.BlockSize
	if script.BlockSize == script.DedupUnit {
		return v.number, offset
	}
	return v.number*script.UnitsPerOp() + uint64(offset/script.DedupUnit), offset % script.DedupUnit
}

// Holds reports whether the block at an offset has a known content.
func (l *Ledger) Holds(offset int64) bool {
	v := l.at(offset)
	return v.entry != nil && !v.inDoubt
}
