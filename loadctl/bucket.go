package loadctl

import (
	"errors"
	"fmt"
	"time"
)

// Load describes a nominal load, and one worker's part of it.
type Load struct {
	// Rate, Ops and Burst are totals over all workers.
	Rate    Rate
	Arrival Arrival
	// Ops is the planned number of operations. Poisson arrivals come to exactly
	// that many in the time that even ones would take. More follow if asked for.
	Ops uint64
	// Duration is when operations stop being due, unless it is 0.
	Duration time.Duration
	// Burst is the most operations that can be overdue, unless it is 0. Those that
	// come due while so many wait are missed. Each worker has room for at least one.
	Burst uint64
	Turns Turns
	// Key selects the times of Poisson arrivals.
	Key uint64
}

// Bucket is one worker's token bucket. A token is an operation that has come
// due, and remembers when. It does not allocate.
type Bucket struct {
	arrivals arrivals
	// last is the latest time at which an operation can be due.
	last time.Duration
	// tokens is a ring, and empty where there is no burst limit.
	tokens      []time.Duration
	first, held int
	missed      uint64
}

// NewBucket returns an empty bucket.
func NewBucket(load Load) (*Bucket, error) {
	turns := load.Turns
	if !(load.Rate > 0) || load.Ops == 0 || turns.Worker >= turns.Workers || turns.Round < turns.Workers {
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
		for ; b.held < len(b.tokens) && b.arrivals.next() <= now; b.held++ {
			b.tokens[(b.first+b.held)%len(b.tokens)] = b.arrivals.next()
			b.arrivals.pass()
		}
		b.missed += b.arrivals.passUpTo(now)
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
		b.arrivals.pass()
		return
	}
	b.first = (b.first + 1) % len(b.tokens)
	b.held--
}

// Shortfall is what a worker did not issue.
type Shortfall struct {
	// Missed counts the operations that the burst limit dropped.
	Missed uint64
	// Unissued counts those that were still waiting at the end, and OldestWait is
	// how long the first of them had waited.
	Unissued   uint64
	OldestWait time.Duration
}

// End closes the books at now. The bucket is of no use afterwards.
func (b *Bucket) End(now time.Duration) Shortfall {
	oldest, _ := b.Next(now)
	s := Shortfall{Missed: b.missed, Unissued: uint64(b.held) + b.arrivals.passUpTo(min(now, b.last))}
	if s.Unissued > 0 {
		s.OldestWait = now - oldest
	}
	return s
}
