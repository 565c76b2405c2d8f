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
	r = r.withStreamsAsPhases()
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

// tables returns the tables that the text and the page share. Some may have only their heading.
func (r *Result) tables() []*terminal.Table {
	content := append([]*terminal.Table{r.contentTable(), r.heldTable(), r.unitsTable()}, r.compressionTables()...)
	if r.Sweep != nil {
		return content
	}
	timing := []*terminal.Table{r.speedTable(), r.sizesTable(), r.repeatsTable(), r.serviceTable(), r.loadTable(), r.ranksTable(), r.costTable()}
	return slices.Concat(timing, content, r.spaceTables(), []*terminal.Table{r.reclaimedTable()})
}

func (r *Result) heading() string {
	table := terminal.Table{TextColumns: 2}
	table.Add("target", r.describeTarget())
	for _, layer := range r.notableLayers() {
		table.Add("on", fmt.Sprintf("%s %s: %s", layer.Type, layer.Name, layer.Summary()))
	}
	table.Add("data", fmt.Sprintf("%s, seed %d", r.describeFiles(), r.Seed))
	if r.Status == Corrupt {
		table.Add("status", "CORRUPT: some data did not verify")
	} else if r.Status != OK {
		table.Add("status", string(r.Status)+": these figures are partial")
	}
	for _, phase := range r.Phases {
		for _, ops := range phase.operations() {
			if ops.Errors > 0 && !phase.isTotal() {
				table.Add("errors", fmt.Sprintf("%s in the %ss of %s", units.FormatCount(ops.Errors), ops.name, phase.Name))
			}
		}
	}
	return table.String()
}

func (r *Result) describeFiles() string {
	files := fmt.Sprintf("%d x %s", r.Settings.Procs, units.FormatSize(r.Settings.FileSize))
	if r.Settings.Offset > 0 {
		files += " from " + units.FormatSize(r.Settings.Offset) + " on"
	}
	return files
}

func (r *Result) describeTarget() string {
	if r.Target == nil {
		return "none (null engine)"
	}
	targets := r.Targets
	if len(targets) == 0 {
		targets = []Target{*r.Target}
	}
	var places []string
	for _, target := range targets {
		places = append(places, fmt.Sprintf("%s (%s)", target.Path, cmp.Or(target.FileSystem, target.Kind)))
	}
	return fmt.Sprintf("%s, %s, %s", strings.Join(places, " + "), r.Target.describeMode(), r.Settings.Engine)
}

// speedTable has a row for each kind of operation in each phase.
func (r *Result) speedTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 2}
	table.Add("phase", "op", "size", "IOPS", "MiB/s", "p50", "p99", "p99.9", "max", "time", "flush")
	for _, phase := range r.Phases {
		// Only the first row of a phase has its name and its times.
		name := phase.Name
		times := []string{formatSeconds(phase.Seconds), formatSeconds(phase.FlushSeconds)}
		for _, ops := range phase.operations() {
			size := absent
			if ops.BytesPerSecond > 0 {
				size = phase.sizeCell(ops.Operations)
			}
			table.Add(slices.Concat([]string{name, ops.name, size}, ops.rateCells(), ops.Latency.cells(), times)...)
			name = ""
			times = nil
		}
	}
	return table
}

// contentTable sets the duplicates that were written below those that were asked for.
func (r *Result) contentTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add("duplicates written", "blocks", "unique", "distinct", "copies", "wrong range", "dedup ratio")
	addRow := func(name string, blocks uint64, shares Shares, misplaced string, dedupRatio float64) {
		row := append([]string{name, units.FormatCount(blocks)}, shares.cells()...)
		row = append(row, misplaced, fmt.Sprintf("%.2f", dedupRatio))
		table.Add(row...)
	}
	addHolding := func(name string, holding *Holding) {
		if holding != nil {
			addRow(name, holding.Blocks, holding.Shares, "", holding.DedupRatio)
		}
	}
	if len(r.Prefills) > 0 {
		addHolding("prefill from the tree", r.Prefills[len(r.Prefills)-1].Series)
	}
	var lastAsked string
	for _, phase := range r.Phases {
		addHolding("up to "+phase.Name, phase.Series)
		content := phase.Content
		if content == nil {
			continue
		}
		asked := phase.Settings.Dist
		if phase.Settings.ZeroPct > 0 {
			asked += fmt.Sprintf(" and %g%% zeros", phase.Settings.ZeroPct)
		}
		if asked != lastAsked {
			lastAsked = asked
			table.Add(append([]string{"asked: " + asked, ""}, content.Asked.cells()...)...)
		}
		name := phase.Name
		if phase.Settings.HoldRatio {
			name = "held in " + name
		}
		addRow(name, content.Blocks, content.Shares, units.FormatPercent(content.MisplacedPct), content.DedupRatio)
	}
	addHolding("remaining on the target", r.Remaining)
	return table
}

// compressionTables returns the predicted savings of each phase whose content compresses. Phases
// with the same content share a table.
func (r *Result) compressionTables() []*terminal.Table {
	var tables []*terminal.Table
	hasTable := map[string]bool{}
	for _, phase := range r.Phases {
		if !phase.Content.compresses() {
			continue
		}
		content := fmt.Sprint(phase.Settings.Model, phase.Content.Compression[0].UnitBytes, phase.Settings.Dist, phase.Settings.ZeroPct)
		if hasTable[content] {
			continue
		}
		hasTable[content] = true
		tables = append(tables, codec.Table("predicted saving: "+phase.Settings.Model, phase.Content.Compression))
	}
	return tables
}

func (c *Content) compresses() bool {
	return c != nil && len(c.Compression) > 0 && c.Compression[0].Ratio > 1
}

// cells returns p50, p99, p99.9 and the maximum, for a table.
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

// cells returns the unique, distinct and copy shares, for a table.
func (s Shares) cells() []string {
	return []string{units.FormatPercent(s.UniquePct), units.FormatPercent(s.DistinctPct), units.FormatPercent(s.CopiesPct)}
}

func formatSeconds(seconds float64) string {
	if seconds == 0 {
		return absent
	}
	return units.FormatNanos(seconds * 1e9)
}
