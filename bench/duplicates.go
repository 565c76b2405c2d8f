package bench

import (
	"context"
	"errors"

	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist"
	"dedisbench/internal/sysinfo"
	"dedisbench/report"
)

// countDuplicates describes what each phase wrote, and what remains on the target.
func (f *findings) countDuplicates(ctx context.Context) error {
	for i, record := range f.records {
		if f.roles[i].Phase == 0 || record.Script.Listing != nil || record.Written() == 0 {
			continue
		}
		f.show("counting duplicates")(report.Progress{Done: float64(i) / float64(len(f.records))})
		if err := f.countPhase(ctx, f.roles[i].Phase, record); err != nil {
			return err
		}
	}
	f.warnOfCloseCopies()
	if err := f.countSeries(ctx); err != nil {
		return err
	}
	return f.countRemains(ctx)
}

// stopCounting takes the error of a count.
func (f *findings) stopCounting(err error) {
	if !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded) {
		f.fail(err)
		return
	}
	f.interrupt()
	f.warn("the counting of duplicates was interrupted, so the result lacks some of their shares")
}

// countPhase takes the phase's number, from 1 on.
func (f *findings) countPhase(ctx context.Context, number int, record *workload.Record) error {
	asked, err := contentdist.New(record.Script.Rows)
	if err != nil {
		return err
	}
	written, err := untilCancelled(ctx, record.Census)
	if err != nil {
		return err
	}
	phase := &f.result.Phases[number-1]
	phase.Content = describeContent(written, asked.Tally())
	phase.Content.Compression = f.predictCompression(record.Script, phase.Content.DedupRatio)
	if phase.Content.CopiesPct > 0 {
		phase.Content.WindowBytes = record.WindowBytes()
	}
	f.warnOfContent(phase, record)
	f.warnOfBurst(phase, record)
	return f.tellRows(ctx, number, record)
}

func (f *findings) tellRows(ctx context.Context, number int, record *workload.Record) error {
	phase := &f.result.Phases[number-1]
	if f.observer.Written == nil {
		return nil
	}
	if phase.Content.Blocks > uint64(sysinfo.Memory())/32 {
		f.warn(phase.Name + ": the written distribution is not listed, as that would take too much memory; the result has its ranges")
		return nil
	}
	rows, err := untilCancelled(ctx, record.Rows)
	if err != nil {
		return err
	}
	f.observer.Written(report.PhaseRef{Number: number, Name: phase.Name, Started: phase.Started}, rows)
	return nil
}

// countSeries describes the generations of trees, as far as they were written whole.
func (f *findings) countSeries(ctx context.Context) error {
	for first := range f.records {
		series := f.seriesFrom(first)
		if len(series) == 0 {
			continue
		}
		tallies, err := untilCancelled(ctx, func() ([]contentdist.Tally, error) { return workload.SeriesTallies(series), nil })
		if err != nil {
			return err
		}
		for i, tally := range tallies {
			switch role, holding := f.roles[first+i], describeHolding(tally, series[i].DedupUnit); {
			case role.Phase > 0:
				f.result.Phases[role.Phase-1].Series = holding
			case role.Prefill > 0:
				f.result.Prefills[role.Prefill-1].Series = holding
			}
		}
	}
	return nil
}

// seriesFrom returns nil unless the record with that index is a tree's first generation.
func (f *findings) seriesFrom(first int) (series []*workload.Script) {
	start := f.records[first].Script
	if start.FirstBlock > 0 {
		return nil
	}
	for _, record := range f.records[first:] {
		if record.Script.Listing == nil || record.Script.Content != start.Content || !record.IsWhole() {
			break
		}
		series = append(series, record.Script)
	}
	return series
}
