package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"dedisbench/internal/page"
	"dedisbench/internal/units"
)

// WriteHTML writes the result as one page that needs no network.
func (r *Result) WriteHTML(w io.Writer) error {
	timed := r
	r = r.withStreamsAsPhases()
	p := page.Page{
		Title:    "dedisbench: " + r.title(),
		Subtitle: r.describeRun(),
		Warnings: r.Warnings,
		Footer:   r.describeMachine(),
	}
	if r.Status != OK {
		p.Alert = fmt.Sprintf("The status is %s. %s", r.Status, r.Error)
	}
	if r.Sweep != nil {
		p.Tiles = r.Sweep.tiles()
		p.Tables = append(p.Tables, r.sweepTable())
		p.Add(r.Sweep.figure())
	} else {
		p.Tiles = r.tiles()
	}

	if r.Sweep == nil && len(r.Phases) > 1 {
		// A comparison of this result alone has a bar for each phase.
		p.Add(Compare([]string{"throughput"}, []*Result{r}).bars(throughput))
	}
	p.Add(timed.timeFigures())
	p.Add(r.spectra(), r.duplicatesFigure(), spaceFigure([]string{"measured"}, []*Space{r.Space}), r.heatFigure())

	p.Tables = append(p.Tables, r.tables()...)
	p.Tables = append(p.Tables, r.stackTable())
	if r.Verify != nil {
		p.Tables = append(p.Tables, r.Verify.table(), r.Verify.mismatchTable())
	}
	return p.Write(w)
}

// title returns the result's label, or else the name of its storage system.
func (r *Result) title() string {
	switch {
	case r.Label != "":
		return r.Label
	case r.Space != nil:
		return r.Space.System
	}
	return "run"
}

func (r *Result) describeRun() string {
	return fmt.Sprintf("%s; %s; seed %d; %s",
		r.describeTarget(), r.describeFiles(), r.Seed, r.Started.Format("2006-01-02 15:04 MST"))
}

func (r *Result) describeMachine() string {
	return fmt.Sprintf("dedisbench %s on Linux %s, with %d CPUs: %s",
		r.Tool.Version, r.System.Kernel, r.System.CPUs, cmp.Or(r.System.CPU, r.System.Arch))
}

// tiles returns the headline figures: the speed of each kind of operation, the copies that were
// written, and what the storage saved.
func (r *Result) tiles() []page.Tile {
	tiles := r.speedTiles()
	if phase := r.firstWithContent(); phase != nil {
		tiles = append(tiles, page.Tile{
			Label: "copies written",
			Value: units.FormatPercent(phase.Content.CopiesPct),
			Note:  units.FormatPercent(phase.Content.Asked.CopiesPct) + " asked for",
		})
	}
	if r.Space != nil && r.Space.DedupRatio > 0 {
		tiles = append(tiles, page.Tile{
			Label: "dedup achieved",
			Value: formatRatio(r.Space.DedupRatio),
			Note:  "the data allowed " + formatRatio(r.Space.PredictedDedupRatio),
		})
	}
	return tiles
}

// speedTiles has a tile for each kind of operation, from the first phase that measured its speed.
func (r *Result) speedTiles() []page.Tile {
	var tiles []page.Tile
	hasTile := map[Kind]bool{}
	for _, phase := range r.Phases {
		for _, ops := range phase.operations() {
			isMeasured := ops.BytesPerSecond > 0 && ops.IOPS > 0 && ops.Latency != nil
			if !isMeasured || hasTile[ops.kind] {
				continue
			}
			hasTile[ops.kind] = true
			label := phase.Name
			if len(phase.kindsWithRange()) > 1 {
				label += ": " + ops.name
			}
			tiles = append(tiles, ops.tile(label))
		}
	}
	return tiles
}

// tile gives the mean of any repetitions, as the charts do.
func (o *Operations) tile(label string) page.Tile {
	iops := o.IOPS
	p99 := float64(o.Latency.P99)
	if o.Repeats != nil {
		iops = o.Repeats.IOPS.Mean
		p99 = o.Repeats.P99.Mean
	}
	return page.Tile{
		Label: label,
		Value: mebibytes(o.BytesPerSecond*iops/o.IOPS) + " MiB/s",
		Note:  units.FormatFigure(iops) + " IOPS, p99 " + units.FormatNanos(p99),
	}
}

func (s *Sweep) tiles() []page.Tile {
	tiles := []page.Tile{{Label: "peak under stress", Value: units.FormatFigure(s.PeakIOPS) + " op/s"}}
	if s.HighestRate > 0 {
		tiles = append(tiles, page.Tile{
			Label: "highest rate that meets " + s.Objective,
			Value: units.FormatFigure(s.HighestRate) + " op/s",
		})
	}
	return tiles
}

// WriteHTML writes the comparison as one page that needs no network.
func (c *Comparison) WriteHTML(w io.Writer) error {
	p := page.Page{
		Title:    "dedisbench: " + strings.Join(c.labels, ", "),
		Subtitle: c.legend(),
		Warnings: c.Warnings,
		Tables:   c.tables(),
		Footer:   c.results[0].describeMachine(),
	}
	for i, r := range c.results {
		if tiles := r.tiles(); len(tiles) > 0 {
			first := tiles[0]
			first.Label = c.labels[i] + ": " + first.Label
			p.Tiles = append(p.Tiles, first)
		}
	}
	p.Add(
		c.sweepsFigure(),
		c.bars(throughput),
		c.bars(tailLatency),
		spaceFigure(c.labels, c.spaces),
		c.spectra(),
		c.bars(machineCPU),
		c.bars(deviceWrites),
	)
	return p.Write(w)
}
