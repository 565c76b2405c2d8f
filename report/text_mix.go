package report

import (
	"cmp"
	"slices"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// sizeCell says how large the requests of one kind are, or else their mean.
func (p *Phase) sizeCell(ops *Operations) string {
	settings := &p.Settings
	isMixed := settings.BlockSizes != "" || settings.Trace != "" || p.isTotal()
	switch {
	case p.Delete != nil:
		return formatBytes(ops.Bytes / max(1, ops.Ops))
	case !isMixed || ops.Bytes == ops.Ops*uint64(settings.BlockSize):
		return units.FormatSize(settings.BlockSize)
	}
	return "~" + units.FormatFigure(float64(ops.Bytes)/float64(max(1, ops.Ops))/1024) + " KiB"
}

// sizesTable has a row for each kind and size, in the phases that have several sizes.
func (r *Result) sizesTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 2}
	table.Add("by size", "op", "size", "share", "IOPS", "MiB/s", "p50", "p99", "p99.9")
	for _, phase := range r.Phases {
		var all uint64
		for _, size := range phase.Sizes {
			all += size.Ops
		}
		name := phase.Name
		for _, size := range phase.Sizes {
			row := []string{name, string(size.Op), units.FormatSize(size.Size), units.FormatTenths(100 * float64(size.Ops) / float64(all))}
			table.Add(slices.Concat(row, size.rateCells(), size.Latency.cells()[:3])...)
			name = ""
		}
	}
	return table
}

// rateCells returns the IOPS and the MiB/s, for a table.
func (o *Operations) rateCells() []string {
	cells := []string{absent, absent}
	if o.IOPS > 0 {
		cells[0] = units.FormatFigure(o.IOPS)
	}
	if o.BytesPerSecond > 0 {
		cells[1] = mebibytes(o.BytesPerSecond)
	}
	return cells
}

// reclaimedTable sets the space that returned beside what the data allowed.
func (r *Result) reclaimedTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add("space freed by", "logical", "data allowed", "expected", "reclaimed", "with metadata", "back in")
	for i, name := range r.phaseNames() {
		freed := r.Phases[i].Reclaimed
		if freed == nil {
			continue
		}
		// A system that tells only one figure has it under "reclaimed".
		reclaimed := cmp.Or(freed.DataBytes, freed.PhysicalBytes)
		var withMetadata *int64
		if freed.DataBytes != nil {
			withMetadata = freed.PhysicalBytes
		}
		row := []string{name}
		for _, bytes := range []*int64{freed.LogicalBytes, freed.AllowedBytes, freed.ExpectedDataBytes, reclaimed, withMetadata} {
			row = append(row, formatChange(bytes))
		}
		table.Add(append(row, formatSeconds(freed.ReturnSeconds))...)
	}
	return table
}

func formatChange(bytes *int64) string {
	switch {
	case bytes == nil:
		return absent
	case *bytes < 0:
		return "-" + units.FormatSize(-*bytes)
	}
	return units.FormatSize(*bytes)
}
