// Package sheet reads the two columns of a distribution as people and spreadsheets save them.
//
// [Read] takes these steps:
//
//  1. It drops comments and empty lines (lines.go).
//  2. It looks for a header above the rows, and finds our two columns by their names (header.go and
//     names.go). A header is either obeyed or refused. It is never ignored.
//  3. It goes through the rows once to learn the file's conventions: what separates the cells, and
//     whether a point or a comma groups digits (rows.go and number.go).
//  4. It goes through them again to read the numbers. A line that can be read in two ways, such as
//     "1,234 567", is settled by those conventions, or else refused.
package sheet

import (
	"fmt"
	"slices"
	"strings"
)

// row holds the two numbers of a line.
type row struct {
	lineNumber int
	// repeats counts from 0 or from 1, as the header says.
	repeats  uint64
	contents uint64
}

// Read calls visit for each row. Errors begin with the number of a line.
func Read(text string, visit func(duplicates, contents uint64) error) error {
	rows, err := readTable(text)
	if err != nil {
		return err
	}
	for _, row := range rows {
		if err := visit(row.repeats, row.contents); err != nil {
			return atLine(row.lineNumber, err)
		}
	}
	return nil
}

func atLine(lineNumber int, err error) error { return fmt.Errorf("%d: %w", lineNumber, err) }

// readTable returns the rows, with their repeats counted from 0.
func readTable(text string) ([]row, error) {
	r := &reader{numbers: newNumbers(), usedSeparators: map[rune]bool{}}
	h := r.findHeader(text)
	if h != nil {
		if err := h.checkNames(); err != nil {
			return nil, atLine(h.lineNumber, err)
		}
	}
	rows, err := r.readRows(h.twoColumnLines(text))
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	if h == nil {
		return rows, checkRemarks(text, rows)
	}
	if err := h.interpret(rows); err != nil {
		return nil, atLine(h.lineNumber, err)
	}
	return rows, nil
}

// checkRemarks is for a file without a header. A title or a comment may still speak of the columns,
// and mean that they are swapped or count from 1. Such a file is refused, unless a row that starts
// with 0 shows that the columns are the usual ones.
func checkRemarks(text string, rows []row) error {
	if slices.ContainsFunc(rows, func(r row) bool { return r.repeats == 0 }) {
		return nil
	}
	mayBeSwapped := slices.ContainsFunc(rows, func(r row) bool { return r.contents == 0 })
	castsDoubt := func(word string) bool {
		meaning := meaningOfWord(word)
		return meaning == occurrences || (mayBeSwapped && meaning.isOurs())
	}
	var lineNumber int
	for line := range strings.Lines(text) {
		lineNumber++
		if lineNumber >= rows[0].lineNumber {
			break
		}
		if slices.ContainsFunc(wordsOf(line), castsDoubt) {
			return fmt.Errorf("%d: %.60q may name the columns, and no row starts with 0 to show how they count; in a header of their own, %s",
				lineNumber, strings.TrimSpace(line), adviceOnNames)
		}
	}
	return nil
}
