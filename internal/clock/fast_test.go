package clock

import (
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func kernelNow() Instant {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now)
	return Instant(now.Nano())
}

func TestFastClockLiesBetweenTheKernelsReadings(t *testing.T) {
	const slack = 5 * time.Microsecond
	for _, useCounter := range []bool{true, false} {
		clock := NewFast()
		clock.hasCounter = clock.hasCounter && useCounter
		var last Instant
		for i := range 200_000 {
			if i%50_000 == 0 {
				time.Sleep(3 * time.Millisecond)
			}
			before := kernelNow()
			now := clock.Now()
			after := kernelNow()
			if now < last || now < before.Add(-slack) || now > after.Add(slack) {
				t.Fatalf("read %d after %d, between %d and %d", now, last, before, after)
			}
			last = now
		}
	}
}

func TestCounterIsTrustedOnlyWhileItKeepsItsRate(t *testing.T) {
	var clock Fast
	for _, step := range []struct {
		at          Instant
		ticks, took uint64
		lease       uint64
	}{
		{1e9, 5e9, 0, 0}, {1e9 + 1e5, 5e9 + 3e5, 0, 0}, {1e9 + 2e6, 5e9 + 6e6, 0, 3 * longestLease},
		{1e9 + 3e6, 5e9 + 9e6, 1e5, 0},                                      // disturbed
		{1e9 + 4e6, 9e9, 0, 0}, {1e9 + 6e6, 9e9 + 4e6, 0, 2 * longestLease}, // moved to a slower machine
		{1e9 + 8e6, 7, 0, 0}, // reset
	} {
		clock.tieTo(step.at, step.ticks, step.ticks+step.took)
		if clock.lease != step.lease {
			t.Errorf("after %+v the lease is %d", step, clock.lease)
		}
	}
}
