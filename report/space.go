package report

import (
	"cmp"
	"fmt"
	"slices"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Space is what the run has added to the storage so far, by the storage's own account.
type Space struct {
	System string `json:"system"`
	// AfterPhase is present in the space of a whole run if that is not of its end.
	AfterPhase string `json:"after_phase,omitempty"`
	// LogicalBytes is what the run's files or regions hold.
	LogicalBytes uint64 `json:"logical_bytes,omitempty"`
	// PhysicalBytes is data and metadata, which are present where they can be told apart.
	// ParityBytes comes on top of it.
	PhysicalBytes uint64 `json:"physical_bytes,omitempty"`
	DataBytes     uint64 `json:"data_bytes,omitempty"`
	MetadataBytes uint64 `json:"metadata_bytes,omitempty"`
	ParityBytes   uint64 `json:"parity_bytes,omitempty"`
	// TotalRatio is logical over physical, and DataRatio logical over data.
	TotalRatio float64 `json:"total_ratio,omitempty"`
	DataRatio  float64 `json:"data_ratio,omitempty"`
	// These are present where the system accounts for them.
	DedupRatio       float64 `json:"dedup_ratio,omitempty"`
	CompressionRatio float64 `json:"compression_ratio,omitempty"`
	// Withheld says why some figures are absent that the system does tell.
	Withheld string `json:"withheld,omitempty"`

	// These are what the data allowed, in its own units. The second is by lz4.
	PredictedDedupRatio       float64 `json:"predicted_dedup_ratio,omitempty"`
	PredictedCompressionRatio float64 `json:"predicted_compression_ratio,omitempty"`
	PredictedUnitBytes        int64   `json:"predicted_unit_bytes,omitempty"`
	// ExpectedTotalRatio is what this system should reach, with its own unit, codec and packing.
	ExpectedTotalRatio float64 `json:"expected_total_ratio,omitempty"`
	ExpectedAssumes    string  `json:"expected_assumes,omitempty"`

	// After the phase's flush came its --after command, such as an offline dedup, and then the
	// wait for the system to settle. LateWrittenBytes reached the devices during both.
	CommandSeconds   float64 `json:"command_seconds,omitempty"`
	SettleSeconds    float64 `json:"settle_seconds,omitempty"`
	LateWrittenBytes *uint64 `json:"late_written_bytes,omitempty"`
}

func formatRatio(ratio float64) string {
	if ratio == 0 {
		return absent
	}
	return fmt.Sprintf("%.2fx", ratio)
}

// formatAmount is for bytes that are absent if they are 0.
func formatAmount(bytes uint64) string {
	if bytes == 0 {
		return absent
	}
	return formatBytes(bytes)
}

type namedSpace struct {
	name string
	*Space
}

// spaces returns those of the phases, and the run's own if that is of another moment.
func (r *Result) spaces() (spaces []namedSpace) {
	for i, name := range r.phaseNames() {
		if space := r.Phases[i].Space; space != nil {
			spaces = append(spaces, namedSpace{name, space})
		}
	}
	// Only the space of a phase has a time.
	if r.Space != nil && r.Space.SettleSeconds == 0 {
		spaces = append(spaces, namedSpace{cmp.Or(r.Space.AfterPhase, "the run"), r.Space})
	}
	return spaces
}

// spaceColumn is left out if all its cells are absent.
type spaceColumn struct {
	title string
	cell  func(*Space) string
}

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

func (r *Result) spaceTables() []*terminal.Table {
	spaces := r.spaces()
	if len(spaces) == 0 {
		return nil
	}
	bytes := spaceTable("space after", spaces, []spaceColumn{
		{"logical", func(s *Space) string { return formatAmount(s.LogicalBytes) }},
		{"physical", func(s *Space) string { return formatAmount(s.PhysicalBytes) }},
		{"of it metadata", func(s *Space) string { return formatAmount(s.MetadataBytes) }},
		{"plus parity", func(s *Space) string { return formatAmount(s.ParityBytes) }},
		{"command", func(s *Space) string { return formatSeconds(s.CommandSeconds) }},
		{"settling", func(s *Space) string { return formatSeconds(s.SettleSeconds) }},
		{"late writes", (*Space).lateWrites},
	})
	ratios := spaceTable(spaces[0].System+" achieved after", spaces, []spaceColumn{
		{"dedup", func(s *Space) string { return formatRatio(s.DedupRatio) }},
		{"compression", func(s *Space) string { return formatRatio(s.CompressionRatio) }},
		{"data alone", (*Space).dataRatioWithoutTotal},
		{"in all", func(s *Space) string { return formatRatio(s.TotalRatio) }},
		{"expected", func(s *Space) string { return formatRatio(s.ExpectedTotalRatio) }},
		{"the data allowed", func(s *Space) string { return formatRatio(s.PredictedDedupRatio * s.PredictedCompressionRatio) }},
	})
	return []*terminal.Table{bytes, ratios, spaceNotes(spaces)}
}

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

// spaceNotes says what the figures rest on.
func spaceNotes(spaces []namedSpace) *terminal.Table {
	var notes [][2]string
	note := func(applies bool, subject, text string) {
		if applies && !slices.Contains(notes, [2]string{subject, text}) {
			notes = append(notes, [2]string{subject, text})
		}
	}
	for _, s := range spaces {
		unit := "unit"
		if s.PredictedUnitBytes > 0 {
			unit = "unit of " + units.FormatSize(s.PredictedUnitBytes)
		}
		note(s.TotalRatio > 0 && s.ParityBytes > 0, "in all", "logical over physical, which has the metadata but not the parity")
		note(s.TotalRatio == 0 && s.DataRatio > 0, "data alone", "without the metadata, which is not known; do not set it beside an \"in all\"")
		note(s.ExpectedAssumes != "", "expected", "assumes "+s.ExpectedAssumes)
		note(s.PredictedDedupRatio*s.PredictedCompressionRatio > 0, "the data allowed", "assumes each different "+unit+" stored once, by lz4, without rounding or metadata")
		note(s.Withheld != "", "withheld", s.Withheld)
	}
	table := &terminal.Table{TextColumns: 2}
	table.Add("figure", "note")
	for _, note := range notes {
		table.Add(note[:]...)
	}
	return table
}
