// Package loadctl says when each operation of a nominal load is due.
//
// A [Bucket] is arithmetic on the time since the start, which its caller passes
// in: it never reads a clock or sleeps. Due times do not depend on when earlier
// operations finished, so a stall delays operations but never thins them out.
// A stress load has no bucket: its next operation is due at once.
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
	return time.Duration(min(math.Round(float64(op)*float64(time.Second)/float64(r)), float64(never)))
}

// DueBefore returns how many operations of an even load are due before elapsed.
func (r Rate) DueBefore(elapsed time.Duration) uint64 {
	// Searching Due itself leaves no room for the two to round differently.
	const limit = 1 << 62
	low := uint64(0)
	high := uint64(min(limit, 1.001*float64(r)*max(elapsed.Seconds(), 0)+2))
	for low < high {
		if middle := low + (high-low)/2; r.Due(middle) < elapsed {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}
