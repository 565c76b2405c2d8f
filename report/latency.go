package report

import (
	"time"

	"dedisbench/internal/hdr"
)

// Latency summarises a histogram, in nanoseconds. Min, Mean and Max are exact.
// A percentile is at most 0.1% too high, and never above Max.
type Latency struct {
	Min   int64   `json:"min"`
	Mean  float64 `json:"mean"`
	P50   int64   `json:"p50"`
	P90   int64   `json:"p90"`
	P99   int64   `json:"p99"`
	P999  int64   `json:"p99_9"`
	P9999 int64   `json:"p99_99"`
	Max   int64   `json:"max"`
	// Histogram holds all counts, in HdrHistogram's compressed base64 form.
	Histogram string `json:"histogram,omitempty"`
}

// counts decodes the histogram. A nil latency has no counts.
func (l *Latency) counts() hdr.Histogram {
	if l == nil {
		return hdr.Histogram{}
	}
	return hdr.Decode(l.Histogram, time.Duration(l.Min), time.Duration(l.Max), l.Mean)
}
