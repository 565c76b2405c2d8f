package findings

import (
	"fmt"
	"io"
	"strings"

	"dedisbench/internal/codec"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// WriteText writes the result as tables for a person to read. With details it adds the tables
// of the files.
func (r *Result) WriteText(w io.Writer, details bool) error {
	sections := []string{totalsTable(r).String()}
	for _, table := range tables(r, details) {
		if hasMoreThanHeading := table.Rows() > 1; hasMoreThanHeading {
			sections = append(sections, table.String())
		}
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

// WriteText writes what each codec would save, as tables for a person to read. It writes nothing
// if the work ended before there was a profile.
func (c *Characterisation) WriteText(w io.Writer) error {
	if c.Profile == nil {
		return nil
	}
	table := terminal.Table{TextColumns: 2}
	table.Add("characterised", fmt.Sprintf("%s of %s chunks of %s, in %d classes",
		units.FormatCount(c.Characterised), units.FormatCount(c.Chunks), units.FormatSize(c.ChunkBytes), c.Classes))
	if c.DedupRatio > 0 {
		table.Add("dedup alone saves", fmt.Sprintf("%.1f%% (%.2fx)", 100-100/c.DedupRatio, c.DedupRatio))
	} else {
		table.Add("dedup", "not counted, as that reads all the data; raise --dedup-up-to")
	}
	_, err := fmt.Fprintf(w, "%s\n%s", &table, codec.Table("saved by", c.Compression))
	return err
}

func formatSize(bytes uint64) string { return units.FormatSize(int64(bytes)) }

func formatShare(part, whole uint64) string {
	return units.FormatPercent(Percent(part, whole))
}
