package report

import (
	"fmt"
	"slices"

	"dedisbench/internal/terminal"
)

// spaceAfter returns nil unless a phase, by its name, has ratios.
func (r *Result) spaceAfter(name string) *Space {
	for _, s := range r.spaces() {
		if s.name == name && s.TotalRatio+s.DataRatio+s.DedupRatio > 0 {
			return s.Space
		}
	}
	return nil
}

// spacesAfter returns one for each result, or nil if one that measured its space lacks this.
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

// compareSpace sets side by side the figures of one moment, as overwriting changes what can be
// saved. That is the end of the runs, or else the last phase that all have figures for. The
// first such phase follows.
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
	early := slices.IndexFunc(c.spaces, func(s *Space) bool { return s != nil && s.AfterPhase != "" })
	switch {
	case early >= 0 && len(common) > 0:
		c.spaceMoment = common[len(common)-1]
		c.spaces = c.spacesAfter(c.spaceMoment)
	case early >= 0:
		c.Warnings = append(c.Warnings, fmt.Sprintf("the space of %s is that after %s, which the others do not tell", c.labels[early], c.spaces[early].AfterPhase))
	}
	c.addSpaceRows(c.spaces, "")
	if len(common) > 1 {
		c.addSpaceRows(c.spacesAfter(common[0]), ", after "+common[0])
	}
}

func (c *Comparison) addSpaceRows(spaces []*Space, suffix string) {
	for _, figure := range []struct {
		name  string
		ratio func(*Space) float64
	}{
		{"dedup that the data allowed", func(s *Space) float64 { return s.PredictedDedupRatio }},
		{"dedup", func(s *Space) float64 { return s.DedupRatio }},
		{"compression", func(s *Space) float64 { return s.CompressionRatio }},
		{"data alone", func(s *Space) float64 { return s.DataRatio }},
		{"in all", (*Space).totalWithMetadata},
		{"in all, expected", func(s *Space) float64 { return s.ExpectedTotalRatio }},
	} {
		for i, space := range spaces {
			if space != nil && figure.ratio(space) > 0 {
				c.addCell(i, spaceRatio, figure.name+suffix, Spread{Mean: figure.ratio(space)})
			}
		}
	}
}

// totalWithMetadata is 0 for LessFS in a result of the first release, which counted only its data.
func (s *Space) totalWithMetadata() float64 {
	if s.System == "LessFS" && s.DataBytes == 0 {
		return 0
	}
	return s.TotalRatio
}

// stackTable lists the layers under each result that have settings to tell.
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
