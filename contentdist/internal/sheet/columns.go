package sheet

import (
	"encoding/csv"
	"iter"
	"regexp"
	"slices"
	"strings"
)

// columns is a header that names ours, in any order and among others.
type columns struct {
	line                        string
	separator                   rune
	duplicates, contents, count int
}

// cellsOf keeps the empty ones, unless spaces part them.
func cellsOf(line string, separator rune) []string {
	if separator == ' ' {
		return split(line, separator)
	}
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma, reader.LazyQuotes = separator, true
	cells, _ := reader.Read() // Then there are none.
	return cells
}

// findColumns looks among the first lines. It returns nil if none is such a header.
func findColumns(text string) *columns {
	const mostTitles = 20
	const prefix = `(?i)^\W*((number|num|no|n)\W*_?(of[ _])?)?`
	isDuplicates, isContents := regexp.MustCompile(prefix+`(duplicates|dups)\W*$`), regexp.MustCompile(prefix+`(blocks|contents|count)\W*$`)
	var seen int
	for _, line := range lines(text) {
		if seen++; seen > mostTitles || len(line) > maxLineBytes {
			break
		}
		for _, separator := range separators {
			cells := cellsOf(line, separator)
			c := &columns{line, separator, slices.IndexFunc(cells, isDuplicates.MatchString), slices.IndexFunc(cells, isContents.MatchString), len(cells)}
			isPlain := c.count == 2 && c.duplicates == 0 || separator == ' ' && c.count > 2
			if c.duplicates >= 0 && c.contents >= 0 && !isPlain && !slices.ContainsFunc(cells[c.contents+1:], isContents.MatchString) {
				return c
			}
		}
	}
	return nil
}

// rows returns the lines of a text, with only our two cells in those below the header.
func (c *columns) rows(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		var isBelow bool
		for number, line := range lines(text) {
			if c != nil && line == c.line {
				isBelow = true
			} else if isBelow {
				line = c.pick(line)
			}
			if !yield(number, strings.TrimSpace(line)) {
				return
			}
		}
	}
}

// pick spoils a line that does not fit the header, so that it is refused.
func (c *columns) pick(line string) string {
	cells := cellsOf(line, c.separator)
	if len(cells) <= max(c.duplicates, c.contents) || strings.Join(cells[min(len(cells), c.count):], "") != "" {
		return line + " (unlike the header)"
	}
	return `"` + cells[c.duplicates] + `"` + string(c.separator) + `"` + cells[c.contents] + `"`
}
