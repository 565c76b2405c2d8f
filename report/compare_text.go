package report

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

func (c *Comparison) tables() (tables []*terminal.Table) {
	for i, row := range c.rows {
		if i == 0 || row.measure != c.rows[i-1].measure {
			heading := []string{row.measure.title(), c.labels[0]}
			if row.measure == spaceRatio && c.spaceMoment != "" {
				heading[0] += " after " + c.spaceMoment
			}
			for _, label := range c.labels[1:] {
				heading = append(heading, label, "ratio")
			}
			tables = append(tables, &terminal.Table{TextColumns: 1})
			tables[len(tables)-1].Add(heading...)
		}
		cells := []string{row.Name}
		for j, cell := range row.Cells {
			figure := absent
			ratio := absent
			if cell != nil {
				figure = cell.text(row.measure.format)
			}
			if cell != nil && cell.Ratio > 0 {
				ratio = map[bool]string{true: "~"}[cell.WithinNoise] + units.FormatFigure(cell.Ratio) + "x"
			}
			cells = append(cells, []string{figure, ratio}[:min(2, j+1)]...)
		}
		tables[len(tables)-1].Add(cells...)
	}
	if stacks := c.stackTable(); stacks.Rows() > 1 {
		tables = append(tables, stacks)
	}
	return tables
}

func (c *Comparison) legend() string {
	if slices.ContainsFunc(c.results, func(r *Result) bool { return r.Settings.Repeat > 1 }) {
		return "Ratios are to the first. ± is the 95% confidence interval, and ~ marks a difference within the noise."
	}
	return "Ratios are to the first. The noise is unknown; run with --repeat to measure it."
}

// WriteText writes the comparison as tables for a person to read.
func (c *Comparison) WriteText(w io.Writer) error { return c.write(w, (*terminal.Table).String, nil) }

// WriteMarkdown writes the same tables, and the warnings.
func (c *Comparison) WriteMarkdown(w io.Writer) error {
	return c.write(w, (*terminal.Table).Markdown, c.Warnings)
}

func (c *Comparison) write(w io.Writer, render func(*terminal.Table) string, warnings []string) error {
	var sections []string
	for _, warning := range warnings {
		sections = append(sections, "Warning: "+terminal.InertMarkdown(warning)+"\n")
	}
	for _, table := range c.tables() {
		sections = append(sections, render(table))
	}
	_, err := io.WriteString(w, strings.Join(append(sections, c.legend()+"\n"), "\n"))
	return err
}

// WriteCSV writes a row for each figure of each result, in plain numbers.
func (c *Comparison) WriteCSV(w io.Writer) error {
	number := func(value float64) string {
		if value == 0 {
			return ""
		}
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	rows := [][]string{{"metric", "name", "result", "value", "ci95", "ratio", "within_noise"}}
	for _, row := range c.rows {
		for i, cell := range row.Cells {
			if cell != nil {
				rows = append(rows, []string{
					string(row.measure), inertCell(row.Name), inertCell(c.labels[i]), cmp.Or(number(cell.Mean), "0"), number(cell.CI95), number(cell.Ratio), strconv.FormatBool(cell.WithinNoise),
				})
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
