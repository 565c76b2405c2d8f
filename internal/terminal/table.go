// Package terminal lays out text for a person to read: a [Table] of figures, and a [Console] for
// messages and a status line.
//
// Names and labels come from users and from files, and may hold escape sequences. Everything
// here passes its text through [Printable] first.
package terminal

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// Printable escapes what could break a line or steer the terminal.
func Printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		isBadEncoding := r == utf8.RuneError && size == 1
		if unicode.IsGraphic(r) && !isBadEncoding {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	return out.String()
}

// Table aligns cells in columns: text to the left, then figures to the right.
// text/tabwriter cannot mix the two.
type Table struct {
	// TextColumns is the number of leading columns that hold text.
	TextColumns int
	rows        [][]string
}

// Add appends a row.
func (t *Table) Add(cells ...string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = Printable(cell)
	}
	t.rows = append(t.rows, row)
}

// Rows returns the number of rows, a heading included.
func (t *Table) Rows() int { return len(t.rows) }

// Cells returns the rows, the heading first.
func (t *Table) Cells() [][]string { return t.rows }

func (t *Table) String() string {
	widths := map[int]int{}
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], uniseg.StringWidth(cell))
		}
	}
	var out strings.Builder
	for _, row := range t.rows {
		var line strings.Builder
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			if i < t.TextColumns {
				line.WriteString(cell + padding + "  ")
			} else {
				line.WriteString(padding + cell + "  ")
			}
		}
		out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	return out.String()
}
