package payload

import "fmt"

const (
	maxRatio = 50
	// segmentBytes keeps a long block even, and each 4 KiB of it unlike any other.
	segmentBytes = 4096
	// leastStored is the smallest that a block may compress to: a random word, and
	// what lz4 adds.
	leastStored = 32
)

func validateRatio(micros uint64, unit int64) error {
	if most := uint64(unit / leastStored); micros > most*micro {
		return fmt.Errorf("units of %d bytes cannot shrink more than %d times and still differ; lower --compress, or raise --dedup-unit", unit, most)
	}
	return nil
}

// ratio makes each segment of random bytes that then repeat. A filler of zeros would
// be the same in every block, and so deduplicate.
type ratio struct {
	random *Random
	// shrink is the inverse of the ratio, times 2^32.
	shrink uint64
}

func newRatio(random *Random, micros uint64) *ratio {
	return &ratio{random: random, shrink: micro << 32 / micros}
}

func (r *ratio) Fill(block []byte, id uint64) {
	// lz4 spends these bytes on a sequence beside its lengths, and on a block's end.
	const sequenceCost, endCost = 4, 6
	stored := func(bytes int) int { return int((uint64(bytes)*r.shrink + 1<<31) >> 32) }
	for start, end := 0, 0; start < len(block); start = end {
		// The last segment takes the rest, which alone could not shrink enough.
		cost := sequenceCost
		end += segmentBytes
		if end+segmentBytes > len(block) {
			end = len(block)
			cost = sequenceCost + endCost
		}
		segment := block[start:end]
		fresh := stored(end) - stored(start) - cost - len(segment)/255
		// A period that divides sectors would give duplicates among those.
		fresh = max(fresh, wordSize)
		if fresh%128 == 0 {
			fresh++
		}
		r.random.fillFrom(segment[:min(len(segment), (fresh+strideSize-1)&^(strideSize-1))], id, uint64(start/wordSize))
		for ; fresh < len(segment); fresh *= 2 {
			copy(segment[fresh:], segment[:fresh])
		}
	}
}
