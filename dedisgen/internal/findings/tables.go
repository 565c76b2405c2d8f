package findings

import (
	"fmt"
	"strconv"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

const (
	// maxRows is the length of a table of inputs or extensions. The JSON has all of them.
	maxRows = 20
	// allRows is as many as there can be classes of size or depth.
	allRows = 64
)

// tables returns the tables that the text and the page share. Some may have only a heading.
func tables(r *Result, details bool) []*terminal.Table {
	all := []*terminal.Table{savingsTable(r), rangesTable(r), seriesTable(r), domainsTable(r)}
	if !details || r.Files == nil {
		return all
	}
	return append(all,
		groupTable(r, "extension", r.Files.ByExtension, maxRows),
		groupTable(r, "file size", r.Files.BySize, allRows),
		groupTable(r, "depth", r.Files.ByDepth, allRows),
		groupTable(r, "last change", r.Files.ByAge, maxRows),
		groupTable(r, "fragments", r.Files.ByFragments, maxRows),
	)
}

func totalsTable(r *Result) *terminal.Table {
	totals := &r.Totals
	count := units.FormatCount
	table := &terminal.Table{TextColumns: 2}
	if EndedEarly(r.Status) {
		table.Add(string(r.Status), "after "+formatSize(totals.Bytes)+"; there are no counts")
		return table
	}
	if r.Trace != nil {
		return traceTable(r)
	}
	table.Add("read", fmt.Sprintf("%s in %s, in %s",
		formatSize(totals.Bytes), units.FormatCountOf(totals.Files, "file"), units.FormatNanos(r.Seconds*1e9)))
	table.Add("written zeros", formatSize(totals.ZeroBytes)+", counted as content")
	table.Add("holes", formatSize(totals.HoleBytes)+", not counted")
	table.Add("hard links", fmt.Sprintf("%s further names for %s, not counted",
		count(totals.HardLinks), formatSize(totals.HardLinkBytes)))
	if r.SharedBytes > 0 {
		table.Add("already shared", fmt.Sprintf(
			"%s (%s), by reflinks or an earlier dedup; the savings include it, so only the rest is left to gain",
			formatSize(r.SharedBytes), formatShare(r.SharedBytes, totals.Bytes)))
	}
	if totals.Symlinks+totals.Special+totals.Excluded+totals.OtherMounts > 0 {
		table.Add("passed over", fmt.Sprintf("%s symbolic links, %s special files, %s excluded, %s mounts",
			count(totals.Symlinks), count(totals.Special), count(totals.Excluded), count(totals.OtherMounts)))
	}
	for _, savings := range r.Chunkers {
		if savings.DroppedBytes > 0 {
			table.Add("tails dropped", formatSize(savings.DroppedBytes)+" with "+savings.Chunker)
		}
	}
	if totals.Problems() > 0 {
		table.Add("INCOMPLETE", fmt.Sprintf("%s unreadable, %s vanished, %s changed",
			count(totals.Unreadable), count(totals.Vanished), count(totals.Changed)))
	}
	return table
}

func traceTable(r *Result) *terminal.Table {
	table := &terminal.Table{TextColumns: 2}
	table.Add("read", fmt.Sprintf("%s of %s, in %s", units.FormatCountOf(r.Trace.Requests, "request"),
		units.FormatCountOf(uint64(r.Trace.Devices), "device"), units.FormatNanos(r.Seconds*1e9)))
	table.Add("format", fmt.Sprintf("%s, with a hash for each %s", r.Trace.Format, units.FormatSize(r.Trace.HashBytes)))
	table.Add("written", formatSize(r.Totals.Bytes)+" in "+units.FormatCountOf(r.Trace.Writes, "write"))
	table.Add("written zeros", formatSize(r.Totals.ZeroBytes)+", counted as content")
	return table
}

func savingsTable(r *Result) *terminal.Table {
	heading := []string{"chunker", "chunks", "unique", "distinct", "copies", "saved", "of bytes", "ratio", "index"}
	var rows [][]string
	for _, savings := range r.Chunkers {
		row := []string{savings.Chunker, units.FormatCount(savings.Blocks)}
		if savings.Blocks > 0 {
			row = append(row,
				units.FormatPercent(savings.UniquePct),
				units.FormatPercent(savings.DistinctPct),
				units.FormatPercent(savings.CopiesPct),
				formatSize(savings.SavedBytes),
				units.FormatPercent(savings.SavedPct),
				fmt.Sprintf("%.2f", savings.DedupRatio),
				formatSize(savings.IndexBytes),
			)
		}
		// The last column is there only if some row needs it.
		if savings.WholeFilePct != nil {
			heading = append(heading[:len(row)], "whole files save")
			row = append(row, fmt.Sprintf("%.0f%% of it", *savings.WholeFilePct))
		}
		rows = append(rows, row)
	}
	return tableOf(heading, rows)
}

func tableOf(heading []string, rows [][]string) *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add(heading...)
	for _, row := range rows {
		table.Add(row...)
	}
	return table
}

// cell is one value in a chunker's column, with the label of its row.
type cell struct {
	label string
	value string
}

// chunkerTable returns a table with a column for each chunker that found chunks.
func chunkerTable(r *Result, title string, columnOf func(*Savings) []cell) *terminal.Table {
	heading := []string{title}
	var rows [][]string
	for _, savings := range r.Chunkers {
		if savings.Blocks == 0 {
			continue
		}
		heading = append(heading, savings.Chunker)
		for i, cell := range columnOf(&savings) {
			if i == len(rows) {
				rows = append(rows, []string{cell.label})
			}
			rows[i] = append(rows[i], cell.value)
		}
	}
	return tableOf(heading, rows)
}

func rangesTable(r *Result) *terminal.Table {
	return chunkerTable(r, "chunks by duplicates", func(savings *Savings) (column []cell) {
		for _, share := range savings.Ranges {
			column = append(column, cell{label: share.Duplicates, value: units.FormatPercent(share.Pct)})
		}
		return column
	})
}

func seriesTable(r *Result) *terminal.Table {
	return chunkerTable(r, "each input adds", func(savings *Savings) (column []cell) {
		for i, input := range atMost(maxRows, savings.Series) {
			added := formatSize(input.AddedBytes) + " of " + formatSize(input.Bytes)
			column = append(column, cell{label: r.Inputs[i].Path, value: added})
		}
		if len(savings.Series) > maxRows {
			column = append(column, cell{label: fmt.Sprintf("and %d more", len(savings.Series)-maxRows)})
		}
		return column
	})
}

func domainsTable(r *Result) *terminal.Table {
	return chunkerTable(r, "saved, by inputs that share", func(savings *Savings) (column []cell) {
		for _, domain := range savings.Domains {
			column = append(column, cell{label: strconv.Itoa(domain.Inputs), value: units.FormatPercent(domain.SavedPct)})
		}
		return column
	})
}

func groupTable(r *Result, title string, groups []Group, rowLimit int) *terminal.Table {
	var all Group
	for _, group := range groups {
		all.Files += group.Files
		all.Bytes += group.Bytes
	}
	heading := []string{title, "files", "share", "bytes", "share"}
	if len(groups) > 0 {
		for i := range groups[0].SavedBytes {
			heading = append(heading, "saved: "+r.Chunkers[i].Chunker)
		}
	}
	var rows [][]string
	for _, group := range atMost(rowLimit, groups) {
		row := []string{
			group.Name,
			units.FormatCount(group.Files),
			formatShare(group.Files, all.Files),
			formatSize(group.Bytes),
			formatShare(group.Bytes, all.Bytes),
		}
		for _, saved := range group.SavedBytes {
			row = append(row, formatSize(saved))
		}
		rows = append(rows, row)
	}
	if len(groups) > rowLimit {
		rows = append(rows, []string{fmt.Sprintf("and %d more", len(groups)-rowLimit)})
	}
	return tableOf(heading, rows)
}

// atMost returns the first items, up to a limit.
func atMost[Item any](limit int, items []Item) []Item { return items[:min(limit, len(items))] }
