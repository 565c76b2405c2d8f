package clock

import (
	"os"
	"slices"
	"strings"
)

const (
	// The counter is trusted for this long after a reading of the kernel's clock. At the
	// most that NTP slews that clock, they part by 50 ns.
	longestLease = 100_000 // ns
	// A reading that took more ticks was disturbed, and ties nothing together.
	slowestReading = 2000
	// rateBits is the number of binary places of a rate.
	rateBits = 32
)

// Fast reads instants from the CPU's cycle counter, at a third of the cost. It ties the
// counter to the kernel's clock again and again, so it needs no pause to calibrate, cannot
// drift, and times anything long by the kernel's clock. It belongs to one thread.
type Fast struct {
	// Until lease ticks after anchor, a tick is worth rate.
	anchor, first tie
	lease, rate   uint64
	last          Instant
	kernel        Clock
	hasCounter    bool
}

type tie struct {
	ticks uint64
	at    Instant
}

// NewFast falls back on the kernel's clock, unless the kernel has found the counter
// to be invariant and the same on all CPUs.
func NewFast() Fast {
	sources, _ := os.ReadFile("/sys/devices/system/clocksource/clocksource0/available_clocksource")
	return Fast{kernel: New(), hasCounter: hasInvariantCounter() && slices.Contains(strings.Fields(string(sources)), "tsc")}
}

// Now returns the present instant. It never goes back.
func (f *Fast) Now() Instant {
	if !f.hasCounter {
		return f.kernel.Now()
	}
	ticks := readCounter()
	if since := ticks - f.anchor.ticks; since < f.lease {
		f.last = max(f.last, f.anchor.at+Instant(since*f.rate>>rateBits))
		return f.last
	}
	now := f.kernel.Now()
	f.tieTo(now, ticks, readCounter())
	return f.last
}

// tieTo takes a reading of the kernel's clock, and the counter before and after it.
func (f *Fast) tieTo(now Instant, before, after uint64) {
	f.last = max(f.last, now)
	f.lease = 0
	if after-before > slowestReading {
		return
	}
	f.anchor = tie{before + (after-before)/2, now}
	ticks := float64(int64(f.anchor.ticks - f.first.ticks))
	nanos := float64(now - f.first.at)
	// A rate that has jumped means that the machine slept or moved.
	rate := nanos / ticks * (1 << rateBits)
	if f.first.at == 0 || ticks <= 0 || nanos <= 0 || f.rate > 0 && (rate > 1.001*float64(f.rate) || rate < 0.999*float64(f.rate)) {
		f.first = f.anchor
		f.rate = 0
	} else if nanos > 10*longestLease {
		f.rate = uint64(rate)
		f.lease = uint64(longestLease * ticks / nanos)
	}
}
