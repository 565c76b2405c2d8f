package terminal

import "strings"

// InertMarkdown escapes what could start markup or a link.
func InertMarkdown(text string) string {
	var out strings.Builder
	for _, r := range Printable(text) {
		switch {
		case strings.ContainsRune("<>&", r):
			out.WriteString(map[rune]string{'<': "&lt;", '>': "&gt;", '&': "&amp;"}[r])
		case strings.ContainsRune("\\`*_[]|~#!$@", r):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return strings.NewReplacer("://", `\://`, "www.", `www\.`).Replace(out.String())
}

// Cells returns the rows, the heading first.
func (t *Table) Cells() [][]string { return t.rows }

// Markdown returns the table in GitHub's form.
func (t *Table) Markdown() string {
	var out strings.Builder
	for i, row := range t.rows {
		for _, cell := range row {
			out.WriteString("| " + InertMarkdown(cell) + " ")
		}
		out.WriteString("|\n")
		if i == 0 {
			out.WriteString(strings.Repeat("|---", t.TextColumns) + strings.Repeat("|--:", len(row)-t.TextColumns) + "|\n")
		}
	}
	return out.String()
}
