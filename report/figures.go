package report

import (
	"math"
	"slices"
	"strings"

	"dedisbench/internal/page"
)

func latencyAxis() page.Axis {
	return page.Axis{Title: "latency (log scale)", Unit: page.Nanos, Log: true}
}

func (c *Comparison) bars(metric measure) page.Figure {
	title := metric.title()
	figure := page.Figure{Title: strings.ToUpper(title[:1]) + title[1:], Series: make([]page.Series, len(c.labels))}
	switch metric {
	case throughput:
		figure.Values.Title = "MiB/s"
		figure.Note = "Longer is better."
	case tailLatency:
		figure.Title = title
		figure.Values = page.Axis{Unit: page.Nanos}
		figure.Note = "Shorter is better."
	case deviceWrites:
		figure.Values.Unit = page.Bytes
	default:
		figure.Values.Title = "% of one CPU"
	}
	for _, row := range c.rows {
		if row.measure != metric {
			continue
		}
		for i, cell := range row.Cells {
			if series := &figure.Series[i]; cell != nil {
				series.Name = c.labels[i]
				series.Points = append(series.Points, page.Point{X: float64(len(figure.Categories)), Y: &cell.Mean, Error: cell.CI95})
			}
		}
		figure.Categories = append(figure.Categories, row.Name)
	}
	return figure
}

func spectrumFigure(title string) page.Figure {
	return page.Figure{Title: title, Note: "The time that each share of the operations stayed within.", X: page.Axis{Title: "percentile", Unit: page.Nines, Log: true}, Values: latencyAxis()}
}

func (l *Latency) spectrum(name string) page.Series {
	series := page.Series{Name: name}
	h := l.counts()
	for rarity := 1.0; rarity <= min(float64(h.Count), 1e7); rarity *= math.Pow(10, 0.1) {
		series.Add(rarity, max(1, float64(h.Percentile(100-100/rarity))))
	}
	return series
}

// spectra compares the first phase of the baseline.
func (c *Comparison) spectra() (figure page.Figure) {
	for i, r := range c.results {
		for j, name := range r.phaseNames() {
			for _, ops := range r.Phases[j].directions(name) {
				if figure.Title == "" {
					figure = spectrumFigure("Latency spectrum: " + ops.name)
				}
				if figure.Title == "Latency spectrum: "+ops.name {
					figure.Series = append(figure.Series, ops.Latency.spectrum(c.labels[i]))
				}
			}
		}
	}
	return figure
}

// timeFigures draws each interval as a step, and the phases one after the other.
func (r *Result) timeFigures() (speed, latency page.Figure) {
	x := page.Axis{Title: "seconds of measured time"}
	speed = page.Figure{Title: "Throughput over time", X: x, Values: page.Axis{Title: "MiB/s"}}
	latency = page.Figure{Title: "Latency over time", X: x, Values: latencyAxis()}
	step := func(figure *page.Figure, name string, from, to, value float64) {
		at := slices.IndexFunc(figure.Series, func(s page.Series) bool { return s.Name == name })
		if at < 0 {
			at = len(figure.Series)
			figure.Series = append(figure.Series, page.Series{Name: name})
		}
		series := &figure.Series[at]
		if last := len(series.Points) - 1; last >= 0 && from-series.Points[last].X > 1e-6 {
			series.Add(from, math.NaN())
		}
		series.Add(from, value)
		series.Add(to, value)
	}
	var start, end float64
	for i, name := range r.phaseNames() {
		for _, interval := range r.Phases[i].Intervals {
			from := start + interval.StartSeconds
			end = from + interval.Seconds
			kinds := interval.dataKinds()
			for _, kind := range kinds {
				d := interval.Of(kind)
				speedName := name
				if len(kinds) > 1 {
					speedName += ": " + string(kind)
				}
				step(&speed, speedName, from, end, d.BytesPerSecond/(1<<20))
				if d.Latency != nil {
					step(&latency, string(kind)+" p50", from, end, float64(max(1, d.Latency.P50)))
					step(&latency, string(kind)+" p99", from, end, float64(max(1, d.Latency.P99)))
				}
			}
		}
		start = end
	}
	return speed, latency
}

func (s *Sweep) figure() page.Figure {
	figure := page.Figure{Title: "Latency against load", X: page.Axis{Title: "operations a second, asked for"}, Values: latencyAxis()}
	for i, name := range []string{"p50", "p99", "p99.9"} {
		series := page.Series{Name: name, Marked: true}
		for _, step := range s.Steps {
			if l := step.Latency; l != nil {
				series.Add(step.Rate, float64(max(1, [...]int64{l.P50, l.P99, l.P999}[i])))
			}
			if !step.Held {
				figure.Note = "Not every rate was held; the table says which."
			}
		}
		figure.Series = append(figure.Series, series)
	}
	return figure
}

func (r *Result) duplicatesFigure() page.Figure {
	figure := page.Figure{Title: "Duplicates asked for and written", Values: page.Axis{Title: "share of the blocks", Unit: page.Percent}}
	if at := slices.IndexFunc(r.Phases, func(p Phase) bool { return p.Content != nil }); at >= 0 {
		asked := page.Series{Name: "asked for"}
		written := page.Series{Name: "written"}
		for i, share := range r.Phases[at].Content.Ranges {
			figure.Categories = append(figure.Categories, "duplicates: "+share.Duplicates)
			asked.Add(float64(i), share.AskedPct)
			written.Add(float64(i), share.Pct)
		}
		figure.Note = "In " + r.Phases[at].Name + "."
		figure.Series = []page.Series{asked, written}
	}
	return figure
}

func spaceFigure(labels []string, spaces []*Space) page.Figure {
	figure := page.Figure{Title: "Space saved", Note: "Below zero, the system's own data outweighs what it saves.", Values: page.Axis{Title: "share of the logical bytes", Unit: page.Percent}}
	figure.Categories = []string{"dedup the data allowed", "by dedup", "by compression", "in all", "in all, expected"}
	for i, s := range spaces {
		if s != nil {
			series := page.Series{Name: labels[i]}
			for j, ratio := range []float64{s.PredictedDedupRatio, s.DedupRatio, s.CompressionRatio, s.totalWithMetadata(), s.ExpectedTotalRatio} {
				series.Add(float64(j), 100-100/ratio)
			}
			figure.Series = append(figure.Series, series)
		}
	}
	return figure
}

func (r *Result) heatFigure() page.Figure {
	figure := page.Figure{Title: "Accesses by place", Note: "The middle shade is an even share; the darkest is four times that or more."}
	for i, name := range r.phaseNames() {
		var all float64
		row := page.HeatRow{Name: name}
		counts := r.Phases[i].Accesses
		for _, count := range counts {
			all += float64(count)
		}
		for _, count := range counts {
			row.Cells = append(row.Cells, math.Sqrt(float64(count)*float64(len(counts))/max(all, 1))/2.1)
		}
		if all > 0 {
			figure.Heat = append(figure.Heat, row)
		}
	}
	return figure
}
