package findings

import (
	"fmt"
	"time"

	"dedisbench/internal/units"
)

// Progress says how far a step has come.
type Progress struct {
	// Step is a word such as "reading".
	Step string
	// Unit is what Done and Total count. If it is empty, they count bytes.
	Unit string
	// Elapsed is the time since the step began.
	Elapsed time.Duration
	Done    uint64
	// Total is 0 while it is unknown.
	Total uint64
}

// String returns a status line with the throughput and the time left.
func (p Progress) String() string {
	var amount string
	if p.Unit == "" {
		bytesPerSecond := float64(p.Done) / max(p.Elapsed, time.Millisecond).Seconds()
		amount = fmt.Sprintf("%s  %s/s", formatSize(p.Done), units.FormatSize(int64(bytesPerSecond)))
	} else {
		amount = units.FormatCount(p.Done) + " " + p.Unit
	}
	if p.Total == 0 || p.Done == 0 {
		return p.Step + "  " + amount
	}
	share := min(1, float64(p.Done)/float64(p.Total))
	return fmt.Sprintf("%s  %s  %d%%  %s", p.Step, amount, int(100*share), units.FormatETA(p.Elapsed, share))
}
