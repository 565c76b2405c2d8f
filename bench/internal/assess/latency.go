package assess

import (
	"time"

	"dedisbench/internal/hdr"
	"dedisbench/report"
)

// Summariser turns a histogram into the figures of a result. It returns nil for an empty one.
type Summariser func(hdr.Histogram) *report.Latency

// Summarise is the [Summariser] that leaves the counts out.
func Summarise(h hdr.Histogram) *report.Latency {
	if h.Count == 0 {
		return nil
	}
	return &report.Latency{
		Min:   int64(h.Min),
		Mean:  h.Mean(),
		P50:   int64(h.Percentile(50)),
		P90:   int64(h.Percentile(90)),
		P99:   int64(h.Percentile(99)),
		P999:  int64(h.Percentile(99.9)),
		P9999: int64(h.Percentile(99.99)),
		Max:   int64(h.Max),
	}
}

// SummariseWithCounts is the [Summariser] whose figures can be pooled with others later.
func SummariseWithCounts(h hdr.Histogram) *report.Latency {
	latency := Summarise(h)
	if latency != nil {
		latency.Histogram = h.Encode()
	}
	return latency
}

// countsOf is the inverse of SummariseWithCounts.
func countsOf(latency *report.Latency) hdr.Histogram {
	if latency == nil {
		return hdr.Histogram{}
	}
	return hdr.Decode(latency.Histogram, time.Duration(latency.Min), time.Duration(latency.Max), latency.Mean)
}
