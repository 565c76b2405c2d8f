package dedisgen

import (
	"time"

	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/render"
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
func (p Progress) String() string { return render.StatusLine(findings.Progress(p)) }
