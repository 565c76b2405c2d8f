package launch

import (
	"time"

	"dedisbench/loadctl"
)

// AccessBins is the resolution of the heat map.
const AccessBins = 128

// Activity is what workers report beside their counts and timings. It adds up over workers.
type Activity struct {
	// Active is the time for which they ran.
	Active time.Duration
	// InEngine is the part of that which they spent in the engine's calls.
	InEngine time.Duration
	// Shortfall counts what was due at a nominal rate, and not issued.
	loadctl.Shortfall
	// Accesses counts the operations that were issued in equal parts of a region.
	Accesses [AccessBins]uint64
}

func (a *Activity) add(other *Activity) {
	a.Active += other.Active
	a.InEngine += other.InEngine
	a.Missed += other.Missed
	a.Unissued += other.Unissued
	a.OldestWait = max(a.OldestWait, other.OldestWait)
	for bin, count := range other.Accesses {
		a.Accesses[bin] += count
	}
}
