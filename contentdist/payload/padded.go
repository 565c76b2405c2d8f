package payload

import (
	"encoding/binary"
	"math/bits"
)

const (
	// btrfs judges data by the first 16 bytes of every 256, so a cell starts at each such place.
	cellStep = 256
	// Padding uses so few byte values that btrfs calls it compressible.
	paddingSymbols     = 32
	firstPaddingSymbol = 0x40
	// lz4 takes longer steps the longer it finds nothing, and so passes over less padding than this.
	leastPadding = 48
	// lzjb needs more than two matches for longer padding.
	longPadding = 132
	// With fewer random bytes in half a cell, zstd would shrink the data much further than lz4.
	leastInHalfCell = 32
	// lz4 looks at every byte or every other byte for so long.
	shortStepBytes = 170
	// So many random bytes, together with a short pattern, make a cell unlike any other.
	leastRandom = 12
	// lz4 never codes the last bytes of a block as a match.
	lastLiterals = 5
)

// The lengths of the pattern that a cell's padding repeats. They are chosen so that lz4 takes the
// whole padding as one match, whatever its steps, and its cost is therefore known.
const (
	// singlePeriod follows a long run of random bytes.
	singlePeriod = 1
	// shortPeriod is long enough to differ from the padding of the cells before it.
	shortPeriod = 4
	// longPeriod is for a cell that has sectors of padding alone. It holds 90 random bits, and no
	// two sectors of a cell start at the same place in it.
	longPeriod = 18
)

// padded makes blocks of random bytes with padding between them, which all codecs shrink alike.
//
// Entropy coders gain nothing on the random bytes. The padding repeats at a distance of a few bytes,
// which even lzjb's window of 1 KiB reaches. No sector occurs twice: either it has random bytes, or
// its padding is a random pattern.
type padded struct{ ratio }

func newPadded(random *Random, micros uint64) *padded {
	return &padded{ratio: *newRatio(random, micros)}
}

// cellPlan says how a segment is filled.
type cellPlan struct {
	cells  int
	period int
	// randomBytes is the total of all cells.
	randomBytes int
}

// planCells returns the most cells with which lz4 leaves stored bytes of a segment.
func planCells(length, stored int) cellPlan {
	cells := max(1, length/cellStep)
	for cells > 1 && (length-stored)/cells < leastPadding {
		cells /= 2
	}
	if stored/cells > shortStepBytes {
		return planWith(length, stored, cells, singlePeriod)
	}
	// lzjb pays an eighth more than lz4 for each random byte. Twice the cells need fewer of those.
	if length == cells*cellStep && (length-stored)/cells > longPadding {
		finer := planWith(length, stored, 2*cells, shortPeriod)
		if finer.randomBytes >= finer.cells*leastInHalfCell {
			return finer
		}
	}
	plan := planWith(length, stored, cells, shortPeriod)
	if plan.randomBytes >= cells*leastRandom && length/cells < 2*cellStep {
		return plan
	}
	plan = planWith(length, stored, cells, longPeriod)
	for plan.cells > 1 && plan.randomBytes < plan.cells*lastLiterals {
		plan = planWith(length, stored, plan.cells/2, longPeriod)
	}
	return plan
}

// planWith gives the random bytes what is left of stored once lz4 has coded each cell as one sequence.
func planWith(length, stored, cells, period int) cellPlan {
	// A sequence has a token and an offset. Each of its two lengths takes more bytes once it is long.
	const sequenceCost = 3
	const longLiterals = 15
	const longMatch = 19
	lengthCost := func(length, long int) int { return (length - long + 255) / 255 }

	overhead := sequenceCost + lengthCost((length-stored)/cells+sequenceCost, longMatch)
	overhead += lengthCost(stored/cells-overhead, longLiterals)
	return cellPlan{cells: cells, period: period, randomBytes: max(0, stored-cells*(overhead+period))}
}

func (p *padded) Fill(block []byte, id uint64) {
	for start := 0; start < len(block); {
		end := start + segmentBytes
		endCost := 0
		if end+segmentBytes > len(block) {
			// The last segment also takes the remainder, and pays for the token of lz4's last literals.
			end = len(block)
			endCost = 1
		}
		segment := block[start:end]
		p.random.fillFrom(segment, id, uint64(start/wordSize))
		stored := p.storedBytes(end) - p.storedBytes(start) - endCost
		pad(segment, planCells(len(segment), stored))
		start = end
	}
}

// pad turns the start of each cell of a random segment into padding.
func pad(segment []byte, plan cellPlan) {
	cellBytes := len(segment) / plan.cells
	longerCells := len(segment) % plan.cells
	randomBytes := plan.randomBytes / plan.cells
	moreRandomCells := plan.randomBytes % plan.cells
	for cell := range plan.cells {
		length := cellBytes
		if cell < longerCells {
			length++
		}
		paddingBytes := length - randomBytes
		if cell < moreRandomCells {
			paddingBytes--
		}
		repeatStart(segment[:max(0, paddingBytes)], plan.period)
		segment = segment[length:]
	}
}

// repeatStart makes a pattern of the first random bytes of padding, and fills the rest with it.
func repeatStart(padding []byte, period int) {
	if period <= shortPeriod && len(padding) >= 8 {
		repeatShortStart(padding, period)
		return
	}
	filled := min(period, len(padding))
	for i := range filled {
		padding[i] = firstPaddingSymbol | padding[i]%paddingSymbols
	}
	for ; filled < len(padding); filled *= 2 {
		copy(padding[filled:], padding[:filled])
	}
}

// repeatShortStart is a faster repeatStart for a period that divides 8, and at least so much padding.
func repeatShortStart(padding []byte, period int) {
	const everyByte = 0x0101010101010101
	const everyFourthByte = 0x0000000100000001
	pattern := uint64(binary.LittleEndian.Uint32(padding)) * everyFourthByte
	if period == singlePeriod {
		pattern = uint64(padding[0]) * everyByte
	}
	pattern = firstPaddingSymbol*everyByte | pattern&((paddingSymbols-1)*everyByte)

	// The end need not be at a multiple of the period, so the pattern is turned to fit it.
	binary.LittleEndian.PutUint64(padding[len(padding)-8:], bits.RotateLeft64(pattern, -8*len(padding)))
	for ; len(padding) >= 32; padding = padding[32:] {
		binary.LittleEndian.PutUint64(padding, pattern)
		binary.LittleEndian.PutUint64(padding[8:], pattern)
		binary.LittleEndian.PutUint64(padding[16:], pattern)
		binary.LittleEndian.PutUint64(padding[24:], pattern)
	}
	for ; len(padding) >= 8; padding = padding[8:] {
		binary.LittleEndian.PutUint64(padding, pattern)
	}
}
