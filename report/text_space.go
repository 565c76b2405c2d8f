package report

import (
	"cmp"
	"fmt"
	"slices"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

func formatRatio(ratio float64) string {
	if ratio == 0 {
		return absent
	}
	return fmt.Sprintf("%.2fx", ratio)
}

// formatAmount formats a number of bytes for which 0 means that it was not measured.
func formatAmount(bytes uint64) string {
	if bytes == 0 {
		return absent
	}
	return formatBytes(bytes)
}

// namedSpace is a reading of the space, with the name of what it followed.
type namedSpace struct {
	name string
	*Space
}

// spaces returns the readings after the phases, and the run's own unless it repeats one of them.
func (r *Result) spaces() (spaces []namedSpace) {
	for i, name := range r.phaseNames() {
		if space := r.Phases[i].Space; space != nil {
			spaces = append(spaces, namedSpace{name: name, Space: space})
		}
	}
	// Only a reading that followed a phase has a time for settling.
	if r.Space != nil && r.Space.SettleSeconds == 0 {
		own := namedSpace{name: cmp.Or(r.Space.AfterPhase, "the run"), Space: r.Space}
		if own.name == "the prefill" {
			return slices.Insert(spaces, 0, own)
		}
		spaces = append(spaces, own)
	}
	return spaces
}

// spaceColumn is one figure of each reading.
type spaceColumn struct {
	title string
	cell  func(*Space) string
}

// spaceTable has a row for each reading. It leaves out rows and columns in which every cell is absent.
func spaceTable(title string, spaces []namedSpace, columns []spaceColumn) *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	columns = slices.DeleteFunc(columns, func(c spaceColumn) bool {
		return !slices.ContainsFunc(spaces, func(s namedSpace) bool { return c.cell(s.Space) != absent })
	})
	heading := []string{title}
	for _, column := range columns {
		heading = append(heading, column.title)
	}
	table.Add(heading...)
	for _, space := range spaces {
		row := []string{space.name}
		for _, column := range columns {
			row = append(row, column.cell(space.Space))
		}
		if slices.ContainsFunc(row[1:], func(cell string) bool { return cell != absent }) {
			table.Add(row...)
		}
	}
	return table
}

// spaceTables returns the tables of the bytes, of the ratios, and of the notes on them.
func (r *Result) spaceTables() []*terminal.Table {
	spaces := r.spaces()
	if len(spaces) == 0 {
		return nil
	}
	bytes := spaceTable("space after", spaces, []spaceColumn{
		{title: "logical", cell: func(s *Space) string { return formatAmount(s.LogicalBytes) }},
		{title: "physical", cell: func(s *Space) string { return formatAmount(s.PhysicalBytes) }},
		{title: "of it metadata", cell: func(s *Space) string { return formatAmount(s.MetadataBytes) }},
		{title: "plus parity", cell: func(s *Space) string { return formatAmount(s.ParityBytes) }},
		{title: "command", cell: func(s *Space) string { return formatSeconds(s.CommandSeconds) }},
		{title: "settling", cell: func(s *Space) string { return formatSeconds(s.SettleSeconds) }},
		{title: "late writes", cell: (*Space).lateWrites},
	})
	ratios := spaceTable(spaces[0].System+" achieved after", spaces, []spaceColumn{
		{title: "dedup", cell: func(s *Space) string { return formatRatio(s.DedupRatio) }},
		{title: "compression", cell: func(s *Space) string { return formatRatio(s.CompressionRatio) }},
		{title: "data alone", cell: (*Space).dataRatioWithoutTotal},
		{title: "in all", cell: func(s *Space) string { return formatRatio(s.TotalRatio) }},
		{title: "expected", cell: func(s *Space) string { return formatRatio(s.ExpectedTotalRatio) }},
		{title: "the data allowed", cell: func(s *Space) string { return formatRatio(s.predictedRatio()) }},
	})
	return []*terminal.Table{bytes, ratios, spaceNotes(spaces)}
}

// predictedRatio is what the data allowed by deduplication and compression together.
func (s *Space) predictedRatio() float64 { return s.PredictedDedupRatio * s.PredictedCompressionRatio }

func (s *Space) lateWrites() string {
	if s.LateWrittenBytes == nil {
		return absent
	}
	return formatBytes(*s.LateWrittenBytes)
}

func (s *Space) dataRatioWithoutTotal() string {
	if s.TotalRatio > 0 {
		return absent
	}
	return formatRatio(s.DataRatio)
}

// spaceNotes says what the figures rest on. A note that holds for several readings appears once.
func spaceNotes(spaces []namedSpace) *terminal.Table {
	table := &terminal.Table{TextColumns: 2}
	table.Add("figure", "note")
	isShown := map[spaceNote]bool{}
	for _, space := range spaces {
		for _, note := range space.notes() {
			if !isShown[note] {
				isShown[note] = true
				table.Add(note.figure, note.text)
			}
		}
	}
	return table
}

type spaceNote struct {
	figure string
	text   string
}

func (s *Space) notes() []spaceNote {
	var notes []spaceNote
	add := func(figure, text string) { notes = append(notes, spaceNote{figure: figure, text: text}) }
	if s.TotalRatio > 0 && s.ParityBytes > 0 {
		add("in all", "logical over physical, which has the metadata but not the parity")
	}
	if s.TotalRatio == 0 && s.DataRatio > 0 {
		add("data alone", `without the metadata, which is not known; do not set it beside an "in all"`)
	}
	if s.ExpectedAssumes != "" {
		add("expected", "assumes "+s.ExpectedAssumes)
	}
	if s.predictedRatio() > 0 {
		unit := "unit"
		if s.PredictedUnitBytes > 0 {
			unit = "unit of " + units.FormatSize(s.PredictedUnitBytes)
		}
		add("the data allowed", "assumes each different "+unit+" stored once, by lz4, without rounding or metadata")
	}
	if s.Withheld != "" {
		add("withheld", s.Withheld)
	}
	return notes
}
