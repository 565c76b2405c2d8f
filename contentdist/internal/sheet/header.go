package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// header is the line that names the columns.
type header struct {
	line   string
	number int
	names  []string
	// separator parts the cells of the rows below.
	separator rune
	// repeats and contents are the indexes of our two columns.
	repeats, contents int
}

// readHeader returns the best reading of a line as the names of columns, or nil.
func readHeader(line string) *header {
	var best *header
	for _, separator := range separators {
		for _, names := range waysToName(line, separator) {
			h := &header{line: line, names: names, separator: separator}
			if h.placeColumns() && (best == nil || h.certainty() > best.certainty()) {
				best = h
			}
		}
		// Where a stronger separator parts the names, a space is within one.
		if best != nil && separator != ' ' {
			break
		}
	}
	return best
}

// waysToName returns the line's cells. Spaces may also lie within two names, as in
// "ref count  number of blocks".
func waysToName(line string, separator rune) (ways [][]string) {
	cells := cellsOf(line, separator)
	if separator != ' ' {
		return [][]string{cells}
	}
	if strings.ContainsAny(line, ",;") {
		return nil
	}
	for cut := 1; cut < len(cells) && len(cells) > 2 && len(cells) <= mostHeaderWords; cut++ {
		names := []string{strings.Join(cells[:cut], " "), strings.Join(cells[cut:], " ")}
		// "Number of duplicates" is one name.
		if meaningOf(names[0]).isOurs() && meaningOf(names[1]) != unknown {
			ways = append(ways, names)
		}
	}
	// Each word may be a column, unless the line reads as a title.
	isFiller := func(cell string) bool { return meaningOf(cell) == unknown || strings.EqualFold(cell, "of") }
	isKnown := func(cell string) bool { return meaningOf(cell) != unknown }
	isInOtherWords := len(cells) == 2 && !slices.ContainsFunc(cells, isKnown)
	if isInOtherWords || !slices.ContainsFunc(cells, isFiller) {
		ways = append(ways, cells)
	}
	return ways
}

// cellsOf keeps the empty ones, unless spaces part them.
func cellsOf(line string, separator rune) []string {
	if separator == ' ' {
		return split(line, separator)
	}
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma = separator
	reader.LazyQuotes = true
	cells, _ := reader.Read() // Then there are none.
	return cells
}

// placeColumns reports whether the names can be those of a distribution's columns.
func (h *header) placeColumns() bool {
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
		h.repeats = named[0]
		h.contents = named[1]
		if slices.Equal(repeats, named[1:]) || slices.Equal(counts, named[:1]) {
			h.repeats = named[1]
			h.contents = named[0]
		}
		return true
	}
	if len(counts) == 0 {
		counts = vagues
	} else if len(repeats) == 0 {
		repeats = vagues
	}
	if len(repeats) != 1 || len(counts) != 1 {
		return false
	}
	h.repeats = repeats[0]
	h.contents = counts[0]
	return true
}

func (h *header) meanings() (ofRepeats, ofContents meaning) {
	return meaningOf(h.names[h.repeats]), meaningOf(h.names[h.contents])
}

// certainty counts the columns whose names we know.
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

// isPlain reports whether the rows have our two columns alone, in our order.
func (h *header) isPlain() bool {
	return h == nil || h.repeats == 0 && h.contents == 1 && len(h.names) == 2
}

// changesReading reports whether a comment is a header that must not be passed over.
func changesReading(comment string) bool {
	h := readHeader(comment)
	if h == nil {
		return false
	}
	ofRepeats, ofContents := h.meanings()
	if ofRepeats == duplicates && ofContents != foreign && h.isPlain() {
		return false
	}
	// Most remarks have spaces, as in "unique blocks", so there both names must be clear.
	if h.separator == ' ' {
		return ofRepeats.countsRepeats() && ofContents == contents
	}
	return ofRepeats != unknown && ofContents != unknown && (ofRepeats.isOurs() || ofContents.isOurs())
}

// findHeader returns the most certain of the lines above the rows, or nil.
func (r *reader) findHeader(text string) (best *header) {
	var seen int
	for number, line := range lines(text) {
		seen++
		if seen > mostTitles || len(line) > maxLineBytes {
			break
		}
		if ways := r.waysToSplit(line); len(ways) > 0 {
			if best != nil && best.isTitleAbove(ways[0].cells) {
				return nil
			}
			// The rows of a comment's header may be parted otherwise than it is.
			if best != nil && len(best.names) == 2 && len(ways) == 1 {
				best.separator = ways[0].separator
			}
			break
		}
		h := readHeader(strings.TrimSpace(line))
		if h != nil && !slices.ContainsFunc(h.names, r.isFigure) && (best == nil || h.certainty() >= best.certainty()) {
			best = h
			best.number = number
		}
	}
	return best
}

// isTitleAbove knows such as "Block counts", whose words would swap rows that are plainly
// in the usual order.
func (h *header) isTitleAbove(firstRow []string) bool {
	ofRepeats, _ := h.meanings()
	return h.separator == ' ' && !h.isPlain() && !ofRepeats.countsRepeats() && firstRow[0] == "0"
}

func (r *reader) isFigure(cell string) bool {
	cell = strings.TrimSpace(cell)
	return cell != "" && r.isNumber(cell)
}

// rows returns the lines of a text, with only our two cells in those below the header.
func (h *header) rows(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for number, line := range lines(text) {
			if !h.isPlain() && number > h.number && strings.TrimSpace(line) != h.line {
				line = h.pick(line)
			}
			if !yield(number, strings.TrimSpace(line)) {
				return
			}
		}
	}
}

// pick spoils a line that does not fit the header, so that it is refused.
func (h *header) pick(line string) string {
	cells := cellsOf(line, h.separator)
	if len(cells) <= max(h.repeats, h.contents) || strings.Join(cells[min(len(cells), len(h.names)):], "") != "" {
		return line + " (unlike the header)"
	}
	return `"` + cells[h.repeats] + `"` + string(h.separator) + `"` + cells[h.contents] + `"`
}

const nameColumns = "name the columns duplicates (0 for a unique block) or occurrences (1 for it), and blocks"

// checkNames refuses a header that names other figures than ours.
func (h *header) checkNames() error {
	ofRepeats, ofContents := h.meanings()
	switch {
	case ofRepeats == foreign && ofContents != unknown:
		return fmt.Errorf("the column %.40q is no count of duplicates; %s", h.names[h.repeats], nameColumns)
	case ofContents == foreign && ofRepeats != unknown:
		return fmt.Errorf("the column %.40q is no count of different contents; give whole counts, and %s", h.names[h.contents], nameColumns)
	case ofRepeats == contents || ofContents.countsRepeats():
		return fmt.Errorf("the header %.60q has two columns of one kind; %s", h.line, nameColumns)
	}
	return nil
}

// interpret turns the numbers below the header into duplicates, and refuses those that
// contradict it or leave it in doubt.
func (h *header) interpret(rows []row) error {
	ofRepeats, _ := h.meanings()
	hasZeroRepeats := slices.ContainsFunc(rows, func(r row) bool { return r.repeats == 0 && r.contents > 0 })
	// Read the other way round, the first row would be that of the unique blocks.
	looksSwapped := h.repeats > h.contents && rows[0].contents == 0 && !hasZeroRepeats
	switch {
	case looksSwapped:
		return fmt.Errorf("the header %.60q puts the blocks first, and the rows look the other way round; correct it, or remove it", h.line)
	case ofRepeats == occurrences && hasZeroRepeats:
		return fmt.Errorf("the column %.40q counts from 1, and a row has 0; if that stands for unique blocks, name it duplicates", h.names[h.repeats])
	case ofRepeats == occurrences && h.hasZFSBuckets(rows):
		return errors.New("these reference counts are all powers of two, as in a histogram of ZFS, whose rows are ranges; scan the data with dedisgen, or if they are exact, name the column occurrences")
	case ofRepeats == occurrences:
		for i := range rows {
			rows[i].repeats = max(rows[i].repeats, 1) - 1
		}
	case ofRepeats != duplicates && !hasZeroRepeats:
		// Only a row of unique blocks shows that the column counts from 0.
		return fmt.Errorf("the header %.60q does not say whether unique blocks count as 0 or 1, and its column of repeats has no 0; %s, or start a title with #", h.line, nameColumns)
	}
	return nil
}

// hasZFSBuckets knows the table of zdb, whose row 2 also holds the blocks with 3 references.
func (h *header) hasZFSBuckets(rows []row) bool {
	isOther := func(r row) bool { return r.repeats&(r.repeats-1) != 0 }
	isWide := func(r row) bool { return r.repeats >= 4 }
	return slices.Equal(wordsOf(h.names[h.repeats]), []string{"refcnt"}) && !slices.ContainsFunc(rows, isOther) && slices.ContainsFunc(rows, isWide)
}
