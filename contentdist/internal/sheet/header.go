package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

const (
	// A header is among the first maxTitleLines lines.
	maxTitleLines  = 20
	maxHeaderWords = 12
)

// header is the line that names the columns.
type header struct {
	line       string
	lineNumber int
	names      []string
	// separator lies between the cells of the rows below.
	separator rune
	// These are the indexes of our two columns.
	repeatsColumn  int
	contentsColumn int
}

// readHeader returns the best reading of a line as the names of columns, or nil.
func readHeader(line string) *header {
	var best *header
	for _, separator := range separators {
		for _, names := range possibleNames(line, separator) {
			h := &header{line: line, names: names, separator: separator}
			if !h.findColumns() {
				continue
			}
			if best == nil || h.certainty() > best.certainty() {
				best = h
			}
		}
		// Spaces may lie within names, so a header that was found by them does not end the search.
		if best != nil && separator != ' ' {
			break
		}
	}
	return best
}

// possibleNames returns each way to split a line into names. There can be several only if the separator
// is a space, because names can have spaces too, as in "ref count  number of blocks".
func possibleNames(line string, separator rune) (ways [][]string) {
	cells := cellsOf(line, separator)
	if separator != ' ' {
		return [][]string{cells}
	}
	if strings.ContainsAny(line, ",;") {
		return nil
	}
	mayBeTwoLongNames := len(cells) > 2 && len(cells) <= maxHeaderWords
	for cut := 1; mayBeTwoLongNames && cut < len(cells); cut++ {
		names := []string{strings.Join(cells[:cut], " "), strings.Join(cells[cut:], " ")}
		// The first name must be clear, or "Number of duplicates" would pass for two.
		if meaningOf(names[0]).isOurs() && meaningOf(names[1]) != unknown {
			ways = append(ways, names)
		}
	}
	// Each word may be a column, unless the line reads as a title.
	isFiller := func(cell string) bool { return meaningOf(cell) == unknown || strings.EqualFold(cell, "of") }
	isKnown := func(cell string) bool { return meaningOf(cell) != unknown }
	isInAnotherLanguage := len(cells) == 2 && !slices.ContainsFunc(cells, isKnown)
	if isInAnotherLanguage || !slices.ContainsFunc(cells, isFiller) {
		ways = append(ways, cells)
	}
	return ways
}

// cellsOf splits a line into cells. It keeps the empty ones, unless the separator is a space.
func cellsOf(line string, separator rune) []string {
	if separator == ' ' {
		return split(line, separator)
	}
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma = separator
	reader.LazyQuotes = true
	cells, _ := reader.Read() // After an error there are no cells.
	return cells
}

// findColumns sets the indexes of our two columns. It reports false if the names do not tell them.
func (h *header) findColumns() bool {
	var named, repeats, counts, vagues []int
	for i, name := range h.names {
		if strings.TrimSpace(name) != "" {
			named = append(named, i)
		}
		switch m := meaningOf(name); {
		case m.countsRepeats():
			repeats = append(repeats, i)
		case m == contents:
			counts = append(counts, i)
		case m == vague:
			vagues = append(vagues, i)
		}
	}
	if len(named) == 2 {
		// Two columns are in the usual order, unless a name says otherwise.
		h.repeatsColumn = named[0]
		h.contentsColumn = named[1]
		if slices.Equal(repeats, named[1:]) || slices.Equal(counts, named[:1]) {
			h.repeatsColumn = named[1]
			h.contentsColumn = named[0]
		}
		return true
	}
	// Among more columns, a vague name may stand in for one of ours.
	if len(counts) == 0 {
		counts = vagues
	} else if len(repeats) == 0 {
		repeats = vagues
	}
	if len(repeats) != 1 || len(counts) != 1 {
		return false
	}
	h.repeatsColumn = repeats[0]
	h.contentsColumn = counts[0]
	return true
}

func (h *header) meanings() (ofRepeats, ofContents meaning) {
	return meaningOf(h.names[h.repeatsColumn]), meaningOf(h.names[h.contentsColumn])
}

// certainty scores how well we know the names of our two columns. A clear name counts twice.
func (h *header) certainty() (known int) {
	ofRepeats, ofContents := h.meanings()
	for _, m := range []meaning{ofRepeats, ofContents} {
		if m.isOurs() {
			known += 2
		} else if m != unknown {
			known++
		}
	}
	return known
}

// isUsual reports whether the rows have only our two columns, in the usual order. Without a header they do.
func (h *header) isUsual() bool {
	return h == nil || (h.repeatsColumn == 0 && h.contentsColumn == 1 && len(h.names) == 2)
}

// changesReading reports whether a comment is a header that must not be ignored.
func changesReading(comment string) bool {
	h := readHeader(comment)
	if h == nil {
		return false
	}
	ofRepeats, ofContents := h.meanings()
	if ofRepeats == duplicates && ofContents != foreign && h.isUsual() {
		return false
	}
	// Most remarks have spaces, as in "unique blocks", so there both names must be clear.
	if h.separator == ' ' {
		return ofRepeats.countsRepeats() && ofContents == contents
	}
	bothKnown := ofRepeats != unknown && ofContents != unknown
	return bothKnown && (ofRepeats.isOurs() || ofContents.isOurs())
}

// findHeader returns the line above the rows that is most surely a header, or nil.
func (r *reader) findHeader(text string) (best *header) {
	var seen int
	for lineNumber, line := range lines(text) {
		seen++
		if seen > maxTitleLines || len(line) > maxLineBytes {
			break
		}
		if readings := r.readingsOf(line); len(readings) > 0 {
			return best.checkedAgainst(readings)
		}
		h := readHeader(strings.TrimSpace(line))
		if h == nil || slices.ContainsFunc(h.names, r.isFigure) {
			continue
		}
		if best == nil || h.certainty() >= best.certainty() {
			best = h
			best.lineNumber = lineNumber
		}
	}
	return best
}

// checkedAgainst compares a header with the readings of the first row. It returns nil if there is no
// header, or if it turns out to be a title.
func (h *header) checkedAgainst(firstRow []reading) *header {
	if h == nil {
		return nil
	}
	// A title such as "Block counts" would swap the columns, although a first row that starts
	// with 0 is plainly in the usual order.
	ofRepeats, _ := h.meanings()
	mayBeTitle := h.separator == ' ' && !h.isUsual() && !ofRepeats.countsRepeats()
	if mayBeTitle && firstRow[0].cells[0] == "0" {
		return nil
	}
	// A header that is written as a comment may use another separator than its rows.
	if len(h.names) == 2 && len(firstRow) == 1 {
		h.separator = firstRow[0].separator
	}
	return h
}

func (r *reader) isFigure(cell string) bool {
	cell = strings.TrimSpace(cell)
	return cell != "" && r.isNumber(cell)
}

// twoColumnLines yields the lines of a text. Those below the header are cut down to our two cells, in
// the usual order. h may be nil.
func (h *header) twoColumnLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for lineNumber, line := range lines(text) {
			if !h.isUsual() && lineNumber > h.lineNumber && strings.TrimSpace(line) != h.line {
				line = h.pickColumns(line)
			}
			if !yield(lineNumber, strings.TrimSpace(line)) {
				return
			}
		}
	}
}

// pickColumns returns our two cells of a line. If the line does not fit the header, it is returned with
// a note added. That makes it no row, and the error then quotes the note.
func (h *header) pickColumns(line string) string {
	cells := cellsOf(line, h.separator)
	hasTooFew := len(cells) <= max(h.repeatsColumn, h.contentsColumn)
	hasTooMany := len(cells) > len(h.names) && strings.Join(cells[len(h.names):], "") != ""
	if hasTooFew || hasTooMany {
		return line + " (unlike the header)"
	}
	return `"` + cells[h.repeatsColumn] + `"` + string(h.separator) + `"` + cells[h.contentsColumn] + `"`
}

const adviceOnNames = "name the columns duplicates (0 for a unique block) or occurrences (1 for it), and blocks"

// checkNames refuses a header that names other figures than ours.
func (h *header) checkNames() error {
	ofRepeats, ofContents := h.meanings()
	switch {
	case ofRepeats == foreign && ofContents != unknown:
		return fmt.Errorf("the column %.40q is no count of duplicates; %s", h.names[h.repeatsColumn], adviceOnNames)
	case ofContents == foreign && ofRepeats != unknown:
		return fmt.Errorf("the column %.40q is no count of different contents; give whole counts, and %s",
			h.names[h.contentsColumn], adviceOnNames)
	case ofRepeats == contents || ofContents.countsRepeats():
		return fmt.Errorf("the header %.60q has two columns of one kind; %s", h.line, adviceOnNames)
	}
	return nil
}

// interpret turns the numbers below the header into duplicates, and refuses those that
// contradict it or leave it in doubt.
func (h *header) interpret(rows []row) error {
	ofRepeats, _ := h.meanings()
	hasZeroRepeats := slices.ContainsFunc(rows, func(r row) bool { return r.repeats == 0 && r.contents > 0 })
	// Read the other way round, the first row would be that of the unique blocks.
	looksSwapped := h.repeatsColumn > h.contentsColumn && rows[0].contents == 0 && !hasZeroRepeats
	switch {
	case looksSwapped:
		return fmt.Errorf("the header %.60q puts the blocks first, and the rows look the other way round; correct it, or remove it", h.line)
	case ofRepeats == occurrences && hasZeroRepeats:
		return fmt.Errorf("the column %.40q counts from 1, and a row has 0; if that stands for unique blocks, name it duplicates",
			h.names[h.repeatsColumn])
	case ofRepeats == occurrences && h.hasZFSBuckets(rows):
		return errors.New("these reference counts are all powers of two, as in a histogram of ZFS, whose rows are ranges; paste the whole table as ZFS prints it, scan the data with dedisgen, or if they are exact, name the column occurrences")
	case ofRepeats == occurrences:
		for i := range rows {
			rows[i].repeats = max(rows[i].repeats, 1) - 1
		}
	case ofRepeats != duplicates && !hasZeroRepeats:
		// Only a row of unique blocks shows that the column counts from 0.
		return fmt.Errorf("the header %.60q does not say whether unique blocks count as 0 or 1, and its column of repeats has no 0; %s, or start a title with #",
			h.line, adviceOnNames)
	}
	return nil
}

// hasZFSBuckets recognises the table of zdb, whose row 2 also holds the blocks with 3 references.
func (h *header) hasZFSBuckets(rows []row) bool {
	isNamedAsByZFS := slices.Equal(wordsOf(h.names[h.repeatsColumn]), []string{"refcnt"})
	allPowersOfTwo := !slices.ContainsFunc(rows, func(r row) bool { return r.repeats&(r.repeats-1) != 0 })
	// Rows for only 1 and 2 references are as likely to be exact.
	reachesFour := slices.ContainsFunc(rows, func(r row) bool { return r.repeats >= 4 })
	return isNamedAsByZFS && allPowersOfTwo && reachesFour
}
