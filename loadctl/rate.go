// Package loadctl says when each operation of a nominal load is due. A nominal load is one that
// runs at a set rate. A stress load needs nothing from here, as its next operation is due at once.
//
// Each worker makes a [Bucket] from the same [Load], with its own [Turns], and then loops:
//
//	due, ok := bucket.Next(now) // stop if !ok, and wait if due is after now
//	bucket.Take()               // then issue the operation
//
// A bucket is arithmetic on the time since the start, which its caller passes in. It never reads
// a clock or sleeps. Due times do not depend on when earlier operations finished, so a stall
// delays operations but does not make them fewer.
package loadctl

import (
	"math"
	"time"
)

// Rate is a number of operations a second. It must be positive.
type Rate float64

// never is later than any run lasts, and leaves room to add a clock reading.
const never = time.Duration(1 << 62)

// Due returns when operation op of an even load, counted from 0, is due.
func (r Rate) Due(op uint64) time.Duration {
	nanos := math.Round(float64(op) * float64(time.Second) / float64(r))
	return time.Duration(min(nanos, float64(never)))
}

// DueBefore returns how many operations of an even load are due before elapsed.
func (r Rate) DueBefore(elapsed time.Duration) uint64 {
	// This is a binary search over Due, because a formula could round differently from it.
	// The search starts from a generous upper bound.
	const limit = 1 << 62
	low := uint64(0)
	high := uint64(min(limit, 1.001*float64(r)*max(elapsed.Seconds(), 0)+2))
	for low < high {
		middle := low + (high-low)/2
		if r.Due(middle) < elapsed {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}
