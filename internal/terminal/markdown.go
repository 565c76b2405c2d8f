package terminal

import (
	"html"
	"strings"
)

// InertMarkdown escapes what could start markup or a link.
func InertMarkdown(text string) string {
	var out strings.Builder
	for _, r := range Printable(text) {
		switch {
		case strings.ContainsRune("<>&", r):
			out.WriteString(html.EscapeString(string(r)))
		case strings.ContainsRune("\\`*_[]|~#!$@", r):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return strings.NewReplacer("://", `\://`, "www.", `www\.`).Replace(out.String())
}

// Markdown returns the table in GitHub's form.
func (t *Table) Markdown() string {
	var out strings.Builder
	for i, row := range t.rows {
		for _, cell := range row {
			out.WriteString("| " + InertMarkdown(cell) + " ")
		}
		out.WriteString("|\n")
		if i == 0 {
			// The line below the heading aligns text to the left, and figures to the right.
			out.WriteString(strings.Repeat("|---", t.TextColumns))
			out.WriteString(strings.Repeat("|--:", len(row)-t.TextColumns))
			out.WriteString("|\n")
		}
	}
	return out.String()
}
