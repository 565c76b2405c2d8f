package assess

import (
	"context"
	"slices"

	"dedisbench/bench/internal/source"
	"dedisbench/bench/internal/wait"
	"dedisbench/contentdist"
	"dedisbench/internal/sysinfo"
	"dedisbench/report"
)

// countDuplicates describes what each phase wrote, and what remains on the target.
func (c *conclusion) countDuplicates(ctx context.Context) (remainsByPoint, error) {
	for i, record := range c.Records {
		// The generations of a tree are counted together, below.
		_, isTree := record.Source.(*source.Tree)
		if c.Roles[i].Phase == 0 || isTree || record.WrittenBlocks() == 0 {
			continue
		}
		c.state.ProgressOf("counting duplicates")(report.Progress{Done: float64(i) / float64(len(c.Records))})
		if err := c.countPhase(ctx, c.Roles[i], record); err != nil {
			return nil, err
		}
	}
	c.warnOfCloseCopies()
	if err := c.countSeries(ctx); err != nil {
		return nil, err
	}
	return c.countRemains(ctx)
}

// countPhase describes a phase, or one of its streams.
func (c *conclusion) countPhase(ctx context.Context, role Role, record *source.Record) error {
	phase := c.phaseOf(role)
	if !fitsInMemory(record.CensusBytes()) {
		c.state.Warn(phase.Name + ": the written duplicates are not counted, as that would take too much memory")
		return nil
	}
	written, err := wait.UnlessCancelled(ctx, record.Census)
	if err != nil {
		return err
	}
	if written.TotalBlocks() == 0 {
		return nil // A few short writes may not reach the start of any of a twin's blocks.
	}
	if dealt := source.Dealt(record.Source); dealt != nil {
		if err := c.compareWithAsked(phase, written, dealt, record); err != nil {
			return err
		}
	} else {
		// Any other source asks for exactly what it writes.
		phase.Content = describeContent(written, written)
	}
	if withTwin(record.Source) != nil {
		c.describeTwin(phase, record)
	} else {
		phase.Content.Compression = c.compression.estimate(record.Source, phase.Content.DedupRatio)
	}
	return c.tellDistribution(ctx, role, record)
}

// withTwin returns nil unless the source writes a twin.
func withTwin(of source.Source) *source.Synthetic {
	if dealt := source.Dealt(of); dealt != nil && dealt.HasTwin() && !dealt.WritesZeros {
		return dealt
	}
	return nil
}

// fitsInMemory allows a count to take a quarter of it.
func fitsInMemory(bytes uint64) bool { return bytes <= uint64(sysinfo.Memory())/4 }

// compareWithAsked describes a phase whose contents were dealt from a distribution.
func (c *conclusion) compareWithAsked(phase *report.Phase, written contentdist.Tally, dealt *source.Synthetic, record *source.Record) error {
	asked, err := dealt.Asked()
	if err != nil {
		return err
	}
	phase.Content = describeContent(written, asked)
	if phase.Content.CopiesPct > 0 {
		phase.Content.WindowBytes = dealt.WindowBytes(record.WrittenBlocks())
	}
	if dealt.HoldsRatio {
		if err := c.describeHeld(phase, record); err != nil {
			return err
		}
	}
	c.warnOfInexactShares(phase, dealt, record)
	c.warnOfBurst(phase, dealt, record)
	return nil
}

// describeHeld says how many of a phase's writes changed a block, and warns if there was no ratio to hold.
func (c *conclusion) describeHeld(phase *report.Phase, record *source.Record) error {
	firstToWrite := slices.IndexFunc(c.Records, func(r *source.Record) bool { return r.WrittenBlocks() > 0 })
	// The null engine has no prefill, and nothing to fill.
	fillsDataSet := c.Records[firstToWrite] == record && c.result.Target != nil
	share, err := record.ChangingShare(fillsDataSet, c.cpuPath)
	if err != nil {
		return err
	}
	phase.Content.ChangingPct = new(100 * share)
	if fillsDataSet && record.WrittenBlocks() < record.Source.Shape().Layout.PassBlocks() {
		c.state.Warn(phase.Name + ": the phase ended before it had filled the data set, so the target does not yet have the held ratio")
	}
	return nil
}

// tellDistribution gives the observer the rows that a phase wrote, if it wants them.
func (c *conclusion) tellDistribution(ctx context.Context, role Role, record *source.Record) error {
	tell := c.state.Observer.Written
	if tell == nil {
		return nil
	}
	phase := c.phaseOf(role)
	if !fitsInMemory(record.DistributionBytes()) {
		c.state.Warn(phase.Name + ": the written distribution is not listed, as that would take too much memory; the result has its ranges")
		return nil
	}
	distribution, err := wait.UnlessCancelled(ctx, record.Distribution)
	if err != nil {
		return err
	}
	ref := report.PhaseRef{Number: role.Phase, Name: c.result.Phases[role.Phase-1].Name, Started: phase.Started}
	if role.Stream > 0 {
		ref = ref.OfStream(role.Stream, phase.Name)
	}
	tell(ref, distribution)
	return nil
}

// countSeries describes the generations of trees, as far as they were written completely.
func (c *conclusion) countSeries(ctx context.Context) error {
	for first := range c.Records {
		series := seriesAtStartOf(c.Records[first:])
		if len(series) == 0 {
			continue
		}
		tallies, err := wait.UnlessCancelled(ctx, func() ([]contentdist.Tally, error) { return source.SeriesCensus(series), nil })
		if err != nil {
			return err
		}
		for i, tally := range tallies {
			if field := c.seriesField(c.Roles[first+i]); field != nil {
				*field = describeHolding(tally, series[i].Base.DedupUnit)
			}
		}
	}
	return nil
}

// seriesField returns where the result describes the generation that has a role, or nil.
func (c *conclusion) seriesField(role Role) **report.Holding {
	switch {
	case role.Phase > 0:
		return &c.result.Phases[role.Phase-1].Series
	case role.Prefill > 0:
		return &c.result.Prefills[role.Prefill-1].Series
	}
	return nil
}

// seriesAtStartOf returns nothing unless the first record is the first generation of a tree.
func seriesAtStartOf(records []*source.Record) []*source.Tree {
	start := records[0].Source.Shape()
	if start.FirstBlock > 0 {
		return nil
	}
	var series []*source.Tree
	for _, record := range records {
		tree, isTree := record.Source.(*source.Tree)
		if !isTree || tree.Base.Key != start.Key || !record.IsComplete() {
			break
		}
		if len(series) > 0 && tree.Listing.Contents != series[0].Listing.Contents {
			break
		}
		series = append(series, tree)
	}
	return series
}

func describeContent(written, asked contentdist.Tally) *report.Content {
	content := &report.Content{
		Blocks:       written.TotalBlocks(),
		Shares:       sharesOf(written),
		Asked:        sharesOf(asked),
		MisplacedPct: written.MisplacedPct(asked),
		DedupRatio:   dedupRatioOf(written),
	}
	for r := range contentdist.NumRanges {
		content.Ranges = append(content.Ranges, report.RangeShare{
			Duplicates: r.String(),
			Blocks:     written.Blocks[r],
			Contents:   written.Contents[r],
			Pct:        written.RangePct(r),
			AskedPct:   asked.RangePct(r),
		})
	}
	return content
}

// describeHolding returns nil for an empty tally.
func describeHolding(tally contentdist.Tally, unitBytes int64) *report.Holding {
	if tally.TotalBlocks() == 0 {
		return nil
	}
	return &report.Holding{Blocks: tally.TotalBlocks(), UnitBytes: unitBytes, Shares: sharesOf(tally), DedupRatio: dedupRatioOf(tally)}
}

func sharesOf(tally contentdist.Tally) report.Shares {
	return report.Shares{UniquePct: tally.UniquePct(), DistinctPct: tally.DistinctPct(), CopiesPct: tally.CopiesPct()}
}

// dedupRatioOf divides the counts. A ratio of percentages can round to just below what a perfect
// system achieves.
func dedupRatioOf(tally contentdist.Tally) float64 {
	var contents uint64
	for _, count := range tally.Contents {
		contents += count
	}
	return float64(tally.TotalBlocks()) / float64(contents)
}
