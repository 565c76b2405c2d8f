package sheet

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
)

const (
	maxRows      = 1_000_000
	maxLineBytes = 1 << 16
	// separators can lie between cells. The last two can also lie within a number, so they are tried last.
	separators   = ";\t ,"
	adviceOnRows = `write each line as "<duplicates> <contents>", such as "5 10"`
)

// reader holds what has been learned about one file.
type reader struct {
	numbers
	// usedSeparators holds the separators of the rows that can be read in only one way.
	usedSeparators map[rune]bool
	// firstRow is the line number of the first row.
	firstRow int
	// title is the last line above the rows. Files that were joined have it again further down.
	title string
}

func (r *reader) readRows(lines iter.Seq2[int, string]) ([]row, error) {
	if err := r.learnConventions(lines); err != nil {
		return nil, err
	}
	var rows []row
	for lineNumber, line := range lines {
		if lineNumber < r.firstRow || line == r.title {
			continue
		}
		repeats, contents, err := r.parseRow(line)
		if err != nil {
			if lineNumber == r.firstRow && r.title == "" {
				err = fmt.Errorf("%w, and start a title with #", err)
			}
			return nil, atLine(lineNumber, err)
		}
		rows = append(rows, row{lineNumber: lineNumber, repeats: repeats, contents: contents})
	}
	return rows, nil
}

// learnConventions finds where the rows start, and which separators and marks the unambiguous ones use.
func (r *reader) learnConventions(lines iter.Seq2[int, string]) error {
	var count int
	var titleLineNumber int
	var firstSeparator rune
	for lineNumber, line := range lines {
		count++
		if count > maxRows || len(line) > maxLineBytes {
			return fmt.Errorf("%d: past the limit of a million rows of 64 KiB; check that it is the right file", lineNumber)
		}
		readings := r.readingsOf(line)
		// A line such as "1,234" proves nothing, because it could also be a single number.
		if len(readings) == 1 && !r.isWhole(line) {
			r.usedSeparators[readings[0].separator] = true
			r.learnMarks(readings[0].cells[0])
			r.learnMarks(readings[0].cells[1])
		}
		if r.firstRow > 0 {
			continue
		}
		if len(readings) == 0 {
			r.title = line
			titleLineNumber = lineNumber
		} else {
			r.firstRow = lineNumber
			firstSeparator = readings[0].separator
		}
	}
	// The line above the rows may be a row with a typing error. It is then read as a row, so that
	// the error is reported. So is the last line of a file without any row.
	if r.isDamagedRow(r.title, firstSeparator) || r.firstRow == 0 {
		r.firstRow = titleLineNumber
		r.title = ""
	}
	return nil
}

// isDamagedRow tells a line such as "0 5x00" or "O 5000" from a title or a header.
func (r *reader) isDamagedRow(line string, separator rune) bool {
	if cells := split(line, separator); len(cells) == 2 && slices.ContainsFunc(cells, r.isNumber) {
		return true
	}
	words := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;"`, r) })
	if len(words) == 0 {
		return false
	}
	startsWithFigures := allStartWithDigits(words[:min(2, len(words))])
	isLabelAndTwoFigures := len(words) == 3 && allStartWithDigits(words[1:])
	return startsWithFigures || isLabelAndTwoFigures
}

// allStartWithDigits allows a sign before the digit.
func allStartWithDigits(words []string) bool {
	for _, word := range words {
		unsigned := strings.TrimLeft(word, "+-")
		if unsigned == "" || !isDigits(unsigned[:1]) {
			return false
		}
	}
	return true
}

// A reading is one way to split a line into two numbers.
type reading struct {
	separator rune
	cells     []string
}

// split returns the cells of a line without their quotes, and drops the empty ones.
func split(line string, separator rune) (cells []string) {
	var isQuoted bool
	endsCell := func(r rune) bool {
		if r == '"' {
			isQuoted = !isQuoted
		}
		isSeparator := r == separator || (separator == ' ' && r == '\t')
		return isSeparator && !isQuoted
	}
	for cell := range strings.FieldsFuncSeq(line, endsCell) {
		cell = strings.TrimSpace(strings.Trim(strings.TrimSpace(cell), `"'`))
		if cell != "" {
			cells = append(cells, cell)
		}
	}
	return cells
}

func (r *reader) areTwoNumbers(cells []string) bool {
	return len(cells) == 2 && r.isNumber(cells[0]) && r.isNumber(cells[1])
}

// readingsOf returns every way to split a line into two numbers.
func (r *reader) readingsOf(line string) (readings []reading) {
	for _, separator := range separators {
		cells := split(line, separator)
		if !r.areTwoNumbers(cells) {
			continue
		}
		readings = append(readings, reading{separator: separator, cells: cells})
		// A tab or a semicolon is never part of a number, so no other reading is possible.
		if separator == ';' || separator == '\t' {
			break
		}
	}
	if len(readings) > 0 {
		return readings
	}
	// A word processor may have put another kind of space between the cells, such as a no-break space.
	if cells := strings.Fields(line); r.areTwoNumbers(cells) {
		return []reading{{separator: ' ', cells: cells}}
	}
	return nil
}

func (r *reader) parseRow(line string) (repeats, contents uint64, err error) {
	readings := r.readingsOf(line)
	if len(readings) == 0 {
		return 0, 0, r.whyNotARow(line)
	}
	isInDoubt := len(readings) > 1 || r.isWhole(line)
	if isInDoubt && len(r.usedSeparators) > 0 {
		readings = slices.DeleteFunc(readings, func(one reading) bool { return !r.fileUses(one.separator) })
	}
	if len(readings) != 1 {
		return 0, 0, fmt.Errorf("%.40q is ambiguous, as a mark in it could part the cells or group digits; %s",
			line, adviceOnRows)
	}
	only := readings[0]
	repeats, err = r.value(only.cells[0], only.separator)
	if err != nil {
		return 0, 0, err
	}
	contents, err = r.value(only.cells[1], only.separator)
	return repeats, contents, err
}

// fileUses reports whether an unambiguous row has the separator. A space also passes for a tab.
func (r *reader) fileUses(separator rune) bool {
	return r.usedSeparators[separator] || (separator == ' ' && r.usedSeparators['\t'])
}

// whyNotARow returns the error for a line that has no reading. It names the bad cell if it can.
func (r *reader) whyNotARow(line string) error {
	for _, separator := range separators {
		cells := split(line, separator)
		if len(cells) != 2 {
			continue
		}
		if r.isNumber(cells[0]) {
			return errNotWhole(cells[1])
		}
		return errNotWhole(cells[0])
	}
	return fmt.Errorf("%.40q is not two numbers; %s", line, adviceOnRows)
}

func errNotWhole(cell string) error {
	return fmt.Errorf("%.40q is not a whole number of 0 or more; %s", cell, adviceOnRows)
}
