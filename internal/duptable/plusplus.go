package duptable

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// A line of DEDISbench++ has a number of duplicates, the percentage of all blocks that have so many, and
// ten percentages of those blocks, for savings by compression of 5, 15 and so on to 95%:
//
//	1 29.271 96.01 2.873 0.546 0.186 0.09 0.038 0.048 0.037 0.089 0.083
const (
	plusPlusBins    = 10
	plusPlusColumns = 2 + plusPlusBins
	// The percentages are rounded, so their sums may be off by so many millionths. The rows get little
	// slack, because the last of them hold the most popular contents in a small share of the blocks.
	slackOfBins    = million / 200
	slackOfRows    = 100
	slackOfEachRow = 5
	// plusPlusBlocks is the size that the data set is given, since the file has only shares.
	plusPlusBlocks = million * million
)

// plusPlusNumbers reads a line as its tool writes it, or as a spreadsheet saves it.
func plusPlusNumbers(l line) (numbers []float64, areNumbers bool) {
	isGap := func(r rune) bool { return unicode.IsSpace(r) || r == ';' || r == '"' }
	text, _, _ := strings.Cut(l.text, "#")
	fields := strings.FieldsFunc(text, isGap)
	commasSeparate := len(fields) != plusPlusColumns || strings.Contains(text, ".") || strings.Contains(text, ", ")
	if commasSeparate {
		fields = strings.FieldsFunc(text, func(r rune) bool { return isGap(r) || r == ',' })
	}
	for _, field := range fields {
		number, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
		if err != nil || !(number >= 0 && number < maxNumber) {
			return nil, false
		}
		numbers = append(numbers, number)
	}
	return numbers, true
}

// isPlusPlus looks at the first line. Its ten bins tell it from a spreadsheet with as many columns.
func isPlusPlus(lines []line) bool {
	if len(lines) == 0 {
		return false
	}
	_, _, err := parsePlusPlusRow(lines[0])
	return err == nil
}

func parsePlusPlus(lines []line) (*Table, error) {
	const blockBytes = 4096
	table := &Table{UnitBytes: blockBytes}
	var shares uint64
	for _, l := range lines {
		if strings.Trim(l.text, `,;"`) == "" {
			continue
		}
		row, share, err := parsePlusPlusRow(l)
		if err != nil {
			return nil, err
		}
		shares += share
		table.ByBlocks = append(table.ByBlocks, row)
	}
	if !isAboutWhole(shares, slackOfRows+slackOfEachRow*uint64(len(table.ByBlocks))) {
		return nil, lines[len(lines)-1].errorf(fmt.Sprintf(
			"the rows of DEDISbench++ hold %.2f%% of the blocks, so the file is cut short or has too many; give the whole file", float64(shares)/10_000))
	}
	table.ByBytes = table.ByBlocks
	return table, nil
}

func isAboutWhole(millionths, slack uint64) bool {
	return million <= millionths+slack && millionths <= million+slack
}

// parsePlusPlusRow returns the row and its share of the blocks, in millionths.
func parsePlusPlusRow(l line) (row Row, share uint64, err error) {
	numbers, areNumbers := plusPlusNumbers(l)
	if !areNumbers || len(numbers) != plusPlusColumns || numbers[0] != math.Floor(numbers[0]) {
		return row, 0, l.errorf("a row of DEDISbench++ has a count of duplicates and eleven percentages, and this one is cut short or damaged; give the whole file")
	}
	millionths := func(percent float64) uint64 { return uint64(math.Round(min(percent, 200) * 10_000)) }
	share = millionths(numbers[1])
	row.Occurrences = uint64(numbers[0]) + 1
	row.Contents = (share*(plusPlusBlocks/million) + row.Occurrences/2) / row.Occurrences
	var binned uint64
	for bin, percent := range numbers[2:] {
		savedPct := uint64(5 + 10*bin)
		row.Ratios = append(row.Ratios, Ratio{Milli: 100_000 / (100 - savedPct), Millionths: millionths(percent)})
		binned += millionths(percent)
	}
	if !isAboutWhole(binned, slackOfBins) {
		return row, 0, l.errorf("the ten percentages of compression do not add up to 100; give the file as DEDISbench++ wrote it")
	}
	return row, share, nil
}
