package findings

import (
	"context"
	"errors"
	"time"

	"dedisbench/internal/sysinfo"
)

// ErrNoData is the cause of the refusal of inputs that hold no chunk.
var ErrNoData = errors.New("there is no data to count")

// Schema is the version of the JSON documents.
const Schema = 1

// Status says how the work ended.
type Status string

// The statuses.
const (
	OK          Status = "ok"
	Incomplete  Status = "incomplete"
	Failed      Status = "failed"
	Interrupted Status = "interrupted"
)

// EndedEarly reports whether the work stopped before there were any counts.
func (s Status) EndedEarly() bool { return s == Failed || s == Interrupted }

// Heading says when the work ran and how it ended. Ranks send it to each other as JSON.
type Heading struct {
	Schema   int       `json:"schema"`
	Tool     Tool      `json:"tool"`
	Status   Status    `json:"status"`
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
func (h *Heading) Conclude(err error, hadProblems bool) {
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		h.Status = Interrupted
	case err != nil:
		h.Status = Failed
		h.Error = err.Error()
	case hadProblems:
		h.Status = Incomplete
	}
	h.SetTimes(h.Started)
}

// SetTimes records that the work began at that time and ends now.
func (h *Heading) SetTimes(began time.Time) {
	h.Seconds = time.Since(began).Seconds()
	h.Started = began.UTC().Truncate(time.Second)
}

// Progress says how far a step has come.
type Progress struct {
	Step    string
	Unit    string
	Elapsed time.Duration
	Done    uint64
	Total   uint64
}
