package contentdist

import (
	"fmt"
	"math/bits"
	"slices"

	"dedisbench/internal/wide"
)

const (
	// A content is dominant if it fills one block in dominantShare or more, as the block of
	// zeros often does.
	dominantShare = 1000
	// Each dominant content that is kept adds a little error to the share of copies, so
	// only this many are.
	maxDominant = 16
)

// Scale returns the distribution of exactly n blocks that is most like d.
//
// Each [Range] keeps its share of the blocks and, as far as whole numbers
// allow, of the contents. A content too popular to fit keeps its share of the
// blocks, with fewer copies. A whole multiple of d multiplies every row.
func (d Distribution) Scale(n uint64) (Distribution, error) {
	if d.blocks == 0 || n == 0 || n > MaxBlocks {
		return Distribution{}, fmt.Errorf("cannot scale a distribution of %d blocks to %d; both must be from 1 to 2^52",
			d.blocks, n)
	}
	quota := apportion(d.Tally(), n)
	var scaled []Row
	for r := range NumRanges {
		if r == topRange {
			scaled = append(scaled, d.scaleTopRange(n, quota.Blocks[r], quota.Contents[r])...)
		} else {
			scaled = append(scaled, scaleRows(d.rowsIn(r), r, quota.Blocks[r], quota.Contents[r])...)
		}
	}
	return fromValidRows(scaled), nil
}

func (d Distribution) rowsIn(r Range) []Row {
	return slices.DeleteFunc(slices.Clone(d.rows), func(row Row) bool { return RangeOf(row.occurrences()) != r })
}

// scaleRows returns rows of the range r that have so many blocks and contents, and are otherwise like source.
func scaleRows(source []Row, r Range, blocks, contents uint64) []Row {
	if blocks == 0 {
		return nil
	}
	return resize(resample(source, r, contents), r, blocks)
}

// scaleTopRange is scaleRows for the most popular contents, where the whole result has n blocks.
// It keeps the dominant contents apart, as averaging them with the others would lose them.
func (d Distribution) scaleTopRange(n, blocks, contents uint64) []Row {
	dominant := d.shrinkDominant(n, blocks)
	kept := fromValidRows(dominant).Tally()

	others := d.rowsIn(topRange)[len(dominant):]
	otherBlocks := blocks - kept.Blocks[topRange]
	otherContents := contents - min(contents, kept.Contents[topRange])
	fewest, most := topRange.contentLimits(otherBlocks)
	otherContents = min(max(otherContents, fewest), most)

	if len(dominant) > 0 && (len(others) == 0 || otherContents == 0) {
		// No other content can take the remaining blocks, so the dominant ones do.
		return resize(dominant, topRange, blocks)
	}
	return append(dominant, scaleRows(others, topRange, otherBlocks, otherContents)...)
}

// shrinkDominant returns the leading rows that are dominant and too popular to fit in n blocks. Each
// has fewer copies, so that it keeps its share. Together they take at most room blocks.
func (d Distribution) shrinkDominant(n, room uint64) (dominant []Row) {
	var count uint64
	for _, row := range d.rows {
		count += row.Contents
		isDominant := count <= maxDominant && row.occurrences()*dominantShare >= d.blocks
		fitsUnshrunk := wide.MulDiv(row.Contents, n, d.blocks) > 0
		if !isDominant || fitsUnshrunk {
			break
		}
		occurrences := wide.MulDiv(row.occurrences(), n, d.blocks)
		if RangeOf(occurrences) != topRange || occurrences*row.Contents > room {
			break
		}
		room -= occurrences * row.Contents
		dominant = append(dominant, Row{Duplicates: occurrences - 1, Contents: row.Contents})
	}
	return dominant
}

// resample returns count contents whose popularity follows that of source. It
// cuts the source's contents, in order, into count equal slices, and makes one
// content of each slice's mean popularity.
func resample(source []Row, r Range, count uint64) []Row {
	if len(source) == 0 {
		least, _ := r.Limits()
		return []Row{{Duplicates: least - 1, Contents: count}}
	}
	var sourceCount uint64
	for _, row := range source {
		sourceCount += row.Contents
	}
	// A slice weighs sourceCount and a source content weighs count, so all
	// weights are whole. open is the slice that is being filled.
	var rows []Row
	var open weightedMean
	for _, row := range source {
		// The row fills so many whole slices, and a part of one more.
		hi, lo := bits.Mul64(row.Contents, count)
		whole, part := bits.Div64(hi, lo, sourceCount)
		missing := sourceCount - open.weight
		completesOpenSlice := open.weight > 0 && (whole > 0 || part >= missing)
		if completesOpenSlice {
			open.add(missing, row.occurrences())
			rows = append(rows, Row{Duplicates: open.mean() - 1, Contents: 1})
			open = weightedMean{}
			if part < missing {
				whole--
				part += sourceCount
			}
			part -= missing
		}
		open.add(part, row.occurrences())
		if whole > 0 {
			rows = append(rows, Row{Duplicates: row.Duplicates, Contents: whole})
		}
	}
	return rows
}

// weightedMean averages numbers of occurrences.
type weightedMean struct {
	weight uint64
	// The weighted sum has 128 bits.
	sumHi, sumLo uint64
}

func (s *weightedMean) add(weight, occurrences uint64) {
	hi, lo := bits.Mul64(weight, occurrences)
	var carry uint64
	s.sumLo, carry = bits.Add64(s.sumLo, lo, 0)
	s.sumHi += hi + carry
	s.weight += weight
}

func (s *weightedMean) mean() uint64 {
	mean, rest := bits.Div64(s.sumHi, s.sumLo, s.weight)
	if 2*rest > s.weight {
		mean++
	}
	return mean
}

// resize makes the contents in rows add up to blocks, by spreading the
// difference evenly over those that stay in the range r.
func resize(rows []Row, r Range, blocks uint64) []Row {
	least, most := r.Limits()
	for {
		current := fromValidRows(rows)
		if current.blocks == blocks {
			return current.rows
		}
		grow := current.blocks < blocks
		left := absDiff(current.blocks, blocks)
		limit := least
		if grow {
			limit = most
		}
		// Contents that are at the limit of the range cannot move any further.
		var movable uint64
		for _, row := range current.rows {
			if row.occurrences() != limit {
				movable += row.Contents
			}
		}
		evenStep := max(1, left/movable)

		rows = nil
		for _, row := range current.rows {
			if step := min(evenStep, absDiff(row.occurrences(), limit)); step > 0 {
				moved := Row{Duplicates: row.Duplicates + step, Contents: min(row.Contents, left/step)}
				if !grow {
					moved.Duplicates = row.Duplicates - step
				}
				row.Contents -= moved.Contents
				left -= moved.Contents * step
				rows = append(rows, moved)
			}
			rows = append(rows, row)
		}
	}
}
