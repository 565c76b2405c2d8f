// Package clock reads the kernel's monotonic clock, on whose readings all
// processes of a machine agree. So the coordinator can give all launchers one starting [Instant].
//
// [Clock] serves any goroutine. [Fast] is cheaper to read, and is for a worker that times every operation.
package clock

import (
	"time"

	"golang.org/x/sys/unix"
)

// Instant is a reading of CLOCK_MONOTONIC, in nanoseconds.
type Instant int64

// Add returns the instant d later.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d) }

// Sub returns the time since earlier.
func (i Instant) Sub(earlier Instant) time.Duration { return time.Duration(i - earlier) }

// Clock reads instants without a system call.
type Clock struct {
	base        time.Time
	baseInstant Instant
}

// New measures the offset between Go's monotonic time, which has an arbitrary zero, and the
// kernel's. It tries several times and keeps the quickest try, which was disturbed least.
func New() Clock {
	var best Clock
	shortest := time.Hour
	for range 16 {
		var now unix.Timespec
		before := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // This clock always exists.
		if took := time.Since(before); took < shortest {
			best = Clock{base: before.Add(took / 2), baseInstant: Instant(now.Nano())}
			shortest = took
		}
	}
	return best
}

// Now returns the present instant.
func (c *Clock) Now() Instant { return c.baseInstant.Add(time.Since(c.base)) }
