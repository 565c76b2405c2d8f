// Package sheet reads the two columns of a distribution as people and spreadsheets save them.
//
// A line that could be read in two ways is settled by the rest of the file, or else refused.
// So the text is read twice: for its habits, and then for its numbers. A header is either
// obeyed or refused, and never passed over.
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
	// A header is among the first mostTitles lines.
	mostTitles, mostHeaderWords = 20, 12
	// separators are in the order of their certainty.
	separators = ";\t ,"
	remedy     = `write each line as "<duplicates> <contents>", such as "5 10"`
)

// row is a line's two numbers. The header says whether repeats counts from 0 or from 1.
type row struct {
	number            int
	repeats, contents uint64
}

// Read visits the rows. Errors begin with the number of a line.
func Read(text string, visit func(duplicates, contents uint64) error) error {
	r := &reader{numbers: newNumbers(), separators: map[rune]bool{}}
	h := r.findHeader(text)
	if h != nil {
		if err := h.checkNames(); err != nil {
			return fmt.Errorf("%d: %w", h.number, err)
		}
	}
	rows, err := r.readRows(h.rows(text))
	if err != nil {
		return err
	}
	switch {
	case len(rows) == 0:
	case h == nil:
		if err := checkRemarks(text, rows); err != nil {
			return err
		}
	default:
		if err := h.interpret(rows); err != nil {
			return fmt.Errorf("%d: %w", h.number, err)
		}
	}
	for _, row := range rows {
		if err := visit(row.repeats, row.contents); err != nil {
			return fmt.Errorf("%d: %w", row.number, err)
		}
	}
	return nil
}

func (r *reader) readRows(all iter.Seq2[int, string]) (rows []row, err error) {
	if err := r.survey(all); err != nil {
		return nil, err
	}
	for number, line := range all {
		if number < r.firstRow || line == r.title {
			continue
		}
		repeats, contents, err := r.row(line)
		if err != nil && number == r.firstRow && r.title == "" {
			return nil, fmt.Errorf("%d: %w, and start a title with #", number, err)
		} else if err != nil {
			return nil, fmt.Errorf("%d: %w", number, err)
		}
		rows = append(rows, row{number, repeats, contents})
	}
	return rows, nil
}

// checkRemarks covers the titles and comments that speak of our columns in words that make
// no header. They may swap them, or count from 1, unless a row of unique blocks shows otherwise.
func checkRemarks(text string, rows []row) error {
	if slices.ContainsFunc(rows, func(r row) bool { return r.repeats == 0 }) {
		return nil
	}
	maySwap := slices.ContainsFunc(rows, func(r row) bool { return r.contents == 0 })
	castsDoubt := func(word string) bool {
		return meaningOfWord(word) == occurrences || maySwap && meaningOfWord(word).isOurs()
	}
	var number int
	for line := range strings.Lines(text) {
		number++
		if number >= rows[0].number {
			break
		}
		if slices.ContainsFunc(wordsOf(line), castsDoubt) {
			return fmt.Errorf("%d: %.60q may name the columns, and no row starts with 0 to show how they count; in a header of their own, %s", number, strings.TrimSpace(line), nameColumns)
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
		for line := range strings.Lines(text) {
			number++
			if comment, isComment := cutCommentMark(line); isComment && !cellsAlone.MatchString(line) && changesReading(comment) {
				line = comment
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

// cutCommentMark also drops any other #, which in a header stands for "number of". Programs
// such as NumPy write a header as a comment.
func cutCommentMark(line string) (comment string, isComment bool) {
	const longestHeader = 200
	line = strings.TrimSpace(line)
	comment = strings.TrimLeft(line, "#/;")
	if len(comment) == len(line) || len(line) > longestHeader {
		return "", false
	}
	return strings.TrimSpace(strings.ReplaceAll(comment, "#", "")), true
}

// reader holds the habits of one file.
type reader struct {
	numbers
	// separators are those of the rows that can be read in one way only.
	separators map[rune]bool
	firstRow   int
	// title is the last line above the rows, and titleAt its number.
	title   string
	titleAt int
}

func (r *reader) survey(all iter.Seq2[int, string]) error {
	var rows int
	var first rune
	for number, line := range all {
		rows++
		if rows > maxRows || len(line) > maxLineBytes {
			return fmt.Errorf("%d: past the limit of a million rows of 64 KiB; check that it is the right file", number)
		}
		ways := r.waysToSplit(line)
		if len(ways) == 1 && !r.isWhole(line) {
			r.separators[ways[0].separator] = true
			r.learn(ways[0].cells[0])
			r.learn(ways[0].cells[1])
		}
		if r.firstRow == 0 && len(ways) == 0 {
			r.title = line
			r.titleAt = number
		} else if r.firstRow == 0 {
			r.firstRow = number
			first = ways[0].separator
		}
	}
	// Only the line next to the rows could be one of them.
	if r.isDamagedRow(r.title, first) || r.firstRow == 0 {
		r.firstRow = r.titleAt
		r.title = ""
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
		cell = strings.TrimSpace(strings.Trim(strings.TrimSpace(cell), `"'`))
		if cell != "" {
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
			ways = append(ways, way{separator, cells})
			if separator == ';' || separator == '\t' {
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
