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
)

// cacheLine keeps counters that different cores write apart. It is two lines of
// most CPUs, which fetch them in pairs.
const cacheLine = 128

type stopReason uint32

const (
	running stopReason = iota
	// taskOver ends one task in good order. The reasons below end the run.
	taskOver
	stoppedBySignal
	stoppedByFailure
)

// sharedMemory is mapped by the coordinator and all of its launchers.
type sharedMemory struct {
	// stop holds a [stopReason]. Workers sleep on it, so a stop wakes them.
	stop     atomic.Uint32
	_        [cacheLine - 4]byte
	segments [numSegments]segmentCounters
}

const sharedBytes = int(unsafe.Sizeof(sharedMemory{}))

func createSharedFile() (*os.File, error) {
	fd, err := unix.MemfdCreate("dedisbench-counters", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("cannot create shared memory: %w", err)
	}
	file := os.NewFile(uintptr(fd), "shared counters")
	if err := file.Truncate(int64(sharedBytes)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func mapShared(file *os.File) (*sharedMemory, error) {
	memory, err := unix.Mmap(int(file.Fd()), 0, sharedBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("cannot map shared memory: %w", err)
	}
	return (*sharedMemory)(unsafe.Pointer(&memory[0])), nil
}

func (s *sharedMemory) unmap() error {
	return unix.Munmap(unsafe.Slice((*byte)(unsafe.Pointer(s)), sharedBytes))
}

// reset prepares for tasks with so many workers in all, while none runs. A stop of the whole run stands.
func (s *sharedMemory) reset(workers int) {
	s.changeStop(taskOver, running)
	for segment := range s.segments {
		clear(s.segments[segment].tasks[:])
		clear(s.segments[segment].workers[:workers])
	}
}

func (s *sharedMemory) stopReason() stopReason { return stopReason(s.stop.Load()) }

func (s *sharedMemory) isStopped() bool { return s.stopReason() != running }

func (s *sharedMemory) isRunStopped() bool { return s.stopReason() > taskOver }

// changeStop reports whether the reason was from, and so is changed.
func (s *sharedMemory) changeStop(from, to stopReason) bool {
	return s.stop.CompareAndSwap(uint32(from), uint32(to))
}

// From linux/futex.h.
const (
	futexWake       = 1
	futexWaitBitset = 9
	futexMatchAny   = math.MaxUint32
)

// requestStop ends the work of every worker, the sleeping ones too. The first
// reason that ends the run stands.
func (s *sharedMemory) requestStop(reason stopReason) {
	isChanged := s.changeStop(running, reason)
	if !isChanged {
		isChanged = s.changeStop(taskOver, reason)
	}
	if isChanged {
		_, _, _ = unix.Syscall(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&s.stop)), futexWake, math.MaxInt32)
	}
}

// sleepUntil waits on a kernel timer, which is far more punctual than Go's. It
// returns early on a stop or a signal.
func (s *sharedMemory) sleepUntil(wake clock.Instant) {
	timeout := unix.NsecToTimespec(int64(wake))
	_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&s.stop)), futexWaitBitset,
		uintptr(running), uintptr(unsafe.Pointer(&timeout)), 0, futexMatchAny)
}
