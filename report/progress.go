package report

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"dedisbench/internal/units"
)

// Progress says how far a step of a run has come.
type Progress struct {
	// Step names what is being done, such as "[2/8] sequential rewrite".
	Step    string
	Elapsed time.Duration
	// Done is the finished fraction of the step, from 0 to 1.
	Done float64
	// Ops and Bytes count what the step has done so far.
	Ops   uint64
	Bytes uint64
	// Waiting, if set, says what the step is waiting for at its end.
	Waiting string
}

// String returns a status line with the mean rates so far and the time left.
func (p Progress) String() string {
	parts := []string{p.Step, fmt.Sprintf("%3d%%", int(100*p.Done))}
	if seconds := p.Elapsed.Seconds(); seconds > 0 {
		if p.Ops > 0 {
			parts = append(parts, units.FormatFigure(float64(p.Ops)/seconds)+" op/s")
		}
		parts = append(parts, mebibytes(float64(p.Bytes)/seconds)+" MiB/s")
	}
	if last := cmp.Or(p.Waiting, units.FormatETA(p.Elapsed, p.Done)); last != "" {
		parts = append(parts, last)
	}
	return strings.Join(parts, "  ")
}

func mebibytes(bytes float64) string { return units.FormatFigure(bytes / mebibyte) }
