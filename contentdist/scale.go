package contentdist

import (
	"fmt"
	"math/bits"
	"slices"

	"dedisbench/internal/wide"
)

const (
	// A content is a giant if it fills one block in giantShare or more, as the
	// zero block often does.
	giantShare = 1000
	// maxGiants bounds what keeping giants apart costs in the share of copies.
	maxGiants = 16
)

// Scale returns the distribution of exactly n blocks that is most like d.
//
// Each [Range] keeps its share of the blocks and, as far as whole numbers
// allow, of the contents. A content too popular to fit keeps its share of the
// blocks, with fewer copies. A whole multiple of d multiplies every row.
func (d Distribution) Scale(n uint64) (Distribution, error) {
	if d.blocks == 0 || n == 0 || n > MaxBlocks {
		return Distribution{}, fmt.Errorf("cannot scale a distribution of %d blocks to %d; both must be from 1 to 2^52", d.blocks, n)
	}
	quota := apportion(d.Tally(), n)
	var scaled []Row
	for r := range NumRanges {
		blocks := quota.Blocks[r]
		contents := quota.Contents[r]
		source := slices.DeleteFunc(slices.Clone(d.rows), func(row Row) bool { return rangeOf(row.occurrences()) != r })
		if r == topRange {
			giants := d.shrinkGiants(n, blocks)
			kept := fromValidRows(giants).Tally()
			source = source[len(giants):]
			blocks -= kept.Blocks[r]
			fewest, most := r.contentLimits(blocks)
			contents = min(max(contents-min(contents, kept.Contents[r]), fewest), most)
			if len(giants) > 0 && (len(source) == 0 || contents == 0) {
				giants = resize(giants, r, quota.Blocks[r])
				blocks = 0
			}
			scaled = append(scaled, giants...)
		}
		if blocks > 0 {
			scaled = append(scaled, resize(resample(source, r, contents), r, blocks)...)
		}
	}
	return fromValidRows(scaled), nil
}

// shrinkGiants returns the leading rows that are giants and too popular to fit
// in n blocks, each with its share of them. Together they take at most room.
func (d Distribution) shrinkGiants(n, room uint64) (giants []Row) {
	var count uint64
	for _, row := range d.rows {
		occurrences := wide.MulDiv(row.occurrences(), n, d.blocks)
		fits := wide.MulDiv(row.Contents, n, d.blocks) > 0
		count += row.Contents
		if fits || count > maxGiants || row.occurrences()*giantShare < d.blocks ||
			rangeOf(occurrences) != topRange || occurrences*row.Contents > room {
			break
		}
		room -= occurrences * row.Contents
		giants = append(giants, Row{Duplicates: occurrences - 1, Contents: row.Contents})
	}
	return giants
}

// resample returns count contents whose popularity follows that of source. It
// cuts the source's contents, in order, into count equal slices, and makes one
// content of each slice's mean popularity.
func resample(source []Row, r Range, count uint64) []Row {
	if len(source) == 0 {
		least, _ := r.limits()
		return []Row{{Duplicates: least - 1, Contents: count}}
	}
	var sourceCount uint64
	for _, row := range source {
		sourceCount += row.Contents
	}
	// A slice weighs sourceCount and a source content weighs count, so all
	// weights are whole. open is the slice that is being filled.
	var rows []Row
	var open slice
	for _, row := range source {
		hi, lo := bits.Mul64(row.Contents, count)
		whole, part := bits.Div64(hi, lo, sourceCount)
		if missing := sourceCount - open.weight; open.weight > 0 && (whole > 0 || part >= missing) {
			open.add(missing, row.occurrences())
			rows = append(rows, Row{Duplicates: open.mean() - 1, Contents: 1})
			open = slice{}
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

// slice is a weighted mean of occurrences, with a 128-bit sum.
type slice struct{ weight, sumHi, sumLo uint64 }

func (s *slice) add(weight, occurrences uint64) {
	hi, lo := bits.Mul64(weight, occurrences)
	var carry uint64
	s.sumLo, carry = bits.Add64(s.sumLo, lo, 0)
	s.sumHi += hi + carry
	s.weight += weight
}

func (s *slice) mean() uint64 {
	mean, rest := bits.Div64(s.sumHi, s.sumLo, s.weight)
	if 2*rest > s.weight {
		mean++
	}
	return mean
}

// resize makes the contents in rows add up to blocks, by spreading the
// difference evenly over those that stay in the range r.
func resize(rows []Row, r Range, blocks uint64) []Row {
	least, most := r.limits()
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
