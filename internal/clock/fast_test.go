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
		what        string
		at          Instant
		ticks       uint64
		took        uint64
		wantTrusted uint64
	}{
		{what: "the first reading", at: 1e9, ticks: 5e9},
		{what: "too short a measurement", at: 1e9 + 1e5, ticks: 5e9 + 3e5},
		{what: "2 ms at 3 GHz", at: 1e9 + 2e6, ticks: 5e9 + 6e6, wantTrusted: 3 * trustedNanos},
		{what: "an interrupted reading", at: 1e9 + 3e6, ticks: 5e9 + 9e6, took: 1e5},
		{what: "a move to another host", at: 1e9 + 4e6, ticks: 9e9},
		{what: "2 ms at 2 GHz", at: 1e9 + 6e6, ticks: 9e9 + 4e6, wantTrusted: 2 * trustedNanos},
		{what: "a reset of the counter", at: 1e9 + 8e6, ticks: 7},
	} {
		clock.synchronise(step.at, step.ticks, step.ticks+step.took)
		if clock.trustedTicks != step.wantTrusted {
			t.Errorf("after %s, %d ticks are trusted; want %d", step.what, clock.trustedTicks, step.wantTrusted)
		}
	}
}
