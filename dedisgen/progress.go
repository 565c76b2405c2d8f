package dedisgen

import (
	"fmt"
	"time"

	"dedisbench/internal/units"
)

// Progress is a glimpse of a step that is under way.
type Progress struct {
	// Step is such as "reading". Unit is what Done and Total count; "" is bytes.
	Step, Unit string
	// Elapsed is the time in this step. Total is 0 while it is unknown.
	Elapsed     time.Duration
	Done, Total uint64
}

// String returns a status line with the throughput and the time left.
func (p Progress) String() string {
	rate := float64(p.Done) / max(p.Elapsed, time.Millisecond).Seconds()
	text := fmt.Sprintf("%s  %s  %s/s", p.Step, units.FormatSize(int64(p.Done)), units.FormatSize(int64(rate)))
	if p.Unit != "" {
		text = fmt.Sprintf("%s  %s %s", p.Step, units.FormatCount(p.Done), p.Unit)
	}
	if p.Total == 0 || p.Done == 0 {
		return text
	}
	done := min(1, float64(p.Done)/float64(p.Total))
	return fmt.Sprintf("%s  %d%%  %s", text, int(100*done), units.FormatETA(p.Elapsed, done))
}
