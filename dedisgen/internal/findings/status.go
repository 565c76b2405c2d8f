package findings

import (
	"context"
	"errors"
	"time"

	"dedisbench/internal/sysinfo"
)

// ErrNoData is the cause of the refusal of inputs that hold no chunk.
var ErrNoData = errors.New("there is no data to count")

// Schema is the version of the JSON documents. Adding a field does not raise it.
const Schema = 1

// Status says how a scan, a merge or a characterisation ended.
type Status string

// The statuses. After Failed or Interrupted there are totals, but no counts.
const (
	OK Status = "ok"
	// Incomplete means that some files were not read whole. The counts are exact for what was read.
	Incomplete  Status = "incomplete"
	Failed      Status = "failed"
	Interrupted Status = "interrupted"
)

// EndedEarly reports whether the work stopped before there were any counts.
func EndedEarly(s Status) bool { return s == Failed || s == Interrupted }

// Heading holds the fields that start every JSON document. Ranks also send it to each other.
type Heading struct {
	Schema int    `json:"schema"`
	Tool   Tool   `json:"tool"`
	Status Status `json:"status"`
	// Error is the cause of the status Failed.
	Error    string    `json:"error,omitempty"`
	Started  time.Time `json:"started"`
	Seconds  float64   `json:"seconds"`
	Warnings []string  `json:"warnings"`
}

// Tool identifies the program that made a result.
type Tool struct {
	Name    string `json:"name"`
	Version string `json:"version"`
}

// NewHeading returns the heading of work that starts now.
func NewHeading() Heading {
	return Heading{
		Schema:   Schema,
		Tool:     Tool{Name: "dedisgen", Version: sysinfo.Version()},
		Status:   OK,
		Started:  time.Now(),
		Warnings: []string{},
	}
}

// Conclude sets the duration, and the status from the error that ended the work, if any.
func Conclude(h *Heading, err error, hadProblems bool) {
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		h.Status = Interrupted
	case err != nil:
		h.Status = Failed
		h.Error = err.Error()
	case hadProblems:
		h.Status = Incomplete
	}
	SetTimes(h, h.Started)
}

// SetTimes records that the work began at that time and ends now.
func SetTimes(h *Heading, began time.Time) {
	h.Seconds = time.Since(began).Seconds()
	h.Started = began.UTC().Truncate(time.Second)
}
