package dedisgen

import (
	"fmt"
	"io"

	"dedisbench/contentdist/payload"
	"dedisbench/internal/codec"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Compression is what one codec saves, where space comes in sectors of one size.
type Compression = codec.Saving

// Characterisation is what [Characterise] found. It is the JSON document.
type Characterisation struct {
	Heading
	Problems   []Problem `json:"problems,omitempty"`
	ChunkBytes int64     `json:"chunk_bytes"`
	// Chunks is their number in the data, of which so many were Characterised.
	Chunks        uint64 `json:"chunks"`
	Characterised uint64 `json:"characterised"`
	Classes       int    `json:"classes"`
	// DedupRatio is absent unless all data was read.
	DedupRatio  float64       `json:"dedup_ratio,omitempty"`
	Compression []Compression `json:"compression"`
	// Profile is nil after a failure or an interruption.
	Profile *payload.Profile `json:"-"`
}

// WriteJSON writes the characterisation as one JSON document.
func (c *Characterisation) WriteJSON(w io.Writer) error { return outfile.WriteJSON(w, c) }

// WriteText writes the characterisation as tables for a person to read.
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
