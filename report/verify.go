package report

import (
	"fmt"
	"strings"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Verification says whether the data read back as it was written.
type Verification struct {
	// BlockBytes is the size of the blocks that are counted: the run's smallest dedup unit.
	BlockBytes int64 `json:"block_bytes"`
	// Reads covers the blocks that the phases read.
	Reads *Checked `json:"reads,omitempty"`
	// AtEnd covers the final check, and is absent unless that was completed.
	AtEnd *Checked `json:"at_end,omitempty"`
	// Mismatches holds the first 1,000, in the order of their places.
	Mismatches []Mismatch `json:"mismatches"`
}

// Checked counts the blocks of a check by their outcome.
type Checked struct {
	Good       uint64 `json:"good"`
	Mismatched uint64 `json:"mismatched"`
	// Unwritten blocks were never written, so their content is not known.
	Unwritten uint64 `json:"unwritten"`
	// InDoubt blocks have no known content either: their last write failed or may not have been stored.
	InDoubt    uint64 `json:"in_doubt"`
	Unreadable uint64 `json:"unreadable"`
	// Discarded blocks of a device may hold anything. Those of a file must be zeros, and count as good or not.
	Discarded uint64  `json:"discarded,omitempty"`
	Seconds   float64 `json:"seconds,omitempty"`
}

// Mismatch is a block that did not hold what was written.
type Mismatch struct {
	File string `json:"file"`
	// Offset is where the first wrong byte lies, and Length reaches to the last one.
	Offset      int64 `json:"offset"`
	Length      int64 `json:"length"`
	BlockOffset int64 `json:"block_offset"`
	// Kind is "flipped bits", "zeros", "stale", "torn", "another block", "missing" or "unknown".
	Kind   string `json:"kind"`
	Detail string `json:"detail"`
}

func (m Mismatch) String() string {
	return fmt.Sprintf("%s at byte %d: %s (%s)", m.File, m.Offset, m.Kind, m.Detail)
}

func (v *Verification) table() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	heading := []string{"blocks of " + units.FormatSize(v.BlockBytes) + " verified", "good", "MISMATCHED", "unwritten", "in doubt", "unreadable"}
	if v.Reads != nil && v.Reads.Discarded > 0 || v.AtEnd != nil && v.AtEnd.Discarded > 0 {
		heading = append(heading, "discarded")
	}
	table.Add(heading...)
	if v.Reads != nil {
		table.Add(v.Reads.row("in the phases' reads")[:len(heading)]...)
	}
	if v.AtEnd != nil {
		table.Add(v.AtEnd.row("at the end")[:len(heading)]...)
	} else {
		table.Add("at the end", "not done")
	}
	return table
}

func (c *Checked) row(name string) []string {
	row := []string{name}
	for _, count := range []uint64{c.Good, c.Mismatched, c.Unwritten, c.InDoubt, c.Unreadable, c.Discarded} {
		row = append(row, units.FormatCount(count))
	}
	return row
}

func (v *Verification) mismatchTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 3}
	table.Add("mismatch in", "kind", "detail", "at byte")
	for _, m := range v.Mismatches {
		table.Add(m.File, m.Kind, m.Detail, fmt.Sprint(m.Offset))
	}
	return table
}

func (v *Verification) text() string {
	const mostShown = 20
	lines := []string{v.table().String()}
	for _, m := range v.Mismatches[:min(mostShown, len(v.Mismatches))] {
		lines = append(lines, terminal.Printable(m.String())+"\n")
	}
	if len(v.Mismatches) > mostShown {
		lines = append(lines, "The JSON lists more.\n")
	}
	return strings.Join(lines, "")
}
