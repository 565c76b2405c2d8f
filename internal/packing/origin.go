package packing

import "dedisbench/internal/mix"

// ZeroKey is the key of zeros, and of what was not written.
const ZeroKey = 0

// Origin says that some bytes are those of a content from an offset on. Bytes with the same key and
// offset are equal, wherever they lie. Any others differ.
type Origin struct {
	Key    uint64
	Offset int64
	// Length is at least 1.
	Length int64
}

// isContinuedBy reports whether the next bytes go on in the same content.
func (o *Origin) isContinuedBy(next *Origin) bool {
	return o.Key == next.Key && (o.Key == ZeroKey || o.Offset+o.Length == next.Offset)
}

func (o *Origin) addTo(key uint64) uint64 {
	if o.Key == ZeroKey {
		return mix.Derive(key, uint64(o.Length))
	}
	return mix.Derive(key^o.Key, uint64(o.Offset<<32+o.Length))
}

// KeyOf returns a hash of any range of bytes, without making them, and whether any of them was written.
// Among a billion ranges, one pair collides in about thirty runs, which no share shows.
func KeyOf(data Data, region int, start, end int64) (key uint64, isWritten bool) {
	var current Origin
	for offset := start; offset < end; {
		next, nextIsWritten := data.Origin(region, offset)
		next.Length = min(next.Length, end-offset)
		isWritten = isWritten || nextIsWritten
		switch {
		case offset == start:
			current = next
		case current.isContinuedBy(&next):
			current.Length += next.Length
		default:
			key = current.addTo(key)
			current = next
		}
		offset += next.Length
	}
	if current.Key == ZeroKey && current.Length == end-start {
		return ZeroKey, isWritten
	}
	return current.addTo(key), isWritten
}
