package contentdist

import (
	"math"

	"dedisbench/internal/wide"
)

// wholeBlock is one block in the fixed-point numbers of ideal counts. Floating
// point would round differently on CPUs that fuse a multiply and an add.
const wholeBlock = 256

// apportion divides n blocks and their contents among the ranges, as near to
// the proportions of source as whole numbers allow.
//
// A range cannot hold every number of blocks: a range of pairs, for example, holds only even ones.
// So each range takes the nearest number that it can hold, either above or below its ideal, and one
// range takes whatever is left. All such choices are tried, and the one nearest the ideal wins.
func apportion(source Tally, n uint64) Tally {
	var ideal Tally
	var below, above [NumRanges]uint64
	for r := range NumRanges {
		ideal.Blocks[r] = wide.MulDiv(source.Blocks[r], n*wholeBlock, source.TotalBlocks())
		ideal.Contents[r] = wide.MulDiv(source.Contents[r], n*wholeBlock, source.TotalBlocks())
		below[r], above[r] = r.nearestHeld(ideal.Blocks[r])
	}

	var best Tally
	bestCost := uint64(math.MaxUint64)
	for takesRest := range NumRanges {
		// roundUp has a bit for each range that takes the number above its ideal.
		for roundUp := range 1 << NumRanges {
			blocks := below
			for r := range NumRanges {
				if roundUp>>r&1 == 1 {
					blocks[r] = above[r]
				}
			}
			others := sum(blocks) - blocks[takesRest]
			if others > n || !takesRest.holds(n-others) {
				continue
			}
			blocks[takesRest] = n - others
			candidate := Tally{Blocks: blocks, Contents: apportionContents(blocks, ideal)}
			if cost := distance(candidate, ideal); cost < bestCost {
				best = candidate
				bestCost = cost
			}
		}
	}
	return best
}

// contentLimits returns among how few and how many contents of the range the
// blocks can be divided.
func (r Range) contentLimits(blocks uint64) (fewest, most uint64) {
	leastOccurrences, mostOccurrences := r.Limits()
	return ceilDiv(blocks, mostOccurrences), blocks / leastOccurrences
}

// holds reports whether contents of the range can add up to exactly so many
// blocks.
func (r Range) holds(blocks uint64) bool {
	fewest, most := r.contentLimits(blocks)
	return fewest <= most
}

// nearestHeld returns the numbers of blocks that the range can hold on either side of an ideal.
func (r Range) nearestHeld(ideal uint64) (below, above uint64) {
	below = ideal / wholeBlock
	above = ceilDiv(ideal, wholeBlock)
	for !r.holds(below) {
		below--
	}
	for !r.holds(above) {
		above++
	}
	return below, above
}

// apportionContents rounds each range's contents up or down, so that their
// running total, which decides the share of copies, stays nearest the ideal.
func apportionContents(blocks [NumRanges]uint64, ideal Tally) (contents [NumRanges]uint64) {
	var idealTotal, total uint64
	for r := range NumRanges {
		idealTotal += ideal.Contents[r]
		count := ideal.Contents[r] / wholeBlock
		hasFraction := ideal.Contents[r]%wholeBlock != 0
		roundedIdealTotal := (idealTotal + wholeBlock/2) / wholeBlock
		if hasFraction && total+count < roundedIdealTotal {
			count++
		}
		fewest, most := r.contentLimits(blocks[r])
		contents[r] = min(max(count, fewest), most)
		total += contents[r]
	}
	return contents
}

// distance tells how far t is from the ideal: the blocks that are in the wrong range, plus the
// error in the number of copies.
func distance(t, ideal Tally) uint64 {
	var moved uint64
	for r := range NumRanges {
		moved += absDiff(t.Blocks[r]*wholeBlock, ideal.Blocks[r])
	}
	return moved/2 + absDiff(sum(t.Contents)*wholeBlock, sum(ideal.Contents))
}

func absDiff(a, b uint64) uint64 { return max(a, b) - min(a, b) }
