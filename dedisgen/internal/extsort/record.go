// Package extsort is an external sort: it sorts any number of fingerprints in bounded memory.
//
// Each goroutine adds records to its own [Buffer] of a [Store]. When a buffer is full, it is
// sorted, and records of the same content are joined. If that leaves it more than half full,
// it is spilled: written to the store's file as one sorted segment. At the end, [Store.Drain]
// merges all segments. [Merge] also serves other sorted sources, such as saved indexes.
//
// # The spill file
//
// The file is removed as soon as it is made, so it disappears with the process. Only that process
// reads it, so it has no header, version or checksum, and its numbers are in the machine's own
// byte order. The list of segments is kept in memory.
//
//	+-----------+-----------+-- ... --+-----------+
//	| segment 1 | segment 2 |         | segment N |
//	+-----------+-----------+-- ... --+-----------+
//
// A segment is a row of sorted records, 32 bytes each:
//
//	0                  8                 16                             24     32
//	+------------------+-----------------+------------------------------+------+
//	| fingerprint high | fingerprint low | tag (high 42 bits), and      | size |
//	|                  |                 | count (low 22 bits)          |      |
//	+------------------+-----------------+------------------------------+------+
//
// If there are too many segments to merge at once, the first ones are merged into a new segment
// at the end of the file, and holes are punched where they were.
package extsort

import (
	"cmp"
	"unsafe"

	"dedisbench/dedisgen/chunk"
)

const (
	// TagBits is the width of a tag.
	TagBits   = 42
	countBits = 64 - TagBits
	// MaxCount is the most occurrences that one record can count.
	MaxCount = 1<<countBits - 1

	recordBytes = int(unsafe.Sizeof(Record{}))
)

// Record counts occurrences of a content that have the same tag. Records sort by content, and
// then by tag. Several records may have the same content and tag.
type Record struct {
	Content     chunk.Fingerprint
	tagAndCount uint64
	Size        int64
}

// NewRecord returns a record of 1 to MaxCount occurrences. The tag is any label of the caller's.
func NewRecord(content chunk.Fingerprint, size int64, tag, count uint64) Record {
	return Record{Content: content, tagAndCount: tag<<countBits | count, Size: size}
}

// Tag returns the caller's label.
func (r *Record) Tag() uint64 { return r.tagAndCount >> countBits }

// Count returns the number of occurrences.
func (r *Record) Count() uint64 { return r.tagAndCount & MaxCount }

func compare(a, b Record) int {
	return cmp.Or(
		cmp.Compare(a.Content.Hi, b.Content.Hi),
		cmp.Compare(a.Content.Lo, b.Content.Lo),
		cmp.Compare(a.tagAndCount, b.tagAndCount),
	)
}

// before is compare with a shortcut, as the first word nearly always decides.
func (r *Record) before(other *Record) bool {
	if r.Content.Hi != other.Content.Hi {
		return r.Content.Hi < other.Content.Hi
	}
	return compare(*r, *other) < 0
}

// join adds up neighbours with the same content and tag, in place, and returns what is left.
func join(records []Record) []Record {
	if len(records) == 0 {
		return records
	}
	kept := records[:1]
	for _, next := range records[1:] {
		last := &kept[len(kept)-1]
		isSame := last.Content == next.Content && last.Tag() == next.Tag()
		if isSame && last.Count()+next.Count() <= MaxCount {
			last.tagAndCount += next.Count()
		} else {
			kept = append(kept, next)
		}
	}
	return kept
}
