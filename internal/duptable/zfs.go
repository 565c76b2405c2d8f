package duptable

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"dedisbench/internal/wide"
)

// "zdb -S", "zdb -DD" and "zpool status -D" print the same table, among other lines:
//
//	bucket              allocated                       referenced
//	______   ______________________________   ______________________________
//	refcnt   blocks   LSIZE   PSIZE   DSIZE   blocks   LSIZE   PSIZE   DSIZE
//	------   ------   -----   -----   -----   ------   -----   -----   -----
//	     1    12.0K    293M    177M    188M    12.0K    293M    177M    188M
//	     2    4.23K   49.7M   32.8M   38.1M    9.41K    115M   74.9M   86.7M
//	 Total    16.2K    343M    210M    226M    21.4K    408M    252M    275M
//
// The row of a power of two has the blocks with at least so many references, and fewer than twice as many.
const (
	allocatedBlocks = iota
	allocatedLSIZE
	allocatedPSIZE
	_
	referencedBlocks
	referencedLSIZE
	_
	_
	zfsColumns
)

type zfsNumbers [zfsColumns]uint64

type zfsRow struct {
	references uint64
	zfsNumbers
}

const adviceOnZFS = "paste the whole table, down to its line Total"

// zfsFields also takes the marks of a quotation or of a table's cells for spaces, as a table is often pasted.
func zfsFields(l line) []string {
	isGap := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`>|;"`, r) }
	fields := strings.FieldsFunc(l.text, isGap)
	if len(fields) <= 1 || strings.Count(l.text, ",") >= zfsColumns && len(fields) != 1+zfsColumns {
		return strings.FieldsFunc(l.text, func(r rune) bool { return isGap(r) || r == ',' })
	}
	return fields
}

func isZFSHeader(l line) bool {
	fields := zfsFields(l)
	return len(fields) > 2 && strings.EqualFold(fields[0], "refcnt") && strings.EqualFold(fields[2], "LSIZE")
}

func isZFSTotal(l line) bool {
	fields := zfsFields(l)
	return len(fields) > 0 && strings.EqualFold(fields[0], "Total")
}

func isZFS(lines []line) bool {
	isTitle := func(l line) bool { return strings.Contains(l.text, "DDT histogram") }
	return slices.ContainsFunc(lines, isZFSHeader) || slices.ContainsFunc(lines, isTitle)
}

func parseZFS(lines []line) (*Table, error) {
	last := lines[len(lines)-1]
	// "zdb -DDD" prints a table for each part of the dedup table first, and the whole one last.
	header := -1
	var tables int
	for i, l := range lines {
		if strings.Contains(l.text, "aggregated over all DDTs") {
			tables = 0
		}
		if isZFSHeader(l) {
			header = i
			tables++
		}
	}
	if tables == 0 {
		return nil, last.errorf("the table of reference counts is cut short; " + adviceOnZFS)
	}
	if tables > 1 {
		return nil, lines[header].errorf("this is a second table of reference counts; keep that of one pool")
	}
	var rows []zfsRow
	for _, l := range lines[header+1:] {
		if strings.Trim(strings.Join(zfsFields(l), ""), "-_:") == "" {
			continue
		}
		row, err := parseZFSRow(l)
		if err != nil {
			return nil, err
		}
		if isZFSTotal(l) {
			return tableOfZFS(rows, row.zfsNumbers, l)
		}
		if len(rows) > 0 && row.references <= rows[len(rows)-1].references {
			return nil, l.errorf("the reference counts do not rise; paste the table as ZFS printed it")
		}
		rows = append(rows, row)
	}
	return nil, last.errorf("the table of reference counts is cut short; " + adviceOnZFS)
}

func parseZFSRow(l line) (row zfsRow, err error) {
	fields := zfsFields(l)
	if len(fields) != 1+zfsColumns {
		return row, l.errorf(fmt.Sprintf("the line has %d of the table's %d columns; %s", len(fields), 1+zfsColumns, adviceOnZFS))
	}
	if isZFSTotal(l) {
		fields[0] = "1"
	}
	numbers := make([]uint64, len(fields))
	for i, field := range fields {
		number, isNumber := parseZFSNumber(field)
		numbers[i] = number
		if !isNumber {
			return row, l.errorf(fmt.Sprintf("%.20q is not a number such as 632 or 4.54M; paste the table as ZFS printed it", field))
		}
	}
	row = zfsRow{references: numbers[0], zfsNumbers: zfsNumbers(numbers[1:])}
	if !isZFSTotal(l) && !row.isPossible() {
		return row, l.errorf("the blocks and sizes do not fit the reference count; paste the table as ZFS printed it")
	}
	return row, nil
}

// parseZFSNumber takes powers of 1,024, which ZFS uses for counts too.
func parseZFSNumber(text string) (number uint64, isNumber bool) {
	match := regexp.MustCompile(`^(\d+(?:[.,]\d{1,2})?)([KMGTPE]?)B?$`).FindStringSubmatch(strings.ToUpper(text))
	if match == nil {
		return 0, false
	}
	value, _ := strconv.ParseFloat(strings.Replace(match[1], ",", ".", 1), 64) // The pattern has checked it.
	if match[2] != "" {
		value = math.Ldexp(value, 10*(1+strings.Index("KMGTPE", match[2])))
	}
	return uint64(math.Round(min(value, maxNumber))), value < maxNumber
}

// agree allows for the three digits that ZFS prints.
func agree(least, value, most float64) bool {
	const rounding = 1.02
	return least <= value*rounding && value <= most*rounding
}

func (r *zfsRow) isPossible() bool {
	if slices.Contains(r.zfsNumbers[:referencedLSIZE+1], 0) || r.references == 0 || r.references&(r.references-1) != 0 {
		return false
	}
	least := float64(r.references)
	fits := func(referenced, allocated int) bool {
		return agree(least, float64(r.zfsNumbers[referenced])/float64(r.zfsNumbers[allocated]), 2*least-1)
	}
	return fits(referencedBlocks, allocatedBlocks) && fits(referencedLSIZE, allocatedLSIZE)
}

func tableOfZFS(rows []zfsRow, total zfsNumbers, totalLine line) (*Table, error) {
	for column, stated := range total {
		var sum float64
		for _, row := range rows {
			sum += float64(row.zfsNumbers[column])
		}
		if len(rows) == 0 || !agree(float64(stated), sum, float64(stated)) {
			return nil, totalLine.errorf("the rows do not add up to this total, so some are missing; " + adviceOnZFS)
		}
	}
	const sectorBytes = 512
	table := new(Table)
	for _, row := range rows {
		n := &row.zfsNumbers
		const mostRatio = 1000
		milli := wide.MulDiv(n[allocatedLSIZE], 1000, max(n[allocatedPSIZE], n[allocatedLSIZE]/mostRatio))
		ratios := []Ratio{{Milli: milli, Millionths: million}}
		table.ByBlocks = append(table.ByBlocks, row.nearestRows(n[referencedBlocks], n[allocatedBlocks], ratios)...)
		sectors := max(1, n[allocatedLSIZE]/sectorBytes)
		table.ByBytes = append(table.ByBytes, row.nearestRows(n[referencedLSIZE]/sectorBytes, sectors, ratios)...)
	}
	return table, nil
}

// nearestRows divides some contents between the two numbers of occurrences that are nearest to their mean.
func (r *zfsRow) nearestRows(blocks, contents uint64, ratios []Ratio) []Row {
	// Rounding may have put the mean just outside the row.
	blocks = min(max(blocks, contents*r.references), contents*(2*r.references-1))
	return []Row{
		{Occurrences: blocks / contents, Contents: contents - blocks%contents, Ratios: ratios},
		{Occurrences: blocks/contents + 1, Contents: blocks % contents, Ratios: ratios},
	}
}
