package fstree

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// WriteText writes the statistics as tables. If other is not nil, the tables compare the two.
func (s *Stats) WriteText(w io.Writer, other *Stats) error {
	var tables []*terminal.Table
	if other != nil {
		tables = append(tables, s.comparisonTable(other))
	} else {
		tables = append(tables, s.countsTable("snapshot", func(s *SnapshotStats) *Counts { return &s.Alone }))
		if len(s.Snapshots) > 1 {
			tables = append(tables, s.countsTable("series up to", func(s *SnapshotStats) *Counts { return &s.Series }))
		}
	}
	tables = append(tables,
		s.classTable("file size", other, func(s *Stats) []Class { return s.BySize }),
		s.classTable("depth", other, func(s *Stats) []Class { return s.ByDepth }),
		s.classTable("extension", other, func(s *Stats) []Class { return s.ByExtension }),
	)
	var sections []string
	for _, table := range tables {
		sections = append(sections, table.String())
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

func countsHeading(labels ...string) []string {
	return append(labels, "files", "chunks", "unique", "1 duplicate", "2 duplicates", "size", "stored", "dedup ratio")
}

// cells returns a row for countsHeading.
func (c *Counts) cells(labels ...string) []string {
	return append(labels,
		units.FormatCount(c.Files),
		units.FormatCount(c.Chunks),
		units.FormatCount(c.Unique),
		units.FormatCount(c.OneDuplicate),
		units.FormatCount(c.TwoDuplicates),
		units.FormatSize(int64(c.Bytes)),
		units.FormatSize(int64(c.StoredBytes)),
		fmt.Sprintf("%.2f", max(1, c.DedupRatio)),
	)
}

func (s *Stats) countsTable(title string, pick func(*SnapshotStats) *Counts) *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add(countsHeading(title)...)
	for i := range s.Snapshots {
		table.Add(pick(&s.Snapshots[i]).cells(strconv.Itoa(i))...)
	}
	return table
}

func (s *Stats) comparisonTable(other *Stats) *terminal.Table {
	table := &terminal.Table{TextColumns: 2}
	table.Add(countsHeading("up to", "series")...)
	for i, e := range s.ErrorsOf(other) {
		table.Add(s.Snapshots[i].Series.cells(strconv.Itoa(i), "first")...)
		table.Add(other.Snapshots[i].Series.cells("", "second")...)
		row := []string{"", "error"}
		for _, pct := range []*float64{e.Files, e.Chunks, e.Unique, e.OneDuplicate, e.TwoDuplicates, e.Bytes, e.StoredBytes} {
			if pct == nil {
				row = append(row, "-")
			} else {
				row = append(row, fmt.Sprintf("%+.2f%%", *pct))
			}
		}
		table.Add(row...)
	}
	return table
}

// classTable lists the share of the files in each class, and beside it that in other, unless that is nil.
func (s *Stats) classTable(title string, other *Stats, pick func(*Stats) []Class) *terminal.Table {
	const maxRows = 20
	table := &terminal.Table{TextColumns: 1}
	heading := []string{title, "files"}
	if other != nil {
		heading = append(heading, "in the second", "difference")
	}
	table.Add(heading...)
	classes := pick(s)
	for _, class := range classes[:min(maxRows, len(classes))] {
		first := s.pctOfFiles(classes, class.Name)
		row := []string{class.Name, units.FormatPercent(first)}
		if other != nil {
			second := other.pctOfFiles(pick(other), class.Name)
			row = append(row, units.FormatPercent(second), fmt.Sprintf("%+.2f", second-first))
		}
		table.Add(row...)
	}
	return table
}

// pctOfFiles returns the percentage of the series' files that are in the class of that name.
func (s *Stats) pctOfFiles(classes []Class, name string) float64 {
	i := slices.IndexFunc(classes, func(class Class) bool { return class.Name == name })
	if i < 0 {
		return 0
	}
	allFiles := s.Snapshots[len(s.Snapshots)-1].Series.Files
	return 100 * float64(classes[i].Files) / float64(allFiles)
}
