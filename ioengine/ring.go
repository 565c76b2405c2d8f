package ioengine

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The kernel's interface, from linux/io_uring.h.
const (
	setupCoopTaskrun = 1 << 8
	featureExtArg    = 1 << 8 // Linux 5.11: waiting with a timeout

	enterGetEvents = 1 << 0
	enterExtArg    = 1 << 3

	opcodeFsync     = 3
	opcodeFallocate = 17
	opcodeRead      = 22
	opcodeWrite     = 23

	fsyncDataOnly = 1 << 0

	offsetRings   = 0
	offsetEntries = 0x10000000
)

// ringParams is struct io_uring_params, with the offsets of the two queues' fields.
type ringParams struct {
	sqEntries, cqEntries, flags uint32
	_                           [2]uint32
	features                    uint32
	_                           [4]uint32

	sqHead, sqTail, sqMask uint32
	_                      [3]uint32
	sqArray                uint32
	_                      [3]uint32

	cqHead, cqTail, cqMask uint32
	_                      [2]uint32
	cqes                   uint32
	_                      [4]uint32
}

// submissionEntry is struct io_uring_sqe.
type submissionEntry struct {
	opcode   uint8
	_        [3]uint8
	fd       int32
	offset   uint64
	address  uint64
	length   uint32
	opFlags  uint32
	userData uint64
	_        [3]uint64
}

// completionEntry is struct io_uring_cqe. A negative result is an error number.
type completionEntry struct {
	userData uint64
	result   int32
	_        uint32
}

// enterArgs is struct io_uring_getevents_arg.
type enterArgs struct {
	_       [2]uint64
	timeout uint64 // the address of a timespec
}

// ring is an io_uring: two queues in memory that the kernel shares.
type ring struct {
	fd                   int
	ringsMap, entriesMap []byte
	submissions          []submissionEntry
	completions          []completionEntry
	sqHead, sqTail       *atomic.Uint32
	cqHead, cqTail       *atomic.Uint32
	// The kernel gets the addresses of these as numbers, so they live on the heap,
	// where nothing moves.
	args    enterArgs
	timeout unix.Timespec
}

func newRing(depth int) (*ring, error) {
	fd, params, err := setupRing(depth, setupCoopTaskrun)
	if errors.Is(err, unix.EINVAL) { // Before Linux 5.19.
		fd, params, err = setupRing(depth, 0)
	}
	if err != nil {
		return nil, explainSetup(err)
	}
	r := &ring{fd: fd}
	if params.features&featureExtArg == 0 {
		err = errors.New("this kernel's io_uring is too old (Linux 5.11 is needed); use --engine libaio or --engine psync")
	} else if err = r.mapQueues(params); err != nil {
		err = explainSetup(err)
	}
	if err != nil {
		return nil, errors.Join(err, r.close())
	}
	return r, nil
}

func setupRing(depth int, flags uint32) (int, *ringParams, error) {
	params := &ringParams{flags: flags}
	fd, _, errno := unix.Syscall(unix.SYS_IO_URING_SETUP, uintptr(depth), uintptr(unsafe.Pointer(params)), 0)
	if errno != 0 {
		return 0, nil, errno
	}
	return int(fd), params, nil
}

func (r *ring) mapQueues(p *ringParams) (err error) {
	share := func(offset int64, size uint32) ([]byte, error) {
		return unix.Mmap(r.fd, offset, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_POPULATE)
	}
	size := max(p.sqArray+4*p.sqEntries, p.cqes+p.cqEntries*uint32(unsafe.Sizeof(completionEntry{})))
	if r.ringsMap, err = share(offsetRings, size); err != nil {
		return err
	}
	if r.entriesMap, err = share(offsetEntries, p.sqEntries*uint32(unsafe.Sizeof(submissionEntry{}))); err != nil {
		return err
	}
	at := func(offset uint32) unsafe.Pointer { return unsafe.Pointer(&r.ringsMap[offset]) }
	r.sqHead = (*atomic.Uint32)(at(p.sqHead))
	r.sqTail = (*atomic.Uint32)(at(p.sqTail))
	r.cqHead = (*atomic.Uint32)(at(p.cqHead))
	r.cqTail = (*atomic.Uint32)(at(p.cqTail))
	r.submissions = unsafe.Slice((*submissionEntry)(unsafe.Pointer(&r.entriesMap[0])), p.sqEntries)
	r.completions = unsafe.Slice((*completionEntry)(at(p.cqes)), p.cqEntries)
	// The kernel finds each submission through this array. Ours are used in order.
	order := unsafe.Slice((*uint32)(at(p.sqArray)), p.sqEntries)
	for i := range order {
		order[i] = uint32(i)
	}
	return nil
}

// push queues an entry. The caller keeps to the depth, so there is room.
func (r *ring) push(entry submissionEntry) {
	tail := r.sqTail.Load()
	r.submissions[int(tail)&(len(r.submissions)-1)] = entry
	r.sqTail.Store(tail + 1)
}

func (r *ring) hasCompletion() bool { return r.cqHead.Load() != r.cqTail.Load() }

// pop takes a completion. There must be one.
func (r *ring) pop() completionEntry {
	head := r.cqHead.Load()
	entry := r.completions[int(head)&(len(r.completions)-1)]
	r.cqHead.Store(head + 1)
	return entry
}

// enter hands the queued entries over, and waits for a completion for at most
// wait. It may return early.
func (r *ring) enter(wait time.Duration) error {
	var atLeast uintptr
	r.args.timeout = 0
	if wait > 0 {
		atLeast = 1
	}
	if wait > 0 && wait != Forever {
		r.timeout = unix.NsecToTimespec(int64(wait))
		r.args.timeout = uint64(uintptr(unsafe.Pointer(&r.timeout)))
	}
	queued := r.sqTail.Load() - r.sqHead.Load()
	_, _, errno := unix.Syscall6(unix.SYS_IO_URING_ENTER, uintptr(r.fd), uintptr(queued), atLeast,
		enterGetEvents|enterExtArg, uintptr(unsafe.Pointer(&r.args)), unsafe.Sizeof(r.args))
	switch errno {
	case 0, unix.ETIME, unix.EINTR, unix.EAGAIN, unix.EBUSY:
		return nil
	default:
		return fmt.Errorf("io_uring_enter failed: %w; use --engine libaio or --engine psync", errno)
	}
}

func (r *ring) close() (err error) {
	for _, memory := range [][]byte{r.ringsMap, r.entriesMap} {
		if memory != nil {
			err = errors.Join(err, unix.Munmap(memory))
		}
	}
	return errors.Join(err, unix.Close(r.fd))
}
