// Package render presents findings to a person: as tables for a terminal, as a page, or as a
// status line. It only formats, and neither reads data nor counts.
package render

import (
	"fmt"
	"io"
	"strings"
	"time"

	"dedisbench/dedisgen/internal/findings"
	"dedisbench/internal/codec"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Text writes the result of a scan or a merge as tables. With details it adds the tables of the files.
func Text(w io.Writer, result *findings.Result, details bool) error {
	sections := []string{totalsTable(result).String()}
	for _, table := range tables(result, details) {
		if hasMoreThanHeading := table.Rows() > 1; hasMoreThanHeading {
			sections = append(sections, table.String())
		}
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

// Characterisation writes what each codec would save, as tables. It writes nothing if the work
// ended before there was a profile.
func Characterisation(w io.Writer, c *findings.Characterisation) error {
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

// StatusLine returns how far a step has come, how fast it goes, and the time that is left.
func StatusLine(p findings.Progress) string {
	var amount string
	if p.Unit == "" {
		bytesPerSecond := float64(p.Done) / max(p.Elapsed, time.Millisecond).Seconds()
		amount = fmt.Sprintf("%s  %s/s", formatSize(p.Done), units.FormatSize(int64(bytesPerSecond)))
	} else {
		amount = units.FormatCount(p.Done) + " " + p.Unit
	}
	if p.Total == 0 || p.Done == 0 {
		return p.Step + "  " + amount
	}
	share := min(1, float64(p.Done)/float64(p.Total))
	return fmt.Sprintf("%s  %s  %d%%  %s", p.Step, amount, int(100*share), units.FormatETA(p.Elapsed, share))
}

func formatSize(bytes uint64) string { return units.FormatSize(int64(bytes)) }

func formatShare(part, whole uint64) string {
	return units.FormatPercent(findings.Percent(part, whole))
}
