package report

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
)

const (
	// longestNanos is 52 days. A longer time is counted there, and still shows
	// in the exact maximum and mean.
	longestNanos      = 1 << 52
	significantDigits = 3
)

// Latency summarises a [Histogram], in nanoseconds. Min, Mean and Max are
// exact. A percentile is at most 0.1% too high, and never above Max.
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

// Histogram counts durations to three significant digits. It has no locking:
// give each worker its own, and merge them.
type Histogram struct {
	counts   *hdrhistogram.Histogram
	min, max int64
	// sum is a float because the delays of an overloaded run overflow 64 bits.
	sum float64
}

// NewHistogram returns an empty histogram.
func NewHistogram() *Histogram {
	return &Histogram{counts: hdrhistogram.New(1, longestNanos, significantDigits), min: math.MaxInt64}
}

// Record counts one duration, without allocating.
func (h *Histogram) Record(d time.Duration) {
	nanos := max(int64(d), 0)
	h.min, h.max, h.sum = min(h.min, nanos), max(h.max, nanos), h.sum+float64(nanos)
	_ = h.counts.RecordValues(min(nanos, longestNanos), 1) // Fails only out of range.
}

// Merge adds the counts of other. Nothing is lost, as all histograms have the
// same buckets.
func (h *Histogram) Merge(other *Histogram) {
	h.min, h.max, h.sum = min(h.min, other.min), max(h.max, other.max), h.sum+other.sum
	h.counts.Merge(other.counts)
}

// Count returns the number of durations recorded.
func (h *Histogram) Count() uint64 { return uint64(h.counts.TotalCount()) }

// Percentile returns the duration that percent of all do not exceed, or 0 if
// none was recorded.
func (h *Histogram) Percentile(percent float64) time.Duration {
	// The library answers with the upper edge of a bucket.
	return time.Duration(min(h.counts.ValueAtPercentile(percent), h.max))
}

// Summary returns the figures, or nil if nothing was recorded.
func (h *Histogram) Summary() *Latency {
	if h.Count() == 0 {
		return nil
	}
	encoded, _ := h.encodeCounts() // Compressing into memory cannot fail.
	return &Latency{
		Min:       h.min,
		Mean:      h.sum / float64(h.Count()),
		P50:       int64(h.Percentile(50)),
		P90:       int64(h.Percentile(90)),
		P99:       int64(h.Percentile(99)),
		P999:      int64(h.Percentile(99.9)),
		P9999:     int64(h.Percentile(99.99)),
		Max:       h.max,
		Histogram: string(encoded),
	}
}

func (h *Histogram) encodeCounts() ([]byte, error) {
	return h.counts.Encode(hdrhistogram.V2CompressedEncodingCookieBase)
}

// exactFigures is the head of a marshalled histogram.
type exactFigures struct {
	Min, Max int64
	Sum      float64
}

// MarshalBinary encodes the histogram for another process of the same program.
func (h *Histogram) MarshalBinary() ([]byte, error) {
	head, errHead := binary.Append(nil, binary.LittleEndian, exactFigures{h.min, h.max, h.sum})
	counts, errCounts := h.encodeCounts()
	return append(head, counts...), errors.Join(errHead, errCounts)
}

// UnmarshalBinary is the inverse of MarshalBinary.
func (h *Histogram) UnmarshalBinary(data []byte) error {
	var exact exactFigures
	n, err := binary.Decode(data, binary.LittleEndian, &exact)
	if err != nil {
		return err
	}
	h.min, h.max, h.sum = exact.Min, exact.Max, exact.Sum
	h.counts, err = hdrhistogram.Decode(data[n:])
	return err
}
