package contentdist

import (
	"math"
	"strconv"
)

// Range is one of the six ranges of duplicates by which distributions are
// compared: 0, 1, 2-4, 5-9, 10-49 and 50+.
type Range int

// NumRanges is the number of ranges; they count from 0.
const NumRanges Range = 6

const topRange = NumRanges - 1

// Limits returns how often a content of the range occurs, at least and at most.
func (r Range) Limits() (least, most uint64) {
	starts := [...]uint64{1, 2, 3, 6, 11, 51, MaxBlocks + 1}
	return starts[r], starts[r+1] - 1
}

// RangeOf returns the range of a content that occurs so many times.
func RangeOf(occurrences uint64) Range {
	for r := range topRange {
		_, most := r.Limits()
		if occurrences <= most {
			return r
		}
	}
	return topRange
}

// String returns the range's numbers of duplicates, such as "2-4".
func (r Range) String() string {
	least, most := r.Limits()
	first := strconv.FormatUint(least-1, 10)
	switch {
	case r == topRange:
		return first + "+"
	case least == most:
		return first
	}
	return first + "-" + strconv.FormatUint(most-1, 10)
}

// Tally counts the blocks of a data set, and their different contents, in each
// [Range]. Its shares are percentages of all blocks, and NaN if there are none.
type Tally struct {
	Blocks   [NumRanges]uint64
	Contents [NumRanges]uint64
}

// Add counts contents that each occur so many times. It ignores contents that never occur.
func (t *Tally) Add(occurrences, contents uint64) {
	if occurrences == 0 {
		return
	}
	r := RangeOf(occurrences)
	t.Blocks[r] += occurrences * contents
	t.Contents[r] += contents
}

// addRepeated is Add, except that it leaves out contents that occur once or not
// at all.
func (t *Tally) addRepeated(occurrences, contents uint64) {
	if occurrences > 1 {
		t.Add(occurrences, contents)
	}
}

// addRepeatedOf adds the repeated contents of another tally, so many times.
func (t *Tally) addRepeatedOf(other Tally, times uint64) {
	for r := Range(1); r < NumRanges; r++ {
		t.Blocks[r] += times * other.Blocks[r]
		t.Contents[r] += times * other.Contents[r]
	}
}

// TotalBlocks returns the number of blocks in all ranges.
func (t Tally) TotalBlocks() uint64 { return sum(t.Blocks) }

// RangePct returns the share of blocks whose content lies in r.
func (t Tally) RangePct(r Range) float64 { return t.pct(t.Blocks[r]) }

// UniquePct returns the share of blocks whose content occurs once.
func (t Tally) UniquePct() float64 { return t.RangePct(0) }

// DistinctPct returns the share of blocks that are the first occurrence of a
// repeated content.
func (t Tally) DistinctPct() float64 { return t.pct(sum(t.Contents) - t.Contents[0]) }

// CopiesPct returns the share of blocks that deduplication removes.
func (t Tally) CopiesPct() float64 { return t.pct(t.TotalBlocks() - sum(t.Contents)) }

// MisplacedPct returns the share of blocks that would have to move to another
// range for t to have the proportions of want.
func (t Tally) MisplacedPct(want Tally) float64 {
	var distance float64
	for r := range NumRanges {
		distance += math.Abs(t.RangePct(r) - want.RangePct(r))
	}
	return distance / 2
}

func (t Tally) pct(blocks uint64) float64 {
	return 100 * float64(blocks) / float64(t.TotalBlocks())
}

func sum(counts [NumRanges]uint64) (total uint64) {
	for _, count := range counts {
		total += count
	}
	return total
}
