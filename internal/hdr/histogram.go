// Package hdr counts durations in the buckets of HdrHistogram, with three significant digits.
//
// A worker records into a [Recorder] and drains it at the end of each interval. That gives an
// immutable [Histogram], which can be merged with those of other workers and intervals.
//
// The buckets are those of hdrhistogram-go, which also writes the interchange format. Recording is
// done here because neither of that library's types suits a worker, which has several histograms
// and hands them over in every interval:
//
//   - Its Histogram records as fast as a Recorder, but holds all 44,032 buckets (344 KiB), and
//     goes through all of them to be emptied.
//   - Its PackedHistogram is small, but searches for the bucket of each value, and moves and
//     allocates memory for a new one.
//
// A Recorder has direct access to every bucket, but only the pages that it touches take memory, and
// only the buckets that it touched are visited. It also keeps the exact minimum, maximum and sum,
// where the library rounds them to a bucket. The benchmarks in this package compare the three.
package hdr

import (
	"math"
	"math/bits"
	"time"
)

const (
	significantDigits = 3
	// Each doubling of the duration has 2^subBits buckets.
	subBits = 10
	// longest is 52 days. A longer duration is counted in the last bucket, but the
	// maximum and the mean are still exact.
	longestBits = 52
	longest     = 1<<longestBits - 1
	numBuckets  = (longestBits - subBits + 1) << subBits
)

// bucketOf keeps the leading subBits+1 bits of a duration. Below 2048 ns, each nanosecond has a
// bucket of its own. From there on, the buckets become twice as wide with each doubling.
func bucketOf(nanos uint64) uint64 {
	shift := uint64(bits.Len64(nanos|1<<subBits) - subBits - 1)
	return shift<<subBits + nanos>>shift
}

// upperEdge returns the longest duration in a bucket.
func upperEdge(bucket uint16) time.Duration {
	shift := max(bucket>>subBits, 1) - 1
	return time.Duration(bucket-shift<<subBits+1)<<shift - 1
}

// Of returns the histogram of a few durations, which must not be negative.
func Of(durations ...time.Duration) (h Histogram) {
	for _, d := range durations {
		bucket := Bucket{Index: uint16(bucketOf(uint64(min(d, longest)))), Count: 1}
		h = h.Merge(Histogram{Buckets: []Bucket{bucket}, Count: 1, Min: d, Max: d, Sum: float64(d)})
	}
	return h
}

// Bucket is the count of one bucket.
type Bucket struct {
	Index uint16
	Count uint64
}

// Histogram is an immutable set of durations. The zero value is empty.
type Histogram struct {
	// Buckets lists the buckets that are not empty, in rising order.
	Buckets []Bucket
	Count   uint64
	Min     time.Duration
	Max     time.Duration
	// Sum is in nanoseconds. It is a float because the delays of an overloaded run overflow an integer.
	Sum float64
}

// Merge returns the durations of both histograms. Nothing is lost.
func (h Histogram) Merge(other Histogram) Histogram {
	if h.Count == 0 {
		return other
	}
	if other.Count == 0 {
		return h
	}
	a := h.Buckets
	b := other.Buckets
	buckets := make([]Bucket, 0, max(len(a), len(b)))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].Index < b[0].Index:
			buckets = append(buckets, a[0])
			a = a[1:]
		case a[0].Index > b[0].Index:
			buckets = append(buckets, b[0])
			b = b[1:]
		default:
			buckets = append(buckets, Bucket{Index: a[0].Index, Count: a[0].Count + b[0].Count})
			a = a[1:]
			b = b[1:]
		}
	}
	// At most one of the two has buckets left.
	buckets = append(buckets, a...)
	buckets = append(buckets, b...)
	return Histogram{
		Buckets: buckets,
		Count:   h.Count + other.Count,
		Min:     min(h.Min, other.Min),
		Max:     max(h.Max, other.Max),
		Sum:     h.Sum + other.Sum,
	}
}

// Mean returns the exact mean in nanoseconds, or NaN if the histogram is empty.
func (h Histogram) Mean() float64 { return h.Sum / float64(h.Count) }

// Percentile returns a duration that at least percent of all do not exceed: the
// upper edge of a bucket, but never more than the maximum. It picks the same
// bucket as the Java implementation.
func (h Histogram) Percentile(percent float64) time.Duration {
	// Nextafter lowers percent by the least possible step. Otherwise a product that should be a
	// whole number could come out just above it, and be rounded up.
	wanted := uint64(math.Ceil(math.Nextafter(percent, 0) * float64(h.Count) / 100))
	var seen uint64
	for _, bucket := range h.Buckets {
		seen += bucket.Count
		if seen >= wanted {
			return min(upperEdge(bucket.Index), h.Max)
		}
	}
	return h.Max
}

// Deviation returns the standard deviation in nanoseconds. It measures from the exact mean to the
// upper edge of each bucket, so it is only as precise as the buckets are.
func (h Histogram) Deviation() float64 {
	var squares float64
	for _, bucket := range h.Buckets {
		distance := float64(min(upperEdge(bucket.Index), h.Max)) - h.Mean()
		squares += distance * distance * float64(bucket.Count)
	}
	return math.Sqrt(squares / float64(max(h.Count, 2)-1))
}
