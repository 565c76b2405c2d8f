package launch

import (
	"time"

	"dedisbench/loadctl"
)

// AccessBins is the resolution of the heat map.
const AccessBins = 128

// Account is what workers report beside their timings. It adds up over workers.
type Account struct {
	// Active is their running time, and InEngine the part spent in the engine.
	Active, InEngine time.Duration
	loadctl.Shortfall
	// Accesses counts the reads and writes that were issued in equal parts of a region.
	Accesses [AccessBins]uint64
}

func (a *Account) add(other Account) {
	a.Active += other.Active
	a.InEngine += other.InEngine
	a.Missed += other.Missed
	a.Unissued += other.Unissued
	a.OldestWait = max(a.OldestWait, other.OldestWait)
	for i, count := range other.Accesses {
		a.Accesses[i] += count
	}
}
