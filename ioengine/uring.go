package ioengine

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

type uring struct {
	ring *ring
	fd   int32
	// inFlight holds, by tag, what is left of each request. It also keeps the
	// buffers alive while the kernel has them.
	inFlight []Request
	done     []Completion
}

func newUring(file *os.File, depth int) (Engine, error) {
	ring, err := newRing(depth)
	if err != nil {
		return nil, err
	}
	return &uring{ring: ring, fd: int32(file.Fd()), inFlight: make([]Request, depth), done: make([]Completion, 0, depth)}, nil
}

func (e *uring) Submit(r Request) {
	e.inFlight[r.Tag] = r
	entry := submissionEntry{opcode: [...]uint8{Read: opcodeRead, Write: opcodeWrite, Sync: opcodeFsync}[r.Op], fd: e.fd, userData: uint64(r.Tag)}
	if r.Op != Sync {
		entry.offset = uint64(r.Offset)
		entry.length = uint32(len(r.Buffer))
		entry.address = uint64(uintptr(unsafe.Pointer(unsafe.SliceData(r.Buffer))))
	}
	e.ring.push(entry)
}

func (e *uring) Reap(wait time.Duration) ([]Completion, error) {
	e.done = e.done[:0]
	for {
		if err := e.ring.enter(wait); err != nil {
			return nil, err
		}
		for entry, ok := e.ring.pop(); ok; entry, ok = e.ring.pop() {
			request := &e.inFlight[entry.userData]
			var failure error
			if entry.result < 0 {
				failure = unix.Errno(-entry.result)
			}
			if finished, err := request.advance(int(entry.result), failure); finished {
				e.done = append(e.done, Completion{Tag: request.Tag, Err: err})
			} else {
				e.Submit(*request)
			}
		}
		if len(e.done) > 0 || wait != Forever {
			return e.done, nil
		}
	}
}

func (e *uring) Close() error { return e.ring.close() }

// explainSetup says why the kernel gives no ring.
func explainSetup(err error) error {
	cause := "the kernel refused to set it up"
	setting, _ := os.ReadFile("/proc/sys/kernel/io_uring_disabled")
	switch disabled := strings.TrimSpace(string(setting)); {
	case errors.Is(err, unix.ENOSYS):
		cause = "this kernel lacks it, or a seccomp filter hides it"
	case errors.Is(err, unix.EPERM) && disabled != "" && disabled != "0":
		cause = "the sysctl kernel.io_uring_disabled is " + disabled
	case errors.Is(err, unix.EPERM), errors.Is(err, unix.EACCES):
		cause = "a security policy forbids it, as Docker's default seccomp profile does"
	case errors.Is(err, unix.ENOMEM):
		cause = "its queues do not fit the limit on locked memory (ulimit -l)"
	}
	return fmt.Errorf("io_uring is not available: %s (%w); use --engine psync", cause, err)
}
