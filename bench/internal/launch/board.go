package launch

import (
	"errors"
	"fmt"
	"math"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// MaxLanes is the most workers in all processes of a rank.
const MaxLanes = 4096

// cacheLine keeps counters that different cores write apart. It is two lines of
// most CPUs, which fetch them in pairs.
const cacheLine = 128

// numOps is the number of kinds of operation.
const numOps = ioengine.Sync + 1

type stopReason uint32

const (
	running stopReason = iota
	// taskOver ends one task in good order. The other reasons end the run.
	taskOver
	stoppedBySignal
	stoppedByFailure
)

// board is the memory that the coordinator and all launchers share.
type board struct {
	stop atomic.Uint32
	_    [cacheLine - 4]byte
	// The counters of a task, and of its cool-down.
	tasks [2]taskCounters
}

type taskCounters struct {
	// claimed counts the turns that workers of an open-ended task have taken.
	claimed atomic.Uint64
	_       [cacheLine - 8]byte
	lanes   [MaxLanes]laneCounters
}

// laneCounters are written by one worker only.
type laneCounters struct {
	done, failed [numOps]count
	// The lane has claimed so many turns; the last claim ends before claimEnd.
	claimed, claimEnd atomic.Uint64
	// waiting is a [wait]. It is written plainly, as an atomic store would cost as much as
	// a tenth of an operation, and only a lasting value matters.
	waiting wait
	_       [cacheLine - (2*int(numOps)+3)*8]byte
}

// count has one writer, which so can spare the cost of a locked instruction.
type count uint64

func (c *count) add(more uint64) uint64 {
	*c += count(more)
	return uint64(*c)
}

func (c *count) load() uint64 { return atomic.LoadUint64((*uint64)(c)) }

// wait is an operation that a worker has in flight, and its offset. 0 is none.
type wait uint64

func waitFor(op ioengine.Op, offset int64) wait { return wait(offset)<<2 | wait(op+1) }
func (w wait) op() ioengine.Op                  { return ioengine.Op(w&3 - 1) }
func (w wait) offset() int64                    { return int64(w >> 2) }

func (c *laneCounters) finished(op ioengine.Op) uint64 {
	return c.done[op].load() + c.failed[op].load()
}

// counters returns those of a lane of this rank.
func (b *board) counters(task *Task, lane int) (*taskCounters, *laneCounters) {
	counters := &b.tasks[0]
	layout := task.Layout
	if task.isCooldown {
		counters = &b.tasks[1]
	}
	return counters, &counters.lanes[lane/layout.Procs*layout.RankProcs+lane%layout.RankProcs]
}

const boardBytes = int(unsafe.Sizeof(board{}))

func createBoardFile() (*os.File, error) {
	fd, err := unix.MemfdCreate("dedisbench-board", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("cannot create shared memory: %w", err)
	}
	file := os.NewFile(uintptr(fd), "board")
	if err := file.Truncate(int64(boardBytes)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func mapBoard(file *os.File) (*board, error) {
	memory, err := unix.Mmap(int(file.Fd()), 0, boardBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("cannot map shared memory: %w", err)
	}
	return (*board)(unsafe.Pointer(&memory[0])), nil
}

func (b *board) unmap() error {
	return unix.Munmap(unsafe.Slice((*byte)(unsafe.Pointer(b)), boardBytes))
}

// reset prepares for a task, while no worker runs.
func (b *board) reset(lanes int) {
	b.stop.CompareAndSwap(uint32(taskOver), uint32(running))
	for i := range b.tasks {
		b.tasks[i].claimed.Store(0)
		clear(b.tasks[i].lanes[:lanes])
	}
}

func (b *board) stopReason() stopReason { return stopReason(b.stop.Load()) }

func (b *board) stopped() bool { return b.stopReason() != running }

// From linux/futex.h.
const (
	futexWake       = 1
	futexWaitBitset = 9
	futexMatchAny   = math.MaxUint32
)

// requestStop ends the work of every worker, the sleeping ones too. The first
// reason that ends the run stands.
func (b *board) requestStop(reason stopReason) {
	if b.stop.CompareAndSwap(uint32(running), uint32(reason)) || b.stop.CompareAndSwap(uint32(taskOver), uint32(reason)) {
		_, _, _ = unix.Syscall(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&b.stop)), futexWake, math.MaxInt32)
	}
}

// sleepUntil waits on a kernel timer, which is far more punctual than Go's. It
// returns early on a stop or a signal.
func (b *board) sleepUntil(wake clock.Instant) {
	timeout := unix.NsecToTimespec(int64(wake))
	_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&b.stop)), futexWaitBitset,
		uintptr(running), uintptr(unsafe.Pointer(&timeout)), 0, futexMatchAny)
}
