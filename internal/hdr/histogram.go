// Package hdr counts durations in the buckets of HdrHistogram, with three
// significant digits.
//
// Every worker hands over its counts every interval. hdrhistogram-go would walk
// and clear all 44,000 buckets each time and keep them all in memory, so a
// [Recorder] visits only those that it touched, and a [Histogram] holds only
// those in use. The library writes the interchange format.
package hdr

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"io"
	"math"
	"math/bits"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
)

const (
	significantDigits = 3
	// Each doubling of the duration has 2^subBits buckets.
	subBits = 10
	// longest is 52 days. A longer time is counted there, and still shows in the
	// exact maximum and mean.
	longestBits = 52
	longest     = 1<<longestBits - 1
	numBuckets  = (longestBits - subBits + 1) << subBits
)

func bucketOf(nanos uint64) uint64 {
	shift := uint64(bits.Len64(nanos|1<<subBits) - subBits - 1)
	return shift<<subBits + nanos>>shift
}

// upperEdge returns the longest duration in a bucket.
func upperEdge(bucket uint16) time.Duration {
	shift := max(bucket>>subBits, 1) - 1
	return time.Duration(bucket-shift<<subBits+1)<<shift - 1
}

// Bucket is the count of one bucket.
type Bucket struct {
	Index uint16
	Count uint64
}

// Histogram is an immutable set of durations. The zero value is empty.
type Histogram struct {
	// Buckets are those in use, in rising order.
	Buckets  []Bucket
	Count    uint64
	Min, Max time.Duration
	// Sum is in nanoseconds. The delays of an overloaded run overflow an integer.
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
			buckets = append(buckets, Bucket{a[0].Index, a[0].Count + b[0].Count})
			a = a[1:]
			b = b[1:]
		}
	}
	return Histogram{
		Buckets: append(append(buckets, a...), b...),
		Count:   h.Count + other.Count, Min: min(h.Min, other.Min), Max: max(h.Max, other.Max), Sum: h.Sum + other.Sum,
	}
}

// Mean returns the exact mean in nanoseconds, or NaN if the histogram is empty.
func (h Histogram) Mean() float64 { return h.Sum / float64(h.Count) }

// Percentile returns a duration that at least percent of all do not exceed: the
// upper edge of a bucket, but never more than the maximum. It picks the same
// bucket as the Java implementation.
func (h Histogram) Percentile(percent float64) time.Duration {
	// The step down keeps a product that is whole on paper from rounding up.
	rank := uint64(math.Ceil(math.Nextafter(percent, 0) * float64(h.Count) / 100))
	var seen uint64
	for _, bucket := range h.Buckets {
		seen += bucket.Count
		if seen >= rank {
			return min(upperEdge(bucket.Index), h.Max)
		}
	}
	return h.Max
}

// Encode returns the counts in HdrHistogram's compressed base64 form.
func (h Histogram) Encode() string {
	// Neither call can fail: all values are in range, and the output is memory.
	standard := hdrhistogram.New(1, int64(max(2, min(h.Max, longest))), significantDigits)
	for _, bucket := range h.Buckets {
		_ = standard.RecordValues(int64(upperEdge(bucket.Index)), int64(bucket.Count))
	}
	encoded, _ := standard.Encode(hdrhistogram.V2CompressedEncodingCookieBase)
	return string(encoded)
}

// Decode reads what Encode returned, with the exact figures that it lacks. Any other text
// gives an empty histogram.
func Decode(text string, least, most time.Duration, mean float64) Histogram {
	counts, ok := decodeCounts(text)
	h := Histogram{Min: least, Max: most}
	for index := 0; ok && len(counts) > 0; {
		// A negative number stands for so many empty buckets.
		count, length := binary.Varint(counts)
		ok = length > 0 && count > -numBuckets && (count <= 0 || index < numBuckets)
		if !ok {
			break
		}
		counts = counts[length:]
		if count > 0 {
			h.Buckets = append(h.Buckets, Bucket{uint16(index), uint64(count)})
			h.Count += uint64(count)
		}
		index += int(max(1, -count))
	}
	h.Sum = mean * float64(h.Count)
	if !ok || h.Count == 0 {
		return Histogram{}
	}
	return h
}

// decodeCounts does not use the library, which would make room for whatever range a file names.
func decodeCounts(text string) (counts []byte, ok bool) {
	const outerHeader, innerHeader = 8, 40
	packed, err := base64.StdEncoding.DecodeString(text)
	if err != nil || len(packed) < outerHeader {
		return nil, false
	}
	inflater, err := zlib.NewReader(bytes.NewReader(packed[outerHeader:]))
	if err != nil {
		return nil, false
	}
	plain, err := io.ReadAll(io.LimitReader(inflater, innerHeader+9*numBuckets))
	if err != nil || len(plain) < innerHeader || binary.BigEndian.Uint32(plain[12:]) != significantDigits || binary.BigEndian.Uint64(plain[16:]) != 1 {
		return nil, false
	}
	return plain[innerHeader:], true
}

// Deviation returns the standard deviation in nanoseconds, to the width of the buckets.
func (h Histogram) Deviation() float64 {
	var squares float64
	for _, bucket := range h.Buckets {
		off := float64(min(upperEdge(bucket.Index), h.Max)) - h.Mean()
		squares += off * off * float64(bucket.Count)
	}
	return math.Sqrt(squares / float64(max(h.Count, 2)-1))
}
