package dedisgen

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"dedisbench/internal/page"
	"dedisbench/internal/textfile"
	"dedisbench/internal/units"
)

// ParseResult reads what WriteJSON wrote, in this release or an earlier one. Errors begin with name.
func ParseResult(text, name string) (*Result, error) {
	r := new(Result)
	if err := textfile.DecodeResult(text, name, "dedisgen", Schema, r); err != nil {
		return nil, err
	}
	isWhole := r.Chunkers != nil
	for _, s := range r.Chunkers {
		isWhole = isWhole && len(s.Series) <= len(r.Inputs)
	}
	if files := r.Files; files != nil {
		for _, group := range slices.Concat(files.BySize, files.ByExtension, files.ByDepth, files.ByAge, files.ByFragments) {
			isWhole = isWhole && len(group.SavedBytes) <= len(r.Chunkers)
		}
	}
	if !isWhole {
		return nil, fmt.Errorf("%s is not the whole result of a scan; give the file that \"dedisgen scan --json\" wrote", name)
	}
	return r, nil
}

// WriteHTML writes the result as one page that needs no network.
func (r *Result) WriteHTML(w io.Writer) error {
	var paths []string
	for _, input := range r.Inputs[:min(len(r.Inputs), 5)] {
		paths = append(paths, input.Path)
	}
	p := page.Page{
		Title: "dedisgen: what deduplication would save", Subtitle: strings.Join(paths, ", "), Warnings: r.Warnings, Tables: r.tables(true),
		Tiles:  []page.Tile{{Label: "read", Value: size(r.Totals.Bytes), Note: units.FormatCount(r.Totals.Files) + " files"}},
		Footer: fmt.Sprintf("dedisgen %s, %s", r.Tool.Version, r.Started.Format("2006-01-02 15:04 MST")),
	}
	if r.Status != OK {
		p.Alert = fmt.Sprintf("The status is %s. %s", r.Status, r.Error)
	}
	bytesShare := page.Axis{Title: "share of the bytes", Unit: page.Percent}
	saved := page.Figure{Title: "Space saved", Values: bytesShare, Series: []page.Series{{Name: "saved"}}}
	ranges := page.Figure{Title: "Chunks by their duplicates", Values: page.Axis{Title: "share of the chunks", Unit: page.Percent}}
	domains := page.Figure{Title: "Saving against the size of the domain", X: page.Axis{Title: "inputs that share their chunks"}, Values: bytesShare}
	for i, s := range r.Chunkers {
		p.Tiles = append(p.Tiles, page.Tile{Label: "saved by " + s.Chunker, Value: units.FormatPercent(s.SavedPct), Note: size(s.SavedBytes) + ", with an index of " + size(s.IndexBytes)})
		saved.Categories = append(saved.Categories, s.Chunker)
		saved.Series[0].Add(float64(i), s.SavedPct)
		shares := page.Series{Name: s.Chunker}
		growth := page.Series{Name: s.Chunker, Marked: true}
		for j, share := range s.Ranges {
			shares.Add(float64(j), share.Pct)
			if j == len(ranges.Categories) {
				ranges.Categories = append(ranges.Categories, "duplicates: "+share.Duplicates)
			}
		}
		for _, domain := range s.Domains {
			growth.Add(float64(domain.Inputs), domain.SavedPct)
		}
		ranges.Series, domains.Series = append(ranges.Series, shares), append(domains.Series, growth)
	}
	for _, figure := range []page.Figure{saved, ranges, domains} {
		p.Add(figure)
	}
	if r.Files != nil {
		p.Add(r.groupFigure("Bytes by extension", r.Files.ByExtension[:min(12, len(r.Files.ByExtension))]))
		p.Add(r.groupFigure("Bytes by file size", r.Files.BySize))
	}
	return p.Write(w)
}

func (r *Result) groupFigure(title string, groups []Group) page.Figure {
	figure := page.Figure{Title: title, Values: page.Axis{Unit: page.Bytes}, Series: []page.Series{{Name: "all"}, {}}}
	for _, group := range groups {
		// What would be no wider than a hair is left to the table.
		if at := float64(len(figure.Categories)); group.Bytes > r.Totals.Bytes/1000 {
			figure.Categories = append(figure.Categories, group.Name)
			figure.Series[0].Add(at, float64(group.Bytes))
			if len(group.SavedBytes) > 0 {
				figure.Series[1].Name = "saved by " + r.Chunkers[0].Chunker
				figure.Series[1].Add(at, float64(group.SavedBytes[0]))
			}
		}
	}
	return figure
}
