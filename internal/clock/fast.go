package clock

import (
	"os"
	"slices"
	"strings"
)

const (
	// The counter is trusted for so many nanoseconds after a reading of the kernel's clock. Even
	// if NTP slews that clock as fast as it can, the two differ by only 50 ns by then.
	trustedNanos = 100_000
	// The counter's rate is known well enough once it has been measured for this long.
	calibrationNanos = 10 * trustedNanos
	// A reading of the kernel's clock that took more ticks was interrupted, and is not used.
	slowestReading = 2000
	// rateBits is the number of binary places of a rate.
	rateBits = 32
)

// Fast reads instants from the CPU's cycle counter, at a third of the cost of a [Clock]. It
// synchronises with the kernel's clock whenever 100 us have passed. So it needs no pause to
// calibrate, cannot drift, and times anything long by the kernel's clock. It belongs to one thread.
type Fast struct {
	// latest is the last synchronisation. The rate is measured between first and latest.
	latest syncPoint
	first  syncPoint
	// trustedTicks tells for how long after latest the counter may be used. It is 0 while the
	// rate is unknown.
	trustedTicks uint64
	// rate is in nanoseconds for each tick, as a fixed-point number.
	rate uint64
	// last is the instant that Now returned last.
	last       Instant
	kernel     Clock
	hasCounter bool
}

// A syncPoint is one moment, as the counter and as the kernel's clock tell it.
type syncPoint struct {
	ticks uint64
	at    Instant
}

// NewFast returns a clock that uses the counter if that runs at a constant rate, and the kernel has
// found it to be the same on all CPUs. Otherwise the clock reads the kernel's.
func NewFast() Fast {
	// If the file cannot be read, the counter is not used.
	sources, _ := os.ReadFile("/sys/devices/system/clocksource/clocksource0/available_clocksource")
	kernelTrustsCounter := slices.Contains(strings.Fields(string(sources)), "tsc")
	return Fast{kernel: New(), hasCounter: hasInvariantCounter() && kernelTrustsCounter}
}

// Now returns the present instant. It never goes back.
func (f *Fast) Now() Instant {
	if !f.hasCounter {
		return f.kernel.Now()
	}
	ticks := readCounter()
	if since := ticks - f.latest.ticks; since < f.trustedTicks {
		f.last = max(f.last, f.latest.at+Instant(since*f.rate>>rateBits))
		return f.last
	}
	now := f.kernel.Now()
	f.synchronise(now, ticks, readCounter())
	return f.last
}

// synchronise takes a reading of the kernel's clock, and the counter before and after it.
func (f *Fast) synchronise(now Instant, before, after uint64) {
	f.last = max(f.last, now)
	f.trustedTicks = 0
	if after-before > slowestReading {
		return
	}
	f.latest = syncPoint{ticks: before + (after-before)/2, at: now}
	ticks := float64(int64(f.latest.ticks - f.first.ticks))
	nanos := float64(now - f.first.at)
	rate := nanos / ticks * (1 << rateBits)

	bothAdvanced := f.first.at != 0 && ticks > 0 && nanos > 0
	// The rate jumps if the machine has slept, or has moved to another host.
	rateJumped := f.rate > 0 && (rate > 1.001*float64(f.rate) || rate < 0.999*float64(f.rate))
	if !bothAdvanced || rateJumped {
		// Measure the rate anew, from here.
		f.first = f.latest
		f.rate = 0
		return
	}
	if nanos > calibrationNanos {
		f.rate = uint64(rate)
		f.trustedTicks = uint64(trustedNanos * ticks / nanos)
	}
}
