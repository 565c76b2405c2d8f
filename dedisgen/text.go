package dedisgen

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// mostRows is the length of a table of inputs or extensions. The JSON has all.
const mostRows = 20

func size(bytes uint64) string { return units.FormatSize(int64(bytes)) }

// WriteText writes the result as tables for a person to read. With details it adds
// those of the files.
func (r *Result) WriteText(w io.Writer, details bool) error {
	sections := []string{r.totalsTable().String()}
	for _, table := range r.tables(details) {
		if table.Rows() > 1 {
			sections = append(sections, table.String())
		}
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

func (r *Result) tables(details bool) []*terminal.Table {
	tables := []*terminal.Table{r.savingsTable(), r.rangesTable(), r.seriesTable(), r.domainsTable()}
	if files := r.Files; details && files != nil {
		tables = append(tables, r.groupTable("extension", files.ByExtension, mostRows), r.groupTable("file size", files.BySize, numSizeClasses),
			r.groupTable("depth", files.ByDepth, numSizeClasses), r.groupTable("last change", files.ByAge, mostRows), r.groupTable("fragments", files.ByFragments, mostRows))
	}
	return tables
}

func (r *Result) totalsTable() *terminal.Table {
	t := &r.Totals
	count := units.FormatCount
	table := &terminal.Table{TextColumns: 2}
	table.Add("read", fmt.Sprintf("%s in %s files, in %s", size(t.Bytes), count(t.Files), units.FormatNanos(r.Seconds*1e9)))
	if r.Status == Failed || r.Status == Interrupted {
		table = &terminal.Table{TextColumns: 2}
		table.Add(string(r.Status), "after "+size(t.Bytes)+"; there are no counts")
		return table
	}
	table.Add("written zeros", size(t.ZeroBytes)+", counted as content")
	table.Add("holes", size(t.HoleBytes)+", not counted")
	table.Add("hard links", fmt.Sprintf("%s further names for %s, not counted", count(t.HardLinks), size(t.HardLinkBytes)))
	if r.SharedBytes > 0 {
		table.Add("already shared", fmt.Sprintf("%s (%s), by reflinks or an earlier dedup; the savings include it, so only the rest is left to gain",
			size(r.SharedBytes), units.FormatPercent(percent(r.SharedBytes, t.Bytes))))
	}
	if t.Symlinks+t.Special+t.Excluded+t.OtherMounts > 0 {
		table.Add("passed over", fmt.Sprintf("%s symbolic links, %s special files, %s excluded, %s mounts", count(t.Symlinks), count(t.Special), count(t.Excluded), count(t.OtherMounts)))
	}
	for _, s := range r.Chunkers {
		if s.DroppedBytes > 0 {
			table.Add("tails dropped", size(s.DroppedBytes)+" with "+s.Chunker)
		}
	}
	if t.Problems() > 0 {
		table.Add("INCOMPLETE", fmt.Sprintf("%s unreadable, %s vanished, %s changed", count(t.Unreadable), count(t.Vanished), count(t.Changed)))
	}
	return table
}

func (r *Result) savingsTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	pct := units.FormatPercent
	heading := []string{"chunker", "chunks", "unique", "distinct", "copies", "saved", "of bytes", "ratio", "index"}
	var rows [][]string
	for _, s := range r.Chunkers {
		row := []string{s.Chunker, units.FormatCount(s.Blocks)}
		if s.Blocks > 0 {
			row = append(row, pct(s.UniquePct), pct(s.DistinctPct), pct(s.CopiesPct), size(s.SavedBytes), pct(s.SavedPct), fmt.Sprintf("%.2f", s.DedupRatio), size(s.IndexBytes))
		}
		if s.WholeFilePct != nil {
			row = append(row, fmt.Sprintf("%.0f%% of it", *s.WholeFilePct))
			heading = append(heading[:len(row)-1], "whole files save")
		}
		rows = append(rows, row)
	}
	table.Add(heading...)
	for _, row := range rows {
		table.Add(row...)
	}
	return table
}

// chunkerTable has a column for each chunker that found chunks.
func (r *Result) chunkerTable(title string, rows func(*Savings) [][2]string) *terminal.Table {
	cells := [][]string{{title}}
	for _, s := range r.Chunkers {
		if s.Blocks == 0 {
			continue
		}
		cells[0] = append(cells[0], s.Chunker)
		for i, row := range rows(&s) {
			if i+1 == len(cells) {
				cells = append(cells, []string{row[0]})
			}
			cells[i+1] = append(cells[i+1], row[1])
		}
	}
	table := &terminal.Table{TextColumns: 1}
	for _, row := range cells {
		table.Add(row...)
	}
	return table
}

func (r *Result) rangesTable() *terminal.Table {
	return r.chunkerTable("chunks by duplicates", func(s *Savings) (rows [][2]string) {
		for _, share := range s.Ranges {
			rows = append(rows, [2]string{share.Duplicates, units.FormatPercent(share.Pct)})
		}
		return rows
	})
}

func (r *Result) seriesTable() *terminal.Table {
	return r.chunkerTable("each input adds", func(s *Savings) (rows [][2]string) {
		for i, input := range s.Series[:min(len(s.Series), mostRows)] {
			rows = append(rows, [2]string{r.Inputs[i].Path, size(input.AddedBytes) + " of " + size(input.Bytes)})
		}
		if len(s.Series) > mostRows {
			rows = append(rows, [2]string{fmt.Sprintf("and %d more", len(s.Series)-mostRows)})
		}
		return rows
	})
}

func (r *Result) domainsTable() *terminal.Table {
	return r.chunkerTable("saved, by inputs that share", func(s *Savings) (rows [][2]string) {
		for _, domain := range s.Domains {
			rows = append(rows, [2]string{strconv.Itoa(domain.Inputs), units.FormatPercent(domain.SavedPct)})
		}
		return rows
	})
}

func (r *Result) groupTable(title string, groups []Group, most int) *terminal.Table {
	var all Group
	for _, group := range groups {
		all.Files += group.Files
		all.Bytes += group.Bytes
	}
	table := &terminal.Table{TextColumns: 1}
	heading := []string{title, "files", "share", "bytes", "share"}
	for i := 0; len(groups) > 0 && i < len(groups[0].SavedBytes); i++ {
		heading = append(heading, "saved: "+r.Chunkers[i].Chunker)
	}
	table.Add(heading...)
	for _, group := range groups[:min(len(groups), most)] {
		row := []string{group.Name, units.FormatCount(group.Files), units.FormatPercent(percent(group.Files, all.Files)), size(group.Bytes), units.FormatPercent(percent(group.Bytes, all.Bytes))}
		for _, saved := range group.SavedBytes {
			row = append(row, size(saved))
		}
		table.Add(row...)
	}
	if len(groups) > most {
		table.Add(fmt.Sprintf("and %d more", len(groups)-most))
	}
	return table
}
