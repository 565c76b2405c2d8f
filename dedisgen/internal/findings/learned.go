package findings

import (
	"io"

	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
	"dedisbench/internal/twin"
	"dedisbench/internal/units"
	"dedisbench/internal/walk"
)

// Learned is what the learning of a twin found. Its fields are those of the JSON document.
type Learned struct {
	Heading
	Totals Totals `json:"totals"`
	// Problems holds the first 1,000 files that were not read whole.
	Problems []walk.Problem `json:"problems,omitempty"`
	// Units has an entry for each chunker that the twin is fitted to.
	Units []UnitSaving `json:"units"`
	// Twin is nil after a failure or an interruption.
	Twin *twin.Twin `json:"-"`
}

// UnitSaving is what storage with one chunker would save.
type UnitSaving struct {
	Chunker string `json:"chunker"`
	// SavedPct is for deduplication of the real data, and TwinSavedPct for that of 1 GiB of the twin.
	SavedPct     float64       `json:"saved_pct"`
	TwinSavedPct float64       `json:"twin_saved_pct"`
	Codecs       []CodecSaving `json:"codecs"`
}

// CodecSaving is an estimate of what a codec saves on the real data, alone and after deduplication.
type CodecSaving struct {
	Codec             string  `json:"codec"`
	SavedPct          float64 `json:"saved_pct"`
	WithDedupSavedPct float64 `json:"with_dedup_saved_pct"`
}

// WriteJSON writes the findings as one JSON document.
func (l *Learned) WriteJSON(w io.Writer) error { return outfile.WriteJSON(w, l) }

// WriteText writes what each unit would save, as tables for a person to read. It writes nothing if
// the work ended before there was a twin.
func (l *Learned) WriteText(w io.Writer) error {
	if l.Twin == nil {
		return nil
	}
	withDedup := terminal.Table{TextColumns: 1}
	alone := terminal.Table{TextColumns: 1}
	headings := []string{"saved with dedup", "alone"}
	var codecs []string
	for _, codec := range l.Units[0].Codecs {
		headings = append(headings, "with "+codec.Codec)
		codecs = append(codecs, codec.Codec)
	}
	withDedup.Add(append(headings, "twin, alone")...)
	alone.Add(append([]string{"saved without dedup"}, codecs...)...)
	for _, unit := range l.Units {
		row := []string{unit.Chunker, units.FormatTenths(unit.SavedPct)}
		aloneRow := []string{unit.Chunker}
		for _, codec := range unit.Codecs {
			row = append(row, units.FormatTenths(codec.WithDedupSavedPct))
			aloneRow = append(aloneRow, units.FormatTenths(codec.SavedPct))
		}
		withDedup.Add(append(row, units.FormatTenths(unit.TwinSavedPct))...)
		if isSampled := unit.Chunker == "fixed:4KiB" || unit.Chunker == "fixed:32KiB" || unit.Chunker == "fixed:128KiB"; isSampled {
			alone.Add(aloneRow...)
		}
	}
	read := "read " + formatSize(l.Totals.Bytes) + " in " + units.FormatCountOf(l.Totals.Files, "file") + "\n"
	_, err := io.WriteString(w, read+"\n"+withDedup.String()+"\n"+alone.String())
	return err
}
