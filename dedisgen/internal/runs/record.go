// Package runs sorts any number of fingerprints in bounded memory.
//
// Each goroutine fills a [Buffer]. A full one is sorted, equal records are joined,
// and unless that frees half of it, it goes to disk as a run. At the end all runs
// are merged.
package runs

import (
	"cmp"
	"math/bits"
	"slices"
	"unsafe"

	"dedisbench/dedisgen/chunk"
)

// TagBits is the width of a tag.
const TagBits = 42

// MaxCount is the most occurrences in one record.
const MaxCount = 1<<(64-TagBits) - 1

const recordBytes = int(unsafe.Sizeof(Record{}))

// Record counts occurrences of a content that have one tag. Records sort by
// content, then by tag. Several may have the same of both.
type Record struct {
	Content     chunk.Fingerprint
	tagAndCount uint64
	Size        int64
}

// NewRecord returns a record of 1 to MaxCount occurrences.
func NewRecord(content chunk.Fingerprint, size int64, tag, count uint64) Record {
	return Record{Content: content, tagAndCount: tag<<(64-TagBits) | count, Size: size}
}

// Tag returns the caller's label.
func (r *Record) Tag() uint64 { return r.tagAndCount >> (64 - TagBits) }

// Count returns the number of occurrences.
func (r *Record) Count() uint64 { return r.tagAndCount & MaxCount }

func compare(a, b Record) int {
	return cmp.Or(cmp.Compare(a.Content.Hi, b.Content.Hi), cmp.Compare(a.Content.Lo, b.Content.Lo), cmp.Compare(a.tagAndCount, b.tagAndCount))
}

func (r *Record) before(other *Record) bool {
	if r.Content.Hi != other.Content.Hi {
		return r.Content.Hi < other.Content.Hi
	}
	return compare(*r, *other) < 0
}

// join adds up equal neighbours, and returns what is left.
func join(records []Record) []Record {
	kept := records[:min(1, len(records))]
	for _, next := range records[len(kept):] {
		if last := &kept[len(kept)-1]; last.Content == next.Content && last.Tag() == next.Tag() && last.Count()+next.Count() <= MaxCount {
			last.tagAndCount += next.Count()
		} else {
			kept = append(kept, next)
		}
	}
	return kept
}

// scratchRecords is the most that are sorted out of place, within a core's cache.
const scratchRecords = 1 << 13

// sorter is a radix sort, which is linear as fingerprints are uniform.
type sorter struct {
	scratch [scratchRecords]Record
	starts  [scratchRecords + 1]uint16
}

// sort sorts records whose first known bits are equal.
func (s *sorter) sort(records []Record, known int) {
	switch {
	case len(records) < 2:
	case known >= 32: // What is left are copies.
		slices.SortFunc(records, compare)
	case len(records) > scratchRecords:
		s.partition(records, known)
	default:
		s.finish(records, known)
	}
}

// partition sorts by the next digit, in place.
func (s *sorter) partition(records []Record, known int) {
	const mostBits = 10
	width := min(mostBits, bits.Len(uint(len(records)/scratchRecords))+1)
	digit := func(r *Record) uint64 { return r.Content.Hi << known >> (64 - width) }
	var next, ends [1 << mostBits]int
	for i := range records {
		ends[digit(&records[i])]++
	}
	for d := 1; d < 1<<width; d++ {
		next[d] = ends[d-1]
		ends[d] = ends[d-1] + ends[d]
	}
	// Each swap settles one record. Sweeping, rather than following a cycle, keeps
	// the swaps independent, so their cache misses overlap.
	for unsettled := true; unsettled; {
		unsettled = false
		for d := range 1 << width {
			for i := next[d]; i < ends[d]; i++ {
				place := &next[digit(&records[i])]
				records[i], records[*place] = records[*place], records[i]
				*place++
			}
			unsettled = unsettled || next[d] < ends[d]
		}
	}
	start := 0
	for _, end := range ends[:1<<width] {
		s.sort(records[start:end], known+width)
		start = end
	}
}

// finish deals the records into about as many buckets, and orders each.
func (s *sorter) finish(records []Record, known int) {
	const crowded = 24
	width := bits.Len(uint(len(records) - 1))
	starts := s.starts[:1<<width+1]
	scratch := s.scratch[:len(records)]
	clear(starts)
	copy(scratch, records)
	for i := range scratch {
		starts[scratch[i].Content.Hi<<known>>(64-width)+1]++
	}
	var fullest uint16
	for d := 1; d < len(starts); d++ {
		fullest = max(fullest, starts[d])
		starts[d] += starts[d-1]
	}
	for i := range scratch {
		place := &starts[scratch[i].Content.Hi<<known>>(64-width)]
		records[*place] = scratch[i]
		*place++
	}
	for d, start := 0, uint16(0); fullest > crowded && d < 1<<width; d, start = d+1, starts[d] {
		if starts[d]-start > crowded {
			slices.SortFunc(records[start:starts[d]], compare)
		}
	}
	for i := 1; i < len(records); i++ {
		for j := i; j > 0 && records[j].before(&records[j-1]); j-- {
			records[j], records[j-1] = records[j-1], records[j]
		}
	}
}
