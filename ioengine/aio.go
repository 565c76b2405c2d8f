package ioengine

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The kernel's interface, from linux/aio_abi.h.
const (
	commandRead     = 0
	commandWrite    = 1
	commandFsync    = 2
	commandDataSync = 3

	// aioRingMagic marks the layout of aioRing, which is from fs/aio.c.
	aioRingMagic = 0xa10a10a1
)

// aioCommand is struct iocb.
type aioCommand struct {
	userData uint64
	// keyAndFlags has the RWF flags in its upper half, in either byte order.
	keyAndFlags uint64
	opcode      uint16
	_           uint16
	fd          int32
	address     uint64
	length      uint64
	offset      int64
	_           [2]uint64
}

// aioEvent is struct io_event. A negative result is an error number.
type aioEvent struct {
	userData uint64
	_        uint64
	result   int64
	_        int64
}

// aioRing is struct aio_ring, the header of the queue of events that the kernel shares.
type aioRing struct {
	_                    uint32
	size                 uint32
	head, tail           atomic.Uint32
	magic                uint32
	_                    uint32
	incompatibleFeatures uint32
	headerBytes          uint32
}

// aioContext is a context of the kernel's asynchronous I/O.
type aioContext struct {
	// ring's address is also the number by which the kernel knows the context.
	ring *aioRing
	// shared holds the events behind the header. It is nil if the layout is not the known one, as
	// in a sandbox that imitates Linux.
	shared []aioEvent
	taken  []aioEvent
}

func newAIOContext(depth int) (*aioContext, error) {
	c := &aioContext{}
	_, _, errno := unix.Syscall(unix.SYS_IO_SETUP, uintptr(depth), uintptr(unsafe.Pointer(&c.ring)), 0)
	if errno != 0 {
		return nil, explainAIOSetup(errno, depth)
	}
	c.taken = make([]aioEvent, depth)
	const headerBytes = unsafe.Sizeof(aioRing{})
	if c.ring.magic == aioRingMagic && c.ring.incompatibleFeatures == 0 && uintptr(c.ring.headerBytes) == headerBytes {
		first := (*aioEvent)(unsafe.Add(unsafe.Pointer(c.ring), headerBytes))
		c.shared = unsafe.Slice(first, c.ring.size)
	}
	return c, nil
}

func (c *aioContext) id() uintptr { return uintptr(unsafe.Pointer(c.ring)) }

// submit returns how many commands the kernel took, or else why it refused the first. Unlike the
// other methods, it may be called from any thread.
func (c *aioContext) submit(commands []*aioCommand) (int, error) {
	count, _, errno := unix.Syscall(unix.SYS_IO_SUBMIT, c.id(), uintptr(len(commands)), uintptr(unsafe.Pointer(&commands[0])))
	if errno != 0 {
		return 0, errno
	}
	return int(count), nil
}

// events takes the events, and waits for the first for at most wait. It may return early. The
// slice is valid until the next call.
func (c *aioContext) events(wait time.Duration) ([]aioEvent, error) {
	if c.shared != nil {
		if events := c.takeShared(); len(events) > 0 || wait <= 0 {
			return events, nil
		}
	}
	var timeout *unix.Timespec
	if wait != Forever {
		limit := unix.NsecToTimespec(int64(max(wait, 0)))
		timeout = &limit
	}
	count, _, errno := unix.Syscall6(unix.SYS_IO_GETEVENTS, c.id(), 1, uintptr(len(c.taken)),
		uintptr(unsafe.Pointer(&c.taken[0])), uintptr(unsafe.Pointer(timeout)), 0)
	switch errno {
	case 0:
		return c.taken[:count], nil
	case unix.EINTR:
		return nil, nil
	default:
		return nil, fmt.Errorf("io_getevents failed: %w; use --engine io_uring or --engine psync", errno)
	}
}

// takeShared needs no system call. It is safe because only one thread takes events.
func (c *aioContext) takeShared() []aioEvent {
	events := c.taken[:0]
	head := c.ring.head.Load()
	tail := c.ring.tail.Load()
	if head == tail {
		return nil
	}
	for head != tail {
		events = append(events, c.shared[head])
		head++
		if int(head) == len(c.shared) {
			head = 0
		}
	}
	c.ring.head.Store(head)
	return events
}

// destroy waits for the commands in flight. Even with none, it takes tens of milliseconds.
func (c *aioContext) destroy() error {
	id := c.id()
	// The kernel unmaps the ring, and the collector must not find pointers to its addresses.
	*c = aioContext{}
	return slowCall(unix.SYS_IO_DESTROY, id, 0, 0, 0)
}

// explainAIOSetup says why the kernel gives no context.
func explainAIOSetup(err error, depth int) error {
	cause := "the kernel refused to set it up"
	remedy := "use --engine io_uring or --engine psync"
	switch {
	case errors.Is(err, unix.ENOSYS):
		cause = "this kernel lacks it, or a seccomp filter hides it"
	case errors.Is(err, unix.EPERM), errors.Is(err, unix.EACCES):
		cause = "a security policy forbids it, such as a seccomp filter"
	case errors.Is(err, unix.EAGAIN):
		cause = fmt.Sprintf("a queue of %d does not fit the sysctl fs.aio-max-nr, which allows %s requests on this machine, with %s taken",
			depth, sysctl("fs/aio-max-nr"), sysctl("fs/aio-nr"))
		remedy = "raise that sysctl, or lower --iodepth, --workers or --procs"
	}
	return fmt.Errorf("libaio is not available: %s (%w); %s", cause, err, remedy)
}

// sysctl returns a setting for a message, or "?" if it is hidden.
func sysctl(path string) string {
	text, err := os.ReadFile("/proc/sys/" + path)
	if err != nil {
		return "?"
	}
	return strings.TrimSpace(string(text))
}
