// Package duptable reads the tables of duplicates that other tools make: ZFS's histogram of reference
// counts (zfs.go), and the files of DEDISbench++ (plusplus.go).
//
// What it returns decides the bytes that a seed produces from such a table, so it must never change.
package duptable

import (
	"fmt"
	"regexp"
	"strings"
)

// Table is the duplicates of a data set, and how they compress.
type Table struct {
	// UnitBytes is the size of the blocks, or 0 if the table does not tell.
	UnitBytes int64
	// ByBlocks counts blocks. ByBytes weighs each by its length, which differs where ZFS stores small files.
	ByBlocks []Row
	ByBytes  []Row
}

// Row is some contents that occur equally often.
type Row struct {
	Occurrences uint64
	Contents    uint64
	// Ratios divides the contents by how well they compress.
	Ratios []Ratio
}

// Ratio is a ratio of compression, in thousandths, with its share of a row.
type Ratio struct {
	Milli      uint64
	Millionths uint64
}

const (
	million = 1_000_000
	// maxNumber is far above any real count or size. Sums of such numbers stay within 64 bits.
	maxNumber = 1 << 56
)

// line is a line of a text that is not empty and no comment.
type line struct {
	number int
	text   string
}

func linesOf(text string) (lines []line) {
	var number int
	for text := range strings.Lines(text) {
		number++
		text = strings.TrimSpace(text)
		if text != "" && !strings.HasPrefix(text, "#") {
			lines = append(lines, line{number: number, text: text})
		}
	}
	return lines
}

func (l line) errorf(cause string) error { return fmt.Errorf("%d: %s", l.number, cause) }

// Parse returns nil and no error if the text is neither kind of table. Errors begin with the number of a line.
func Parse(text string) (*Table, error) {
	// A terminal's log keeps the codes that coloured the table.
	colourCodes := regexp.MustCompile("\x1b\\[[0-9;]*[mK]")
	lines := linesOf(colourCodes.ReplaceAllString(text, ""))
	switch {
	case isZFS(lines):
		return parseZFS(lines)
	case isPlusPlus(lines):
		return parsePlusPlus(lines)
	}
	return nil, nil
}
