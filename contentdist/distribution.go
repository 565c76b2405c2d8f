package contentdist

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// MaxBlocks is the most blocks that a distribution or an epoch can hold.
const MaxBlocks = 1 << 52

var errTooManyBlocks = errors.New("the rows add up to more than 2^52 blocks; check for a mistyped number")

// Row counts the contents that have a given number of duplicates.
type Row struct {
	Duplicates uint64
	Contents   uint64
}

func (r Row) occurrences() uint64 { return r.Duplicates + 1 }
func (r Row) blocks() uint64      { return r.occurrences() * r.Contents }

// Distribution is an immutable duplicate distribution. The zero value is empty.
type Distribution struct {
	rows   []Row // most popular first, one row for each number of duplicates
	blocks uint64
}

// New returns the distribution with the given rows, which may come in any
// order. Rows with the same number of duplicates add up.
func New(rows []Row) (Distribution, error) {
	var blocks uint64
	for _, row := range rows {
		var ok bool
		blocks, ok = addBlocks(blocks, row)
		if !ok {
			return Distribution{}, errTooManyBlocks
		}
	}
	if blocks == 0 {
		return Distribution{}, errors.New(`the distribution holds no blocks; give at least one row, such as "0 1000"`)
	}
	return fromValidRows(rows), nil
}

// addBlocks adds a row's blocks to total, unless that would pass MaxBlocks.
func addBlocks(total uint64, row Row) (sum uint64, ok bool) {
	overflow, blocks := bits.Mul64(row.occurrences(), row.Contents)
	if row.Duplicates >= MaxBlocks || overflow != 0 || blocks > MaxBlocks-total {
		return 0, false
	}
	return total + blocks, true
}

// fromValidRows is New for rows that are known to fit. It sorts them, joins those with equal
// duplicates, and drops empty ones.
func fromValidRows(rows []Row) Distribution {
	sorted := slices.SortedFunc(slices.Values(rows), func(a, b Row) int {
		return cmp.Compare(b.Duplicates, a.Duplicates)
	})
	var d Distribution
	for _, row := range sorted {
		d.blocks += row.blocks()
		last := len(d.rows) - 1
		if last >= 0 && d.rows[last].Duplicates == row.Duplicates {
			d.rows[last].Contents += row.Contents
		} else if row.Contents > 0 {
			d.rows = append(d.rows, row)
		}
	}
	return d
}

// WithCopies returns the distribution in which percent of the blocks are copies
// and all contents are as equally popular as can be: up to 50 it has unique
// blocks and pairs, and at 100 a single content.
func WithCopies(percent float64) (Distribution, error) {
	if !(percent >= 0 && percent <= 100) {
		return Distribution{}, fmt.Errorf("%v is not a share of copies; give a percentage from 0 to 100", percent)
	}
	const blocks = 1_000_000_000_000
	contents := blocks - uint64(math.Round(percent*(blocks/100)))
	if contents == 0 {
		return New([]Row{{Duplicates: MaxBlocks - 1, Contents: 1}})
	}
	occurrences := blocks / contents
	// The blocks do not divide evenly, so this many contents occur once more.
	spare := blocks % contents
	return New([]Row{
		{Duplicates: occurrences - 1, Contents: contents - spare},
		{Duplicates: occurrences, Contents: spare},
	})
}

// WithDedupRatio is [WithCopies] for the share of copies that deduplicates so many times.
func WithDedupRatio(ratio float64) (Distribution, error) {
	if !(ratio >= 1 && ratio <= million) {
		return Distribution{}, fmt.Errorf("the ratio %v is out of range; give 1 to 1,000,000, such as 2 for half the size", ratio)
	}
	return WithCopies(100 - 100/ratio)
}

// Rows returns the rows, by rising number of duplicates.
func (d Distribution) Rows() []Row {
	rows := slices.Clone(d.rows)
	slices.Reverse(rows)
	return rows
}

// Blocks returns the number of blocks in the data set.
func (d Distribution) Blocks() uint64 { return d.blocks }

// Tally returns the blocks and contents in each range of duplicates.
func (d Distribution) Tally() Tally {
	var t Tally
	for _, row := range d.rows {
		t.Add(row.occurrences(), row.Contents)
	}
	return t
}

func ceilDiv(a, b uint64) uint64 { return (a + b - 1) / b }
