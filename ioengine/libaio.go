package ioengine

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// aioKernel is what the engine needs of an [aioContext]. Tests put faults behind it.
type aioKernel interface {
	submit(commands []*aioCommand) (int, error)
	events(wait time.Duration) ([]aioEvent, error)
	destroy() error
}

// helperUserData marks an event that stands for a completion of the helpers. It is no tag.
const helperUserData = math.MaxUint64

// retryPause is how long the engine leaves the kernel to recover from a lack of resources.
const retryPause = time.Millisecond

// libaio keeps many requests in flight through io_submit. It does not use the C library of that name.
type libaio struct {
	kernel aioKernel
	to     endpoint
	ops    [numOps]opEntry
	// inFlight holds, by tag, what is left of each request. It also keeps the
	// buffers alive while the kernel has them.
	inFlight []Request
	// commands holds, by tag, the kernel's form of each request.
	commands []aioCommand
	// queued lists the commands that the kernel has yet to take.
	queued []*aioCommand
	// eventsDue counts the requests that the kernel or the helpers have.
	eventsDue int
	done      []Completion

	helpers *helpers
	// needsHelper marks the operations that have no command, or whose command the kernel refused.
	needsHelper [numOps]bool
	// emptyPipe is there to be read, as a read of no bytes from a pipe completes at once.
	emptyPipe int
	// wakeCommands holds, by tag, the read of emptyPipe with which a helper ends the engine's wait.
	// Polling an eventfd would need Linux 4.18, and helpers matter most on older kernels.
	wakeCommands []*aioCommand
}

func newLibaio(to endpoint, depth int) (Engine, error) {
	context, err := newAIOContext(depth)
	if err != nil {
		return nil, err
	}
	return newLibaioOn(context, to, depth)
}

func newLibaioOn(kernel aioKernel, to endpoint, depth int) (Engine, error) {
	emptyPipe, err := openEmptyPipe()
	if err != nil {
		return nil, errors.Join(err, kernel.destroy())
	}
	e := &libaio{
		kernel:    kernel,
		to:        to,
		ops:       opTable(),
		inFlight:  make([]Request, depth),
		commands:  make([]aioCommand, depth),
		queued:    make([]*aioCommand, 0, depth),
		done:      make([]Completion, 0, depth),
		emptyPipe: emptyPipe,
	}
	for op, entry := range e.ops {
		e.needsHelper[op] = entry.command == nil
	}
	for range depth {
		e.wakeCommands = append(e.wakeCommands, &aioCommand{userData: helperUserData, opcode: commandRead, fd: int32(emptyPipe)})
	}
	e.helpers = startHelpers(to, depth, e.wake)
	return e, nil
}

func openEmptyPipe() (int, error) {
	var ends [2]int
	if err := unix.Pipe2(ends[:], unix.O_CLOEXEC); err != nil {
		return 0, fmt.Errorf("cannot make a pipe for libaio: %w; raise the limit on open files (ulimit -n)", err)
	}
	return ends[0], unix.Close(ends[1])
}

func (e *libaio) Submit(r Request) {
	if e.needsHelper[r.Op] {
		e.eventsDue++
		e.helpers.submit(r)
		return
	}
	e.inFlight[r.Tag] = r
	command := &e.commands[r.Tag]
	*command = e.ops[r.Op].command(e.to, r)
	command.fd = int32(e.to.fd)
	command.userData = uint64(r.Tag)
	e.queued = append(e.queued, command)
}

func (e *libaio) Reap(wait time.Duration) ([]Completion, error) {
	e.done = e.done[:0]
	for {
		e.submitQueued()
		events, err := e.kernel.events(e.limitWait(wait))
		if err != nil {
			return nil, err
		}
		for _, event := range events {
			e.handle(event)
		}
		if len(e.done) > 0 || wait != Forever {
			return e.done, nil
		}
	}
}

// limitWait shortens a wait if there is a refusal to report, or a command to offer again.
func (e *libaio) limitWait(wait time.Duration) time.Duration {
	switch {
	case len(e.done) > 0:
		return 0
	case len(e.queued) > 0:
		return min(wait, retryPause)
	}
	return wait
}

// submitQueued offers the commands until each is taken or refused, or the kernel has no room.
func (e *libaio) submitQueued() {
	for len(e.queued) > 0 {
		count, err := e.kernel.submit(e.queued)
		switch {
		case err == nil:
			e.eventsDue += count
			e.queued = slices.Delete(e.queued, 0, count)
		case errors.Is(err, unix.EINTR):
			continue
		case errors.Is(err, unix.EAGAIN) && e.eventsDue > 0:
			// A completion will make room. With none to come, the request fails like any other.
			return
		default:
			e.refuseFirst(err)
		}
	}
}

// refuseFirst fails the first queued request, unless a helper can do it.
func (e *libaio) refuseFirst(err error) {
	r := e.inFlight[e.queued[0].userData]
	e.queued = slices.Delete(e.queued, 0, 1)
	// Before Linux 4.18, this is the answer to any flush. If the cause is another, the helper meets it too.
	if errors.Is(err, unix.EINVAL) && e.ops[r.Op].helperCall != nil {
		e.needsHelper[r.Op] = true
		e.Submit(r)
		return
	}
	e.done = append(e.done, Completion{Tag: r.Tag, Err: err})
}

// handle finishes the request of an event, or submits what is left of it.
func (e *libaio) handle(event aioEvent) {
	e.eventsDue--
	if event.userData == helperUserData {
		e.done = append(e.done, e.helpers.take())
		return
	}
	request := &e.inFlight[event.userData]
	isFinished, err := e.ops[request.Op].advance(request, int(event.result), errorOfResult(event.result))
	if isFinished {
		e.done = append(e.done, Completion{Tag: request.Tag, Err: err})
	} else {
		e.Submit(*request)
	}
}

// wake runs on a helper. Its command is valid, and has the place of the helper's request in the
// context, so only a passing lack of memory can make the kernel refuse it.
func (e *libaio) wake(tag int) {
	for {
		if _, err := e.kernel.submit(e.wakeCommands[tag : tag+1]); err == nil {
			return
		}
		time.Sleep(retryPause)
	}
}

func (e *libaio) Close() error {
	e.helpers.stop()
	err := unix.Close(e.emptyPipe)
	if e.eventsDue > 0 {
		// The kernel may still be using buffers.
		return errors.Join(err, e.kernel.destroy())
	}
	// The caller's clock may be running, and a context that exists cannot fail to be destroyed.
	go func() { _ = e.kernel.destroy() }()
	return err
}
