package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"dedisbench/internal/codec"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// absent stands in a table for a figure that was not measured.
const absent = "-"

// WriteText writes the result as tables for a person to read.
func (r *Result) WriteText(w io.Writer) error {
	sections := []string{r.heading()}
	for _, table := range r.tables() {
		if table.Rows() > 1 {
			sections = append(sections, table.String())
		}
	}
	if r.Sweep != nil {
		sections = append(sections, r.sweepText())
	}
	if r.Verify != nil {
		sections = append(sections, r.Verify.text())
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

func (r *Result) tables() []*terminal.Table {
	tables := append([]*terminal.Table{r.contentTable()}, r.compressionTables()...)
	if r.Sweep != nil {
		return tables
	}
	return slices.Concat([]*terminal.Table{r.speedTable(), r.repeatsTable(), r.serviceTable(), r.loadTable(), r.ranksTable(), r.costTable()}, tables, r.spaceTables())
}

func (r *Result) heading() string {
	table := terminal.Table{TextColumns: 2}
	table.Add("target", r.describeTarget())
	for _, layer := range r.notableLayers() {
		table.Add("on", fmt.Sprintf("%s %s: %s", layer.Type, layer.Name, layer.Summary()))
	}
	table.Add("data", fmt.Sprintf("%d x %s, seed %d", r.Settings.Procs, units.FormatSize(r.Settings.FileSize), r.Seed))
	if r.Status == Corrupt {
		table.Add("status", "CORRUPT: some data did not verify")
	} else if r.Status != OK {
		table.Add("status", string(r.Status)+": these figures are partial")
	}
	for _, phase := range r.Phases {
		for _, ops := range phase.operations() {
			if ops.Errors > 0 {
				table.Add("errors", fmt.Sprintf("%s in the %ss of %s", units.FormatCount(ops.Errors), ops.name, phase.Name))
			}
		}
	}
	return table.String()
}

func (r *Result) describeTarget() string {
	if r.Target == nil {
		return "none (null engine)"
	}
	kind := cmp.Or(r.Target.FileSystem, r.Target.Kind)
	return fmt.Sprintf("%s (%s), %s, %s", r.Target.Path, kind, r.Target.describeMode(), r.Settings.Engine)
}

func (r *Result) speedTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 2}
	table.Add("phase", "op", "size", "IOPS", "MiB/s", "p50", "p99", "p99.9", "max", "time", "flush")
	for _, phase := range r.Phases {
		name := phase.Name
		times := []string{formatSeconds(phase.Seconds), formatSeconds(phase.FlushSeconds)}
		for _, ops := range phase.operations() {
			row := []string{name, ops.name, absent, absent, absent}
			if ops.IOPS > 0 {
				row[3] = units.FormatFigure(ops.IOPS)
			}
			if ops.BytesPerSecond > 0 {
				row[2], row[4] = units.FormatSize(phase.Settings.BlockSize), mebibytes(ops.BytesPerSecond)
			}
			table.Add(append(append(row, ops.Latency.cells()...), times...)...)
			name = ""
			times = nil
		}
	}
	return table
}

func (r *Result) contentTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add("duplicates written", "blocks", "unique", "distinct", "copies", "wrong range", "dedup ratio")
	holding := func(name string, h *Holding) {
		if h != nil {
			table.Add(slices.Concat([]string{name, units.FormatCount(h.Blocks)}, h.cells(), []string{"", fmt.Sprintf("%.2f", h.DedupRatio)})...)
		}
	}
	if len(r.Prefills) > 0 {
		holding("prefill from the tree", r.Prefills[len(r.Prefills)-1].Series)
	}
	var lastDist string
	for _, phase := range r.Phases {
		holding("up to "+phase.Name, phase.Series)
		content := phase.Content
		if content == nil {
			continue
		}
		if phase.Settings.Dist != lastDist {
			lastDist = phase.Settings.Dist
			table.Add(append([]string{"asked: " + lastDist, ""}, content.Asked.cells()...)...)
		}
		row := append([]string{phase.Name, units.FormatCount(content.Blocks)}, content.cells()...)
		table.Add(append(row, units.FormatPercent(content.MisplacedPct), fmt.Sprintf("%.2f", content.DedupRatio))...)
	}
	holding("remaining on the target", r.Remaining)
	return table
}

// compressionTables has one for each kind of content that compresses.
func (r *Result) compressionTables() (tables []*terminal.Table) {
	seen := map[string]bool{}
	for _, phase := range r.Phases {
		kind := fmt.Sprint(phase.Settings.Model, phase.Settings.DedupUnit, phase.Settings.Dist)
		if phase.Content != nil && len(phase.Content.Compression) > 0 && phase.Content.Compression[0].Ratio > 1 && !seen[kind] {
			seen[kind] = true
			tables = append(tables, codec.Table("predicted saving: "+phase.Settings.Model, phase.Content.Compression))
		}
	}
	return tables
}

func (l *Latency) cells() []string {
	if l == nil {
		return []string{absent, absent, absent, absent}
	}
	var cells []string
	for _, nanos := range []int64{l.P50, l.P99, l.P999, l.Max} {
		cells = append(cells, units.FormatNanos(float64(nanos)))
	}
	return cells
}

func (s Shares) cells() []string {
	return []string{units.FormatPercent(s.UniquePct), units.FormatPercent(s.DistinctPct), units.FormatPercent(s.CopiesPct)}
}

func formatSeconds(seconds float64) string {
	if seconds == 0 {
		return absent
	}
	return units.FormatNanos(seconds * 1e9)
}
