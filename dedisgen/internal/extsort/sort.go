package extsort

import (
	"math/bits"
	"slices"
)

// scratchRecords is the most records that are sorted through a copy. So many fit a core's cache.
const scratchRecords = 1 << 13

// sorter is a radix sort that starts at the highest bits. Fingerprints are spread evenly, so it
// takes linear time.
type sorter struct {
	scratch [scratchRecords]Record
	starts  [scratchRecords + 1]uint16
}

// digit returns the width bits of a record's fingerprint that follow the first sortedBits.
func (r *Record) digit(sortedBits, width int) uint64 {
	return r.Content.Hi << sortedBits >> (64 - width)
}

// sort sorts records whose fingerprints agree in their first sortedBits.
func (s *sorter) sort(records []Record, sortedBits int) {
	if len(records) < 2 {
		return
	}
	switch {
	case sortedBits >= 32: // Records that agree so far are nearly all copies, which no digit divides.
		slices.SortFunc(records, compare)
	case len(records) > scratchRecords:
		s.sortLarge(records, sortedBits)
	default:
		s.sortSmall(records, sortedBits)
	}
}

// sortLarge moves the records into buckets by their next digit, in place, and sorts each bucket.
func (s *sorter) sortLarge(records []Record, sortedBits int) {
	const maxWidth = 10
	width := min(maxWidth, bits.Len(uint(len(records)/scratchRecords))+1)
	// next holds each bucket's first position that is not yet settled, and ends the bucket's end.
	var next, ends [1 << maxWidth]int
	for i := range records {
		ends[records[i].digit(sortedBits, width)]++
	}
	for bucket := 1; bucket < 1<<width; bucket++ {
		next[bucket] = ends[bucket-1]
		ends[bucket] += ends[bucket-1]
	}
	// Each swap puts one record in its bucket. The usual method goes on with the record that was
	// swapped out. This one goes on with the next position, and comes back later. Its swaps then
	// do not depend on each other, so their cache misses overlap.
	for isSettled := false; !isSettled; {
		isSettled = true
		for bucket := range 1 << width {
			for i := next[bucket]; i < ends[bucket]; i++ {
				target := &next[records[i].digit(sortedBits, width)]
				records[i], records[*target] = records[*target], records[i]
				*target++
			}
			if next[bucket] < ends[bucket] {
				isSettled = false
			}
		}
	}
	start := 0
	for _, end := range ends[:1<<width] {
		s.sort(records[start:end], sortedBits+width)
		start = end
	}
}

// sortSmall copies the records into about as many buckets as there are records. That leaves
// them nearly sorted, and an insertion sort does the rest.
func (s *sorter) sortSmall(records []Record, sortedBits int) {
	width := bits.Len(uint(len(records) - 1))
	starts := s.starts[:1<<width+1]
	scratch := s.scratch[:len(records)]
	clear(starts)
	copy(scratch, records)
	for i := range scratch {
		starts[scratch[i].digit(sortedBits, width)+1]++
	}
	var fullest uint16
	for bucket := 1; bucket < len(starts); bucket++ {
		fullest = max(fullest, starts[bucket])
		starts[bucket] += starts[bucket-1]
	}
	for i := range scratch {
		target := &starts[scratch[i].digit(sortedBits, width)]
		records[*target] = scratch[i]
		*target++
	}

	// The copies of a popular content crowd one bucket, on which an insertion sort would be slow.
	const crowded = 24
	if fullest > crowded {
		var start uint16
		// Filling the buckets has moved each start to its bucket's end.
		for _, end := range starts[:1<<width] {
			if end-start > crowded {
				slices.SortFunc(records[start:end], compare)
			}
			start = end
		}
	}
	for i := 1; i < len(records); i++ {
		for j := i; j > 0 && records[j].before(&records[j-1]); j-- {
			records[j], records[j-1] = records[j-1], records[j]
		}
	}
}
