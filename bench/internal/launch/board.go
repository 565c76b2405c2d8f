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

// MaxLanes is the most workers in all processes of a run.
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
	_    [cacheLine - 8]byte
	// claimed counts the writes that workers of an open-ended task have taken.
	claimed, claimedInCooldown atomic.Uint64
	_                          [cacheLine - 16]byte
	lanes                      [MaxLanes]laneCounters
}

// laneCounters are written by one worker only.
type laneCounters struct {
	done, failed [numOps]atomic.Uint64
	// The lane has claimed so many writes; the last claim ends before claimEnd.
	claimed, claimEnd atomic.Uint64
	_                 [cacheLine - (2*int(numOps)+2)*8]byte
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
	b.claimed.Store(0)
	b.claimedInCooldown.Store(0)
	clear(b.lanes[:lanes])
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
