package hdr

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"io"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
)

// The text form is HdrHistogram's compressed V2 encoding, in base64. Its numbers are big-endian.
//
//	+------------+------------+----------------------------------+
//	| cookie (4) | length (4) | zlib( inner header (40), counts ) |
//	+------------+------------+----------------------------------+
//
// The counts are signed varints, one for each bucket. A negative one stands for so many empty buckets.
const (
	outerHeaderBytes = 8
	innerHeaderBytes = 40
	// These are offsets in the inner header.
	digitsOffset      = 12
	lowestValueOffset = 16
	longestVarint     = 9
)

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

// Decode reads what Encode returned. The text has no exact minimum, maximum or mean, so the caller
// gives them. Any other text gives an empty histogram.
func Decode(text string, least, most time.Duration, mean float64) Histogram {
	counts := inflateCounts(text)
	h := Histogram{Min: least, Max: most}
	for index := 0; len(counts) > 0; {
		count, length := binary.Varint(counts)
		isPastTheEnd := count <= -numBuckets || (count > 0 && index >= numBuckets)
		if length <= 0 || isPastTheEnd {
			return Histogram{}
		}
		counts = counts[length:]
		if count > 0 {
			h.Buckets = append(h.Buckets, Bucket{Index: uint16(index), Count: uint64(count)})
			h.Count += uint64(count)
		}
		index += int(max(1, -count))
	}
	if h.Count == 0 {
		return Histogram{}
	}
	h.Sum = mean * float64(h.Count)
	return h
}

// inflateCounts returns the encoded counts, or nil unless the text is a histogram with our buckets.
// It does not use the library's Decode, which would allocate whatever range a damaged file names.
func inflateCounts(text string) []byte {
	packed, err := base64.StdEncoding.DecodeString(text)
	if err != nil || len(packed) < outerHeaderBytes {
		return nil
	}
	inflater, err := zlib.NewReader(bytes.NewReader(packed[outerHeaderBytes:]))
	if err != nil {
		return nil
	}
	plain, err := io.ReadAll(io.LimitReader(inflater, innerHeaderBytes+longestVarint*numBuckets))
	if err != nil || len(plain) < innerHeaderBytes {
		return nil
	}
	digits := binary.BigEndian.Uint32(plain[digitsOffset:])
	lowestValue := binary.BigEndian.Uint64(plain[lowestValueOffset:])
	if digits != significantDigits || lowestValue != 1 {
		return nil
	}
	return plain[innerHeaderBytes:]
}
