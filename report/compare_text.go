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

// tables returns a table for each measure, and one of the storage layers.
func (c *Comparison) tables() []*terminal.Table {
	var tables []*terminal.Table
	var table *terminal.Table
	for i, row := range c.rows {
		startsMeasure := i == 0 || row.measure != c.rows[i-1].measure
		if startsMeasure {
			table = &terminal.Table{TextColumns: 1}
			table.Add(c.heading(row.measure)...)
			tables = append(tables, table)
		}
		table.Add(row.texts()...)
	}
	if stacks := c.stackTable(); stacks.Rows() > 1 {
		tables = append(tables, stacks)
	}
	return tables
}

func (c *Comparison) heading(metric measure) []string {
	title := metric.title()
	if metric == spaceRatio && c.spaceMoment != "" {
		title += " after " + c.spaceMoment
	}
	heading := []string{title, c.labels[0]}
	for _, label := range c.labels[1:] {
		heading = append(heading, label, "ratio")
	}
	return heading
}

// texts returns the row's name and the figure of each result. A ratio follows each figure but
// the baseline's.
func (row comparedRow) texts() []string {
	texts := []string{row.Name}
	for i, cell := range row.Cells {
		figure := absent
		if cell != nil {
			figure = cell.text(row.measure.format)
		}
		texts = append(texts, figure)
		if i > 0 {
			texts = append(texts, cell.ratioText())
		}
	}
	return texts
}

func (cell *comparedCell) ratioText() string {
	if cell == nil || cell.Ratio <= 0 {
		return absent
	}
	ratio := units.FormatFigure(cell.Ratio) + "x"
	if cell.WithinNoise {
		return "~" + ratio
	}
	return ratio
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
	sections = append(sections, c.legend()+"\n")
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

// WriteCSV writes a row for each figure of each result, in plain numbers.
func (c *Comparison) WriteCSV(w io.Writer) error {
	numberOrEmpty := func(value float64) string {
		if value == 0 {
			return ""
		}
		return plainNumber(value)
	}
	rows := [][]string{{"metric", "name", "result", "value", "ci95", "ratio", "within_noise"}}
	for _, row := range c.rows {
		for i, cell := range row.Cells {
			if cell != nil {
				rows = append(rows, []string{
					string(row.measure),
					inertCell(row.Name),
					inertCell(c.labels[i]),
					cmp.Or(numberOrEmpty(cell.Mean), "0"),
					numberOrEmpty(cell.CI95),
					numberOrEmpty(cell.Ratio),
					strconv.FormatBool(cell.WithinNoise),
				})
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
