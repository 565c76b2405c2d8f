package loadctl

import (
	"errors"
	"fmt"
	"time"
)

// Load describes a nominal load, and one worker's part of it.
type Load struct {
	// Rate is the total over all workers, as Ops and Burst are.
	Rate    Rate
	Arrival Arrival
	// Ops is the planned number of operations. Poisson arrivals come to exactly
	// that many in the time that even ones would take. More follow if asked for.
	Ops uint64
	// Duration is the time from which no more operations come due. 0 means no end.
	Duration time.Duration
	// Burst is the most operations that can be overdue, or 0 for no limit. Operations that
	// come due while so many wait are missed. Each worker has room for at least one.
	Burst uint64
	Turns Turns
	// Key selects the times of Poisson arrivals.
	Key uint64
}

// Bucket is one worker's token bucket. A token is the due time of an operation that waits to
// be issued. The bucket's methods do not allocate.
type Bucket struct {
	arrivals arrivals
	// last is the latest time at which an operation can be due.
	last time.Duration
	// tokens is a ring buffer. Without a burst limit it is empty, because the overdue
	// operations can then simply stay in arrivals.
	tokens []time.Duration
	// first is the index of the oldest token, and held the number of tokens.
	first  int
	held   int
	missed uint64
}

// NewBucket returns an empty bucket.
func NewBucket(load Load) (*Bucket, error) {
	turns := load.Turns
	hasWork := load.Rate > 0 && load.Ops > 0
	hasTurns := turns.Worker < turns.Workers && turns.Workers <= turns.Round
	if !hasWork || !hasTurns {
		return nil, errors.New("a load needs a positive rate, operations, and a worker within its round; set Rate, Ops and Turns")
	}
	b := &Bucket{last: never - 1}
	if load.Duration > 0 {
		b.last = load.Duration - 1
	}
	if load.Burst > 0 {
		b.tokens = make([]time.Duration, max(1, turns.within(load.Burst)))
	}
	switch load.Arrival {
	case Even:
		b.arrivals = newEvenArrivals(load)
	case Poisson:
		b.arrivals = newPoissonArrivals(load)
	default:
		return nil, fmt.Errorf("unknown arrival %q; choose %s or %s", load.Arrival, Even, Poisson)
	}
	return b, nil
}

// Next returns when the next operation is due, which may be before or after now.
// It reports false if no more will be. now must never go back.
func (b *Bucket) Next(now time.Duration) (due time.Duration, ok bool) {
	if len(b.tokens) > 0 {
		now = min(now, b.last)
		for b.held < len(b.tokens) && b.arrivals.next() <= now {
			b.tokens[(b.first+b.held)%len(b.tokens)] = b.arrivals.next()
			b.held++
			b.arrivals.advance()
		}
		// Whatever else has come due found the bucket full.
		b.missed += b.arrivals.skipUpTo(now)
	}
	if b.held > 0 {
		return b.tokens[b.first], true
	}
	due = b.arrivals.next()
	return due, due <= b.last
}

// Take removes the operation that Next returned, once it is due.
func (b *Bucket) Take() {
	if b.held == 0 {
		b.arrivals.advance()
		return
	}
	b.first = (b.first + 1) % len(b.tokens)
	b.held--
}

// Shortfall is what a worker did not issue.
type Shortfall struct {
	// Missed counts the operations that the burst limit dropped.
	Missed uint64
	// Unissued counts the operations that were still waiting at the end.
	Unissued uint64
	// OldestWait is how long the first of those had waited.
	OldestWait time.Duration
}

// End returns what was due by now and not issued. The bucket must not be used afterwards.
func (b *Bucket) End(now time.Duration) Shortfall {
	oldest, _ := b.Next(now)
	overdue := b.arrivals.skipUpTo(min(now, b.last))
	s := Shortfall{Missed: b.missed, Unissued: uint64(b.held) + overdue}
	if s.Unissued > 0 {
		s.OldestWait = now - oldest
	}
	return s
}
