package source

import (
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/loadctl"
)

// Pace is a nominal load. Its fields are those of [loadctl.Load].
type Pace struct {
	// Rate is 0 under stress.
	Rate    loadctl.Rate
	Arrival loadctl.Arrival
	Burst   uint64
}

// Pacer is a feed that schedules the operations of any other at a nominal rate.
type Pacer struct {
	feed          Feed
	bucket        *loadctl.Bucket
	hasBurstLimit bool
	// opsLeft counts the worker's operations that are yet to be issued.
	opsLeft   uint64
	lastIssue time.Duration
}

// NewPacer gives a worker's feed its part of a load, which ends after duration unless that is 0.
func NewPacer(feed Feed, shape *Shape, worker int, pace Pace, duration time.Duration) (*Pacer, error) {
	ops := shape.Ops.Total()
	bucket, err := loadctl.NewBucket(loadctl.Load{
		Rate:     pace.Rate,
		Arrival:  pace.Arrival,
		Burst:    pace.Burst,
		Ops:      ops,
		Duration: duration,
		Turns:    shape.Layout.turns(worker),
		Key:      deriveKey(shape.Key, arrivalKey),
	})
	if err != nil {
		return nil, err
	}
	return &Pacer{feed: feed, bucket: bucket, hasBurstLimit: pace.Burst > 0, opsLeft: shape.Layout.Share(ops, worker)}, nil
}

// Next implements [Feed]. Issued must follow before the next call.
func (p *Pacer) Next(op *operation.Operation) bool {
	due, isInTime := p.bucket.Next(p.lastIssue)
	if !isInTime || !p.feed.Next(op) {
		return false
	}
	op.IsScheduled = true
	op.Due = due
	return true
}

// Issued tells when the last operation was issued. Until then it took up room under the burst
// limit.
func (p *Pacer) Issued(now time.Duration) {
	if p.hasBurstLimit {
		p.bucket.Next(now) // This lets in, or drops, what has come due meanwhile.
	}
	p.bucket.Take()
	p.lastIssue = now
	p.opsLeft--
}

// End returns the operations that were due by now, and were not issued.
func (p *Pacer) End(now time.Duration) loadctl.Shortfall {
	shortfall := p.bucket.End(now)
	// The bucket goes on for ever, and the feed does not.
	shortfall.Unissued = min(shortfall.Unissued, p.opsLeft)
	if shortfall.Unissued == 0 {
		shortfall.OldestWait = 0
	}
	return shortfall
}
