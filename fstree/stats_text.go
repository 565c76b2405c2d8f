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

// WriteText writes the statistics as tables. other, unless it is nil, is set beside them.
func (s *Stats) WriteText(w io.Writer, other *Stats) error {
	all := []*Stats{s}
	tables := []*terminal.Table{s.countsTable("snapshot", func(s *SnapshotStats) *Counts { return &s.Alone })}
	if other != nil {
		all = append(all, other)
		tables = []*terminal.Table{s.comparisonTable(other)}
	} else if len(s.Snapshots) > 1 {
		tables = append(tables, s.countsTable("series up to", func(s *SnapshotStats) *Counts { return &s.Series }))
	}
	tables = append(tables, classTable("file size", all, func(s *Stats) []Class { return s.BySize }),
		classTable("depth", all, func(s *Stats) []Class { return s.ByDepth }), classTable("extension", all, func(s *Stats) []Class { return s.ByExtension }))
	var sections []string
	for _, table := range tables {
		sections = append(sections, table.String())
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

func countsHeading(first ...string) []string {
	return append(first, "files", "chunks", "unique", "1 duplicate", "2 duplicates", "size", "stored", "dedup ratio")
}

func (c *Counts) cells(first ...string) []string {
	for _, count := range []uint64{c.Files, c.Chunks, c.Unique, c.OneDuplicate, c.TwoDuplicates} {
		first = append(first, units.FormatCount(count))
	}
	return append(first, units.FormatSize(int64(c.Bytes)), units.FormatSize(int64(c.StoredBytes)), fmt.Sprintf("%.2f", max(1, c.DedupRatio)))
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
			row = append(row, "-")
			if pct != nil {
				row[len(row)-1] = fmt.Sprintf("%+.2f%%", *pct)
			}
		}
		table.Add(row...)
	}
	return table
}

func classTable(title string, all []*Stats, pick func(*Stats) []Class) *terminal.Table {
	const mostRows = 20
	table := &terminal.Table{TextColumns: 1}
	table.Add([]string{title, "files", "in the second", "difference"}[:2*len(all)]...)
	share := func(s *Stats, name string) float64 {
		if at := slices.IndexFunc(pick(s), func(c Class) bool { return c.Name == name }); at >= 0 {
			return 100 * float64(pick(s)[at].Files) / float64(s.Snapshots[len(s.Snapshots)-1].Series.Files)
		}
		return 0
	}
	for _, class := range pick(all[0])[:min(mostRows, len(pick(all[0])))] {
		first := share(all[0], class.Name)
		second := share(all[len(all)-1], class.Name)
		table.Add([]string{class.Name, units.FormatPercent(first), units.FormatPercent(second), fmt.Sprintf("%+.2f", second-first)}[:2*len(all)]...)
	}
	return table
}
