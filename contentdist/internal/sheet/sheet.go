// Package sheet reads the two columns of a distribution as people and spreadsheets save them.
//
// A line that could be read in two ways is settled by the rest of the file, or else refused.
// So the text is read twice: for its habits, and then for its numbers.
package sheet

import (
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	maxRows      = 1_000_000
	maxLineBytes = 1 << 16
	// separators are in the order of their certainty.
	separators = ";\t ,"
	remedy     = `write each line as "<duplicates> <contents>", such as "5 10"`
)

// Read visits the rows. Errors begin with the number of a line.
func Read(text string, visit func(duplicates, contents uint64) error) error {
	r := &reader{numbers: newNumbers(), separators: map[rune]bool{}}
	columns := findColumns(text)
	rows := columns.rows(text)
	r.hasColumns = columns != nil
	if err := r.survey(rows); err != nil {
		return err
	}
	for number, line := range rows {
		if number < r.firstRow || line == r.header {
			continue
		}
		duplicates, contents, err := r.row(line)
		if err == nil {
			err = visit(duplicates, contents)
		}
		if err != nil && number == r.firstRow && r.header == "" {
			return fmt.Errorf("%d: %w, and start a title with #", number, err)
		} else if err != nil {
			return fmt.Errorf("%d: %w", number, err)
		}
	}
	return nil
}

// lines leaves out comments, and rows of empty cells.
func lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		var number int
		// What a spreadsheet shows for a failed formula, or a narrow column, is no comment.
		failedCell := regexp.MustCompile(`^(#(N/A|[A-Z/0]+[!?])|#{3,}[,;\t]\d)`)
		cellsAlone := regexp.MustCompile(`^;[^;]*;|^;["\d.,]+\s*$`)
		// Here the sign stands for "number of".
		header := regexp.MustCompile(`(?i)^# ?(blocks|contents)\s*[,;\t ]\s*#? ?(duplicates|dups)\s*$`)
		for line := range strings.Lines(text) {
			if number++; strings.HasPrefix(line, "#") && header.MatchString(line) {
				line = strings.TrimLeft(strings.NewReplacer("# ", "", "#", "").Replace(line), " ")
			}
			if at := strings.IndexByte(line, '#'); at >= 0 && !failedCell.MatchString(line[at:]) {
				line = line[:at]
			}
			// A semicolon also starts a row whose first cell is empty.
			isRemark := strings.HasPrefix(strings.TrimSpace(line), "//") || strings.HasPrefix(line, ";") && !cellsAlone.MatchString(line)
			if !isRemark && strings.Trim(strings.TrimSpace(line), ",;\" \t") != "" && !yield(number, strings.TrimSuffix(line, "\n")) {
				return
			}
		}
	}
}

// reader holds the habits of one file.
type reader struct {
	numbers
	// separators are those of the rows that can be read in one way only.
	separators map[rune]bool
	firstRow   int
	header     string
	// hasColumns means that the header has told their order.
	hasColumns bool
}

func (r *reader) survey(all iter.Seq2[int, string]) error {
	var rows, headerAt int
	var first rune
	for number, line := range all {
		if rows++; rows > maxRows || len(line) > maxLineBytes {
			return fmt.Errorf("%d: past the limit of a million rows of 64 KiB; check that it is the right file", number)
		}
		ways := r.waysToSplit(line)
		if len(ways) == 1 && !r.isWhole(line) {
			r.separators[ways[0].separator] = true
			r.learn(ways[0].cells[0])
			r.learn(ways[0].cells[1])
		}
		if r.firstRow == 0 && len(ways) == 0 {
			r.header, headerAt = line, number
		} else if r.firstRow == 0 {
			r.firstRow, first = number, ways[0].separator
		}
	}
	// Only the line next to the rows could be one of them.
	if r.isDamagedRow(r.header, first) || r.firstRow == 0 {
		r.firstRow, r.header = headerAt, ""
	}
	if regexp.MustCompile(`(?i)^\W*(number[ _]of[ _])?(blocks|contents)\b[^,;\t]*[,;\t]`).MatchString(r.header) && !r.hasColumns {
		return fmt.Errorf("%d: the header %.60q puts the blocks first; name the columns blocks and duplicates, or swap them", headerAt, r.header)
	}
	return nil
}

// isDamagedRow tells such as "0 5x00" and "O 5000" from a title or a header.
func (r *reader) isDamagedRow(line string, separator rune) bool {
	if cells := split(line, separator); len(cells) == 2 && slices.ContainsFunc(cells, r.isNumber) {
		return true
	}
	words := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;"`, r) })
	isWord := func(word string) bool { return !unicode.IsDigit(rune(strings.TrimLeft(word+" ", "+-")[0])) }
	return len(words) > 0 && (!slices.ContainsFunc(words, isWord) || len(words) > 1 && !slices.ContainsFunc(words[:2], isWord) || len(words) == 3 && !slices.ContainsFunc(words[1:], isWord))
}

// way is one reading of a line.
type way struct {
	separator rune
	cells     []string
}

// split takes the quotes off, and drops empty cells.
func split(line string, separator rune) (cells []string) {
	var isQuoted bool
	for cell := range strings.FieldsFuncSeq(line, func(r rune) bool {
		isQuoted = isQuoted != (r == '"')
		return !isQuoted && (r == separator || separator == ' ' && r == '\t')
	}) {
		if cell = strings.TrimSpace(strings.Trim(strings.TrimSpace(cell), `"'`)); cell != "" {
			cells = append(cells, cell)
		}
	}
	return cells
}

// waysToSplit returns the readings that give two numbers. A tab or a semicolon is never
// within a number, so it settles the matter.
func (r *reader) waysToSplit(line string) (ways []way) {
	for _, separator := range separators {
		if cells := split(line, separator); len(cells) == 2 && r.isNumber(cells[0]) && r.isNumber(cells[1]) {
			if ways = append(ways, way{separator, cells}); separator == ';' || separator == '\t' {
				break
			}
		}
	}
	// "0\u00a05000" has the space of a word processor.
	if cells := strings.Fields(line); ways == nil && len(cells) == 2 && r.isNumber(cells[0]) && r.isNumber(cells[1]) {
		ways = append(ways, way{' ', cells})
	}
	return ways
}

func (r *reader) row(line string) (duplicates, contents uint64, err error) {
	ways := r.waysToSplit(line)
	if len(ways) == 0 {
		return 0, 0, r.explain(line)
	}
	if len(r.separators) > 0 && (len(ways) > 1 || r.isWhole(line)) {
		ways = slices.DeleteFunc(ways, func(w way) bool { return !r.separators[w.separator] && (w.separator != ' ' || !r.separators['\t']) })
	}
	if len(ways) != 1 {
		return 0, 0, fmt.Errorf("%.40q is ambiguous, as a mark in it could part the cells or group digits; %s", line, remedy)
	}
	if duplicates, err = r.value(ways[0].cells[0], ways[0].separator); err == nil {
		contents, err = r.value(ways[0].cells[1], ways[0].separator)
	}
	return duplicates, contents, err
}

func (r *reader) explain(line string) error {
	for _, separator := range separators {
		if cells := split(line, separator); len(cells) == 2 {
			return errNotWhole(cells[slices.IndexFunc(cells, func(cell string) bool { return !r.isNumber(cell) })])
		}
	}
	return fmt.Errorf("%.40q is not two numbers; %s", line, remedy)
}

func errNotWhole(cell string) error {
	return fmt.Errorf("%.40q is not a whole number of 0 or more; %s", cell, remedy)
}
