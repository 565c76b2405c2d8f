package findings

import (
	"fmt"
	"io"
	"strings"

	"dedisbench/internal/page"
	"dedisbench/internal/units"
)

const (
	maxPathsInSubtitle    = 5
	maxExtensionsInFigure = 12
)

// WriteHTML writes the result as one page that needs no network.
func (r *Result) WriteHTML(w io.Writer) error {
	var paths []string
	for _, input := range atMost(maxPathsInSubtitle, r.Inputs) {
		paths = append(paths, input.Path)
	}
	p := page.Page{
		Title:    "dedisgen: what deduplication would save",
		Subtitle: strings.Join(paths, ", "),
		Warnings: r.Warnings,
		Tiles:    tiles(r),
		Tables:   tables(r, true),
		Footer:   fmt.Sprintf("dedisgen %s, %s", r.Tool.Version, r.Started.Format("2006-01-02 15:04 MST")),
	}
	if r.Status != OK {
		p.Alert = fmt.Sprintf("The status is %s. %s", r.Status, r.Error)
	}
	p.Add(savedFigure(r))
	p.Add(rangesFigure(r))
	p.Add(domainsFigure(r))
	if r.Files != nil {
		p.Add(groupFigure(r, "Bytes by extension", atMost(maxExtensionsInFigure, r.Files.ByExtension)))
		p.Add(groupFigure(r, "Bytes by file size", r.Files.BySize))
	}
	return p.Write(w)
}

func tiles(r *Result) []page.Tile {
	all := []page.Tile{{
		Label: "read",
		Value: formatSize(r.Totals.Bytes),
		Note:  units.FormatCount(r.Totals.Files) + " files",
	}}
	if r.Trace != nil {
		all[0].Label = "written"
		all[0].Note = units.FormatCountOf(r.Trace.Writes, "write") + " of a trace"
	}
	for _, savings := range r.Chunkers {
		all = append(all, page.Tile{
			Label: "saved by " + savings.Chunker,
			Value: units.FormatPercent(savings.SavedPct),
			Note:  formatSize(savings.SavedBytes) + ", with an index of " + formatSize(savings.IndexBytes),
		})
	}
	return all
}

func shareOfBytes() page.Axis { return page.Axis{Title: "share of the bytes", Unit: page.Percent} }

func savedFigure(r *Result) page.Figure {
	figure := page.Figure{Title: "Space saved", Values: shareOfBytes()}
	saved := page.Series{Name: "saved"}
	for i, savings := range r.Chunkers {
		figure.Categories = append(figure.Categories, savings.Chunker)
		saved.Add(float64(i), savings.SavedPct)
	}
	figure.Series = []page.Series{saved}
	return figure
}

func rangesFigure(r *Result) page.Figure {
	figure := page.Figure{
		Title:  "Chunks by their duplicates",
		Values: page.Axis{Title: "share of the chunks", Unit: page.Percent},
	}
	for _, savings := range r.Chunkers {
		series := page.Series{Name: savings.Chunker}
		for i, share := range savings.Ranges {
			series.Add(float64(i), share.Pct)
			if i == len(figure.Categories) {
				figure.Categories = append(figure.Categories, "duplicates: "+share.Duplicates)
			}
		}
		figure.Series = append(figure.Series, series)
	}
	return figure
}

func domainsFigure(r *Result) page.Figure {
	figure := page.Figure{
		Title:  "Saving against the size of the domain",
		X:      page.Axis{Title: "inputs that share their chunks"},
		Values: shareOfBytes(),
	}
	for _, savings := range r.Chunkers {
		series := page.Series{Name: savings.Chunker, Marked: true}
		for _, domain := range savings.Domains {
			series.Add(float64(domain.Inputs), domain.SavedPct)
		}
		figure.Series = append(figure.Series, series)
	}
	return figure
}

// groupFigure shows the bytes of each group, and what the first chunker saves of them.
func groupFigure(r *Result, title string, groups []Group) page.Figure {
	figure := page.Figure{Title: title, Values: page.Axis{Unit: page.Bytes}}
	all := page.Series{Name: "all"}
	var saved page.Series
	for _, group := range groups {
		if group.Bytes <= r.Totals.Bytes/1000 {
			continue // Its bar would be too small to see. The table has it.
		}
		position := float64(len(figure.Categories))
		figure.Categories = append(figure.Categories, group.Name)
		all.Add(position, float64(group.Bytes))
		if len(group.SavedBytes) > 0 {
			saved.Name = "saved by " + r.Chunkers[0].Chunker
			saved.Add(position, float64(group.SavedBytes[0]))
		}
	}
	figure.Series = []page.Series{all, saved}
	return figure
}
