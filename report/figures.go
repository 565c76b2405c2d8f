package report

import (
	"math"
	"slices"
	"strings"

	"dedisbench/internal/page"
)

// mebibyte is the unit in which throughput is shown.
const mebibyte = 1 << 20

func latencyAxis() page.Axis {
	return page.Axis{Title: "latency (log scale)", Unit: page.Nanos, Log: true}
}

// onLogScale raises a time of zero, which a logarithmic axis cannot show, to one nanosecond.
func onLogScale(nanos int64) float64 { return float64(max(1, nanos)) }

// bars draws one measure, with a group of bars for each row and a bar for each result.
func (c *Comparison) bars(metric measure) page.Figure {
	title := metric.title()
	figure := page.Figure{Title: strings.ToUpper(title[:1]) + title[1:], Series: make([]page.Series, len(c.labels))}
	switch metric {
	case throughput:
		figure.Values.Title = "MiB/s"
		figure.Note = "Longer is better."
	case tailLatency:
		figure.Title = title // "p99" keeps its small letter.
		figure.Values.Unit = page.Nanos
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
		category := float64(len(figure.Categories))
		figure.Categories = append(figure.Categories, row.Name)
		for i, cell := range row.Cells {
			if cell == nil {
				continue
			}
			series := &figure.Series[i]
			series.Name = c.labels[i]
			series.Points = append(series.Points, page.Point{X: category, Y: &cell.Mean, Error: cell.CI95})
		}
	}
	return figure
}

// spectrumFigure returns an empty chart of latency against percentile.
func spectrumFigure(title string) page.Figure {
	return page.Figure{
		Title:  title,
		Note:   "The time that each share of the operations stayed within.",
		X:      page.Axis{Title: "percentile", Unit: page.Nines, Log: true},
		Values: latencyAxis(),
	}
}

// spectrum returns the latency that one operation in n exceeds, with ten points for each power
// of ten. So n is 100 at p99.
func (l *Latency) spectrum(name string) page.Series {
	const largestN = 1e7
	series := page.Series{Name: name}
	histogram := l.counts()
	for n := 1.0; n <= min(float64(histogram.Count), largestN); n *= math.Pow(10, 0.1) {
		series.Add(n, onLogScale(histogram.Percentile(100-100/n).Nanoseconds()))
	}
	return series
}

// operationsWithRange returns the figures of each phase and each kind that has a range, named after the phase.
func (r *Result) operationsWithRange() []namedOperations {
	var all []namedOperations
	for i, name := range r.phaseNames() {
		all = append(all, r.Phases[i].directions(name)...)
	}
	return all
}

// spectra draws a line for each phase.
func (r *Result) spectra() page.Figure {
	figure := spectrumFigure("Latency spectrum")
	for _, ops := range r.operationsWithRange() {
		figure.Series = append(figure.Series, ops.Latency.spectrum(ops.name))
	}
	return figure
}

// spectra draws the baseline's first phase, with a line for each result that has it.
func (c *Comparison) spectra() page.Figure {
	const titleStart = "Latency spectrum: "
	var figure page.Figure
	for i, r := range c.results {
		for _, ops := range r.operationsWithRange() {
			if figure.Title == "" {
				figure = spectrumFigure(titleStart + ops.name)
			}
			if figure.Title == titleStart+ops.name {
				figure.Series = append(figure.Series, ops.Latency.spectrum(c.labels[i]))
			}
		}
	}
	return figure
}

// timeFigures draws each interval as a step, and the phases one after the other.
func (r *Result) timeFigures() (speed, latency page.Figure) {
	timeAxis := page.Axis{Title: "seconds of measured time"}
	speed = page.Figure{Title: "Throughput over time", X: timeAxis, Values: page.Axis{Title: "MiB/s"}}
	latency = page.Figure{Title: "Latency over time", X: timeAxis, Values: latencyAxis()}
	var phaseStart float64
	for i, name := range r.phaseNames() {
		phase := &r.Phases[i]
		end := phaseStart
		if len(phase.Streams) == 0 {
			end = phase.addSteps(&speed, &latency, name, "", phaseStart)
		}
		for _, stream := range phase.Streams {
			end = max(end, stream.addSteps(&speed, &latency, nameOfStream(name, stream.Name), stream.Name+": ", phaseStart))
		}
		phaseStart = end
	}
	return speed, latency
}

// addSteps draws the intervals from a start on, and returns their end. The lines of latency go on from phase
// to phase, unless a prefix tells them apart.
func (p *Phase) addSteps(speed, latency *page.Figure, phaseName, prefix string, phaseStart float64) float64 {
	end := phaseStart
	for _, interval := range p.Intervals {
		start := phaseStart + interval.StartSeconds
		end = start + interval.Seconds
		kinds := interval.kindsWithRange()
		for _, kind := range kinds {
			ops := interval.Of(kind)
			name := phaseName
			if len(kinds) > 1 {
				name += ": " + string(kind)
			}
			addStep(speed, name, start, end, ops.BytesPerSecond/mebibyte)
			if ops.Latency != nil {
				addStep(latency, prefix+string(kind)+" p50", start, end, onLogScale(ops.Latency.P50))
				addStep(latency, prefix+string(kind)+" p99", start, end, onLogScale(ops.Latency.P99))
			}
		}
	}
	return end
}

// addStep extends the line of that name by a level piece. If the line had ended earlier, a gap
// comes first.
func addStep(figure *page.Figure, name string, start, end, value float64) {
	const roundingSeconds = 1e-6
	index := slices.IndexFunc(figure.Series, func(s page.Series) bool { return s.Name == name })
	if index < 0 {
		index = len(figure.Series)
		figure.Series = append(figure.Series, page.Series{Name: name})
	}
	series := &figure.Series[index]
	if last := len(series.Points) - 1; last >= 0 && start-series.Points[last].X > roundingSeconds {
		series.Add(start, math.NaN())
	}
	series.Add(start, value)
	series.Add(end, value)
}

// loadFigure returns an empty chart of latency against the rate.
func loadFigure(title string) page.Figure {
	return page.Figure{Title: title, X: page.Axis{Title: "operations a second, asked for"}, Values: latencyAxis()}
}

func (s *Sweep) figure() page.Figure {
	figure := loadFigure("Latency against load")
	figure.Series = []page.Series{
		s.line("p50", func(l *Latency) int64 { return l.P50 }),
		s.line("p99", func(l *Latency) int64 { return l.P99 }),
		s.line("p99.9", func(l *Latency) int64 { return l.P999 }),
	}
	if slices.ContainsFunc(s.Steps, func(step SweepStep) bool { return !step.Held }) {
		figure.Note = "Not every rate was held; the table says which."
	}
	return figure
}

// line returns one percentile at each rate of the sweep.
func (s *Sweep) line(name string, percentile func(*Latency) int64) page.Series {
	series := page.Series{Name: name, Marked: true}
	for _, step := range s.Steps {
		if step.Latency != nil {
			series.Add(step.Rate, onLogScale(percentile(step.Latency)))
		}
	}
	return series
}

// sweepsFigure draws a line for each result that is a sweep.
func (c *Comparison) sweepsFigure() page.Figure {
	figure := loadFigure("p99 latency against load")
	for i, r := range c.results {
		if r.Sweep != nil {
			figure.Series = append(figure.Series, r.Sweep.line(c.labels[i], func(l *Latency) int64 { return l.P99 }))
		}
	}
	return figure
}

// firstWithContent returns the first phase that reports the duplicates that it wrote, or nil.
func (r *Result) firstWithContent() *Phase {
	for i := range r.Phases {
		if r.Phases[i].Content != nil {
			return &r.Phases[i]
		}
	}
	return nil
}

func (r *Result) duplicatesFigure() page.Figure {
	phase := r.firstWithContent()
	if phase == nil {
		return page.Figure{}
	}
	var categories []string
	asked := page.Series{Name: "asked for"}
	written := page.Series{Name: "written"}
	for i, share := range phase.Content.Ranges {
		categories = append(categories, "duplicates: "+share.Duplicates)
		asked.Add(float64(i), share.AskedPct)
		written.Add(float64(i), share.Pct)
	}
	return page.Figure{
		Title:      "Duplicates asked for and written",
		Note:       "In " + phase.Name + ".",
		Values:     page.Axis{Title: "share of the blocks", Unit: page.Percent},
		Categories: categories,
		Series:     []page.Series{asked, written},
	}
}

// spaceFigure takes a label for each space. A space may be nil.
func spaceFigure(labels []string, spaces []*Space) page.Figure {
	figure := page.Figure{
		Title:      "Space saved",
		Note:       "Below zero, the system's own data outweighs what it saves.",
		Values:     page.Axis{Title: "share of the logical bytes", Unit: page.Percent},
		Categories: []string{"dedup the data allowed", "by dedup", "by compression", "in all", "in all, expected"},
	}
	for i, s := range spaces {
		if s == nil {
			continue
		}
		series := page.Series{Name: labels[i]}
		ratios := []float64{s.PredictedDedupRatio, s.DedupRatio, s.CompressionRatio, s.totalWithMetadata(), s.ExpectedTotalRatio}
		for category, ratio := range ratios {
			// An absent ratio is zero. That gives an infinite share, for which no bar is drawn.
			series.Add(float64(category), 100-100/ratio)
		}
		figure.Series = append(figure.Series, series)
	}
	return figure
}

// heatFigure shows which parts of the files each phase accessed most.
func (r *Result) heatFigure() page.Figure {
	// The shade grows with the root of the accesses. This divisor puts an even share just below
	// the middle of the scale.
	const darkest = 2.1
	figure := page.Figure{
		Title: "Accesses by place",
		Note:  "The middle shade is an even share; the darkest is four times that or more.",
	}
	for i, name := range r.phaseNames() {
		counts := r.Phases[i].Accesses
		var total float64
		for _, count := range counts {
			total += float64(count)
		}
		if total == 0 {
			continue
		}
		row := page.HeatRow{Name: name}
		for _, count := range counts {
			timesEvenShare := float64(count) * float64(len(counts)) / total
			row.Cells = append(row.Cells, math.Sqrt(timesEvenShare)/darkest)
		}
		figure.Heat = append(figure.Heat, row)
	}
	return figure
}
