package report

import (
	"slices"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// unitsTable has a row for each phase with a twin, below what the twin's source saves. The JSON has more units.
func (r *Result) unitsTable() *terminal.Table {
	chunkers := []string{"fixed:4KiB", "fixed:16KiB", "fixed:128KiB", "fixed:1MiB", "rabin:8KiB"}
	table := &terminal.Table{TextColumns: 1}
	table.Add("dedup saves at", "4 KiB", "16 KiB", "128 KiB", "1 MiB", "Rabin 8 KiB")
	var lastSource []string
	for _, phase := range r.Phases {
		if phase.Content == nil || len(phase.Content.Units) == 0 {
			continue
		}
		own := []string{phase.Name}
		source := []string{"source of " + phase.Settings.Dist}
		for _, chunker := range chunkers {
			saved, ofSource := phase.Content.cellsOf(chunker)
			own = append(own, saved)
			source = append(source, ofSource)
		}
		isKnown := source[1] != absent
		if isKnown && (lastSource == nil || lastSource[0] != source[0]) {
			table.Add(source...)
			lastSource = source
		}
		table.Add(own...)
	}
	return table
}

func (c *Content) cellsOf(chunker string) (saved, ofSource string) {
	i := slices.IndexFunc(c.Units, func(unit UnitSaving) bool { return unit.Chunker == chunker })
	switch {
	case i < 0:
		return absent, absent
	case c.Units[i].SourceSavedPct == nil:
		return units.FormatTenths(c.Units[i].SavedPct), absent
	}
	return units.FormatTenths(c.Units[i].SavedPct), units.FormatTenths(*c.Units[i].SourceSavedPct)
}

// heldTable says how many writes changed anything, where the ratio was held.
func (r *Result) heldTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add("with the ratio held", "writes that changed their block")
	for _, phase := range r.Phases {
		if phase.Content != nil && phase.Content.ChangingPct != nil {
			table.Add(phase.Name, units.FormatTenths(*phase.Content.ChangingPct))
		}
	}
	return table
}
