package payload

import "fmt"

const (
	maxRatio = 50
	// A long block is made of segments, so that it compresses evenly and no 4 KiB of it equals another.
	segmentBytes = 4096
	// leastStored is the smallest that a block may compress to: a random word, and
	// what lz4 adds.
	leastStored = 32
)

func validateRatio(micros uint64, unit int64) error {
	if most := uint64(unit / leastStored); micros > most*micro {
		return fmt.Errorf("units of %d bytes cannot shrink more than %d times and still differ; lower --compress, or raise --dedup-unit",
			unit, most)
	}
	return nil
}

// ratio starts each segment with random bytes, and then repeats them. It does not pad with zeros,
// because those would be the same in every block and would deduplicate.
type ratio struct {
	random *Random
	// shrink is the inverse of the ratio, times 2^32.
	shrink uint64
}

func newRatio(random *Random, micros uint64) *ratio {
	return &ratio{random: random, shrink: micro << 32 / micros}
}

// storedBytes returns the size that so many bytes should compress to.
func (r *ratio) storedBytes(bytes int) int { return int((uint64(bytes)*r.shrink + 1<<31) >> 32) }

func (r *ratio) Fill(block []byte, id uint64) {
	// lz4 spends these bytes on each sequence and on the end of a block. It also needs a byte
	// of length for every 255 bytes of data.
	const sequenceCost = 4
	const endCost = 6
	for start := 0; start < len(block); {
		end := start + segmentBytes
		overhead := sequenceCost
		if end+segmentBytes > len(block) {
			// The last segment also takes the remainder, which alone could not shrink enough.
			end = len(block)
			overhead += endCost
		}
		segment := block[start:end]
		overhead += len(segment) / 255

		randomBytes := max(r.storedBytes(end)-r.storedBytes(start)-overhead, wordSize)
		if randomBytes%128 == 0 {
			// With such a period, two sectors of the segment could be equal.
			randomBytes++
		}
		wholeStrides := (randomBytes + strideSize - 1) &^ (strideSize - 1)
		r.random.fillFrom(segment[:min(len(segment), wholeStrides)], id, uint64(start/wordSize))
		for filled := randomBytes; filled < len(segment); filled *= 2 {
			copy(segment[filled:], segment[:filled])
		}
		start = end
	}
}
