package report

import (
	"fmt"
	"slices"

	"dedisbench/internal/terminal"
)

// spaceAfter returns the space after the phase of that name, or nil if it has no ratio to compare.
func (r *Result) spaceAfter(name string) *Space {
	for _, s := range r.spaces() {
		hasRatio := s.TotalRatio+s.DataRatio+s.DedupRatio > 0
		if s.name == name && hasRatio {
			return s.Space
		}
	}
	return nil
}

// spacesAfter returns the space of each result after the phase of that name. It returns nil if
// some result measured its space, but not after that phase.
func (c *Comparison) spacesAfter(name string) (spaces []*Space) {
	for _, r := range c.results {
		space := r.spaceAfter(name)
		if space == nil && r.Space != nil {
			return nil
		}
		spaces = append(spaces, space)
	}
	return spaces
}

// compareSpace adds the rows about space. Overwriting changes what can be saved, so all results
// must be compared at the same moment. That is the end of the runs. If some result has no figures
// for its end, it is the last phase that all have figures for. Where they have figures for several
// phases, further rows compare them after the first.
func (c *Comparison) compareSpace() {
	if len(c.results) == 0 {
		return
	}
	for _, r := range c.results {
		c.spaces = append(c.spaces, r.Space)
	}
	var common []string
	for _, name := range c.results[0].phaseNames() {
		if slices.ContainsFunc(c.spacesAfter(name), func(s *Space) bool { return s != nil }) {
			common = append(common, name)
		}
	}
	// early is the first result whose last reading of the space came before its end.
	early := slices.IndexFunc(c.spaces, func(s *Space) bool { return s != nil && s.AfterPhase != "" })
	switch {
	case early >= 0 && len(common) > 0:
		c.spaceMoment = common[len(common)-1]
		c.spaces = c.spacesAfter(c.spaceMoment)
	case early >= 0:
		warning := fmt.Sprintf("the space of %s is that after %s, which the others do not tell",
			c.labels[early], c.spaces[early].AfterPhase)
		c.Warnings = append(c.Warnings, warning)
	}
	c.addSpaceRows(c.spaces, "")
	if len(common) > 1 {
		c.addSpaceRows(c.spacesAfter(common[0]), ", after "+common[0])
	}
}

// addSpaceRows takes one space for each result, and a suffix for the names of the rows.
func (c *Comparison) addSpaceRows(spaces []*Space, suffix string) {
	addRow := func(name string, ratio func(*Space) float64) {
		for i, space := range spaces {
			if space != nil && ratio(space) > 0 {
				c.addCell(i, spaceRatio, name+suffix, Spread{Mean: ratio(space)})
			}
		}
	}
	addRow("dedup that the data allowed", func(s *Space) float64 { return s.PredictedDedupRatio })
	addRow("dedup", func(s *Space) float64 { return s.DedupRatio })
	addRow("compression", func(s *Space) float64 { return s.CompressionRatio })
	addRow("data alone", func(s *Space) float64 { return s.DataRatio })
	addRow("in all", (*Space).totalWithMetadata)
	addRow("in all, expected", func(s *Space) float64 { return s.ExpectedTotalRatio })
}

// totalWithMetadata returns TotalRatio, or 0 where that left the metadata out. The first release
// did so for LessFS.
func (s *Space) totalWithMetadata() float64 {
	if s.System == "LessFS" && s.DataBytes == 0 {
		return 0
	}
	return s.TotalRatio
}

// stackTable lists the storage layers of each result, leaving out those without notable settings.
func (c *Comparison) stackTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 3}
	table.Add("storage", "layer", "settings")
	for i, r := range c.results {
		label := c.labels[i]
		for _, layer := range r.notableLayers() {
			table.Add(label, layer.Type, layer.Summary())
			label = ""
		}
	}
	return table
}
