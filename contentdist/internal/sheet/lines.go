package sheet

import (
	"iter"
	"regexp"
	"strings"
)

// lines yields each line with its number. It leaves out comments and rows of empty cells. A header
// that is written as a comment is kept, without its mark, if it changes how the rows are read.
func lines(text string) iter.Seq2[int, string] {
	// A spreadsheet shows "#N/A" or "#DIV/0!" for a failed formula, and "###" in a narrow column.
	// Those are damaged cells, and must not pass as comments.
	damagedCell := regexp.MustCompile(`^(#(N/A|[A-Z/0]+[!?])|#{3,}[,;\t]\d)`)
	// A semicolon starts a comment, but also a row whose first cell is empty.
	emptyFirstCell := regexp.MustCompile(`^;[^;]*;|^;["\d.,]+\s*$`)

	return func(yield func(int, string) bool) {
		var lineNumber int
		for line := range strings.Lines(text) {
			lineNumber++
			comment, isComment := cutCommentMark(line)
			if isComment && !emptyFirstCell.MatchString(line) && changesReading(comment) {
				line = comment
			}
			if at := strings.IndexByte(line, '#'); at >= 0 && !damagedCell.MatchString(line[at:]) {
				line = line[:at]
			}
			trimmed := strings.TrimSpace(line)
			isSemicolonComment := strings.HasPrefix(line, ";") && !emptyFirstCell.MatchString(line)
			isEmpty := strings.Trim(trimmed, ",;\" \t") == ""
			if isEmpty || isSemicolonComment || strings.HasPrefix(trimmed, "//") {
				continue
			}
			if !yield(lineNumber, strings.TrimSuffix(line, "\n")) {
				return
			}
		}
	}
}

// cutCommentMark returns the text of a comment that is short enough to be a header. Programs such
// as NumPy write their header as a comment. Any other # is dropped too, because in a header it
// stands for "number of".
func cutCommentMark(line string) (comment string, isComment bool) {
	const longestHeader = 200
	line = strings.TrimSpace(line)
	comment = strings.TrimLeft(line, "#/;")
	if len(comment) == len(line) || len(line) > longestHeader {
		return "", false
	}
	return strings.TrimSpace(strings.ReplaceAll(comment, "#", "")), true
}
