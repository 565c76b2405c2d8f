package launch

import (
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// request is an operation from its preparation to its completion.
type request struct {
	operation.Operation
	// tag is the request's index in its queue, by which the engine names it.
	tag int
	// memory has room for the longest read or write.
	memory []byte

	// batchedAt is when the request joined the batch.
	batchedAt clock.Instant

	dueAt    clock.Instant
	issuedAt clock.Instant
	// lateness is the part of the wait between those two that the worker caused.
	lateness   time.Duration
	isInFlight bool
	// lock is the index of the request's entry among the locked ranges, or notLocked.
	lock int
}

// buffer is shorter than a long discard, which has no use for it.
func (r *request) buffer() []byte { return r.memory[:min(r.Length, int64(len(r.memory)))] }

const notLocked = -1

// lockedRange holds the bytes that a request has locked.
type lockedRange struct {
	start  int64
	end    int64
	tag    int
	isRead bool
}

// queue holds a worker's requests, one for each place in the engine's queue.
type queue struct {
	requests []request
	free     []*request
	// The storage may do requests in any order. So two that touch the same bytes must not be in
	// flight together if their order matters, and such requests lock their ranges.
	locked []lockedRange
}

func newQueue(depth int, requestBytes int64) queue {
	size := int(requestBytes)
	memory := ioengine.NewBuffer(depth * size)
	clear(memory) // Page faults belong before the start.
	q := queue{requests: make([]request, depth), locked: make([]lockedRange, 0, depth)}
	for tag := range q.requests {
		q.requests[tag] = request{tag: tag, memory: memory[tag*size : (tag+1)*size], lock: notLocked}
		q.free = append(q.free, &q.requests[tag])
	}
	return q
}

func (q *queue) hasFree() bool { return len(q.free) > 0 }

func (q *queue) take() *request {
	last := len(q.free) - 1
	r := q.free[last]
	q.free = q.free[:last]
	return r
}

// release frees a request, and unlocks its range.
func (q *queue) release(r *request) {
	q.free = append(q.free, r)
	if r.lock != notLocked {
		q.unlock(r)
	}
}

func (q *queue) lock(r *request) {
	r.lock = len(q.locked)
	q.locked = append(q.locked, lockedRange{start: r.Offset, end: r.End(), tag: r.tag, isRead: r.Kind == operation.Read})
}

// unlock moves the last entry into the gap, so that the list stays as short as it can be.
func (q *queue) unlock(r *request) {
	last := q.locked[len(q.locked)-1]
	q.locked[r.lock] = last
	q.requests[last.tag].lock = r.lock
	q.locked = q.locked[:len(q.locked)-1]
	r.lock = notLocked
}

// isLocked reports whether any byte of a request's range is locked. Reads do not lock each other out.
func (q *queue) isLocked(r *request) bool {
	start := r.Offset
	end := r.End()
	for _, locked := range q.locked {
		// This is locked.start < end && start < locked.end. The AND of two numbers is negative
		// only if both are, and that spares a branch which random offsets would mispredict.
		if (locked.start-end)&(start-locked.end) < 0 && (!locked.isRead || r.Kind != operation.Read) {
			return true
		}
	}
	return false
}

// anyInFlight returns one of the requests that are in flight. There must be one.
func (q *queue) anyInFlight() *request {
	tag := 0
	for !q.requests[tag].isInFlight {
		tag++
	}
	return &q.requests[tag]
}
