package ioengine

import (
	"errors"
	"sync"

	"golang.org/x/sys/unix"
)

// helpers do the requests that the kernel cannot queue. A worker that did them itself would add
// their time to the latency of all else that it has in flight.
//
// There is a goroutine for each tag, so no request waits for another. It takes a thread only while
// it is in a call.
type helpers struct {
	to  endpoint
	ops [numOps]opEntry
	// wake tells the engine that one more completion is ready to be taken.
	wake     func(tag int)
	requests chan Request
	finished chan Completion
	// spans holds, by tag, memory that does not move, for a call that takes a range by its address.
	spans   []byteSpan
	running sync.WaitGroup
}

func startHelpers(to endpoint, depth int, wake func(tag int)) *helpers {
	h := &helpers{
		to:       to,
		ops:      opTable(),
		wake:     wake,
		requests: make(chan Request, depth),
		finished: make(chan Completion, depth),
		spans:    make([]byteSpan, depth),
	}
	for range depth {
		h.running.Go(h.serve)
	}
	return h
}

func (h *helpers) submit(r Request) { h.requests <- r }

// take returns a completion. Call it once for each call of wake.
func (h *helpers) take() Completion { return <-h.finished }

// stop waits for the calls that are under way.
func (h *helpers) stop() {
	close(h.requests)
	h.running.Wait()
}

func (h *helpers) serve() {
	for r := range h.requests {
		h.finished <- Completion{Tag: r.Tag, Err: h.perform(r)}
		h.wake(r.Tag)
	}
}

func (h *helpers) perform(r Request) error {
	span := &h.spans[r.Tag]
	*span = byteSpan{offset: r.Offset, length: r.Length}
	for {
		if err := h.ops[r.Op].helperCall(h.to, span); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}
