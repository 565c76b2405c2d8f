package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"dedisbench/internal/page"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// WriteHTML writes the result as one page that needs no network.
func (r *Result) WriteHTML(w io.Writer) error {
	p := page.Page{Title: "dedisbench: " + r.title("run"), Subtitle: r.describeRun(), Warnings: r.Warnings, Tables: r.tables(), Footer: r.describeMachine()}
	if r.Status != OK {
		p.Alert = fmt.Sprintf("The status is %s. %s", r.Status, r.Error)
	}
	if r.Sweep != nil {
		p.Tiles = r.Sweep.tiles()
		p.Tables = append([]*terminal.Table{r.sweepTable()}, p.Tables...)
		p.Add(r.Sweep.figure())
	} else {
		p.Tiles = r.tiles()
	}
	if one := Compare([]string{"throughput"}, []*Result{r}); len(r.Phases) > 1 && r.Sweep == nil {
		p.Add(one.bars(throughput))
	}
	spectra := spectrumFigure("Latency spectrum")
	for i, name := range r.phaseNames() {
		for _, ops := range r.Phases[i].directions(name) {
			spectra.Series = append(spectra.Series, ops.Latency.spectrum(ops.name))
		}
	}
	speed, latency := r.timeFigures()
	for _, figure := range []page.Figure{speed, latency, spectra, r.duplicatesFigure(), spaceFigure([]string{"measured"}, []*Space{r.Space}), r.heatFigure()} {
		p.Add(figure)
	}
	p.Tables = append(p.Tables, r.stackTable())
	if r.Verify != nil {
		p.Tables = append(p.Tables, r.Verify.table(), r.Verify.mismatchTable())
	}
	return p.Write(w)
}

// title returns the result's label, or else its system, or else fallback.
func (r *Result) title(fallback string) string {
	if r.Space != nil {
		fallback = r.Space.System
	}
	return cmp.Or(r.Label, fallback)
}

func (r *Result) describeRun() string {
	return fmt.Sprintf("%s; %d x %s; seed %d; %s", r.describeTarget(), r.Settings.Procs, units.FormatSize(r.Settings.FileSize), r.Seed, r.Started.Format("2006-01-02 15:04 MST"))
}

func (r *Result) describeMachine() string {
	return fmt.Sprintf("dedisbench %s on Linux %s, with %d CPUs: %s", r.Tool.Version, r.System.Kernel, r.System.CPUs, cmp.Or(r.System.CPU, r.System.Arch))
}

func (r *Result) tiles() (tiles []page.Tile) {
	seen := map[string]bool{}
	for _, phase := range r.Phases {
		for _, ops := range phase.operations() {
			if !seen[ops.name] && ops.BytesPerSecond > 0 && ops.IOPS > 0 && ops.Latency != nil {
				seen[ops.name] = true
				tiles = append(tiles, ops.tile(phase.Name))
				if len(phase.dataKinds()) > 1 {
					tiles[len(tiles)-1].Label += ": " + ops.name
				}
			}
		}
	}
	if at := slices.IndexFunc(r.Phases, func(p Phase) bool { return p.Content != nil }); at >= 0 {
		content := r.Phases[at].Content
		tiles = append(tiles, page.Tile{Label: "copies written", Value: units.FormatPercent(content.CopiesPct), Note: units.FormatPercent(content.Asked.CopiesPct) + " asked for"})
	}
	if s := r.Space; s != nil && s.DedupRatio > 0 {
		tiles = append(tiles, page.Tile{Label: "dedup achieved", Value: formatRatio(s.DedupRatio), Note: "the data allowed " + formatRatio(s.PredictedDedupRatio)})
	}
	return tiles
}

// tile gives the mean of any repetitions, as the charts do.
func (o *Operations) tile(label string) page.Tile {
	iops := o.IOPS
	tail := float64(o.Latency.P99)
	if o.Repeats != nil {
		iops = o.Repeats.IOPS.Mean
		tail = o.Repeats.P99.Mean
	}
	return page.Tile{Label: label, Value: mebibytes(o.BytesPerSecond*iops/o.IOPS) + " MiB/s", Note: units.FormatFigure(iops) + " IOPS, p99 " + units.FormatNanos(tail)}
}

func (s *Sweep) tiles() []page.Tile {
	tiles := []page.Tile{{Label: "peak under stress", Value: units.FormatFigure(s.PeakIOPS) + " op/s"}}
	if s.HighestRate > 0 {
		tiles = append(tiles, page.Tile{Label: "highest rate that meets " + s.Objective, Value: units.FormatFigure(s.HighestRate) + " op/s"})
	}
	return tiles
}

// WriteHTML writes the comparison as one page that needs no network.
func (c *Comparison) WriteHTML(w io.Writer) error {
	p := page.Page{Title: "dedisbench: " + strings.Join(c.labels, ", "), Subtitle: c.legend(), Warnings: c.Warnings, Tables: c.tables(), Footer: c.results[0].describeMachine()}
	loads := (&Sweep{}).figure()
	loads.Title = "p99 latency against load"
	loads.Series = nil
	for i, r := range c.results {
		if tiles := r.tiles(); len(tiles) > 0 {
			tiles[0].Label = c.labels[i] + ": " + tiles[0].Label
			p.Tiles = append(p.Tiles, tiles[0])
		}
		if r.Sweep != nil {
			loads.Series = append(loads.Series, page.Series{Name: c.labels[i], Marked: true, Points: r.Sweep.figure().Series[1].Points})
		}
	}
	for _, figure := range []page.Figure{loads, c.bars(throughput), c.bars(tailLatency), spaceFigure(c.labels, c.spaces), c.spectra(), c.bars(machineCPU), c.bars(deviceWrites)} {
		p.Add(figure)
	}
	return p.Write(w)
}
