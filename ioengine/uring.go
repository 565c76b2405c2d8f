package ioengine

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// uring keeps many requests in flight through an io_uring.
type uring struct {
	ring *ring
	to   endpoint
	ops  [numOps]opEntry
	// inFlight holds, by tag, what is left of each request. It also keeps the
	// buffers alive while the kernel has them.
	inFlight []Request
	done     []Completion
	// helpers is nil unless the file is a device.
	helpers *uringHelpers
}

func newUring(to endpoint, depth int) (Engine, error) {
	ring, err := newRing(depth)
	if err != nil {
		return nil, err
	}
	e := &uring{
		ring:     ring,
		to:       to,
		ops:      opTable(),
		inFlight: make([]Request, depth),
		done:     make([]Completion, 0, depth),
	}
	if to.isDevice {
		if e.helpers, err = newUringHelpers(ring, to, depth); err != nil {
			return nil, errors.Join(err, ring.close())
		}
	}
	return e, nil
}

func (e *uring) Submit(r Request) {
	op := &e.ops[r.Op]
	if op.submissionNeedsFile && e.to.isDevice {
		e.helpers.submit(r)
		return
	}
	e.inFlight[r.Tag] = r
	entry := op.submission(e.to, r)
	entry.fd = int32(e.to.fd)
	entry.userData = uint64(r.Tag)
	e.ring.push(entry)
}

func (e *uring) Reap(wait time.Duration) ([]Completion, error) {
	e.done = e.done[:0]
	for {
		if err := e.ring.enter(wait); err != nil {
			return nil, err
		}
		for e.ring.hasCompletion() {
			if err := e.handle(e.ring.pop()); err != nil {
				return nil, err
			}
		}
		if len(e.done) > 0 || wait != Forever {
			return e.done, nil
		}
	}
}

// handle finishes the request of a completion, or submits what is left of it. An error means that
// the engine is broken.
func (e *uring) handle(completion completionEntry) (err error) {
	result := int64(completion.result)
	if completion.userData == wakeUserData {
		e.done, err = e.helpers.collect(e.done, result)
		return err
	}
	request := &e.inFlight[completion.userData]
	isFinished, failure := e.ops[request.Op].advance(request, int(result), errorOfResult(result))
	if isFinished {
		e.done = append(e.done, Completion{Tag: request.Tag, Err: failure})
	} else {
		e.Submit(*request)
	}
	return nil
}

func (e *uring) Close() (err error) {
	if e.helpers != nil {
		err = e.helpers.close()
	}
	return errors.Join(err, e.ring.close())
}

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
	return fmt.Errorf("io_uring is not available: %s (%w); use --engine libaio or --engine psync", cause, err)
}
