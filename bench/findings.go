package bench

import (
	"cmp"
	"context"
	"slices"

	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist"
	"dedisbench/internal/codec"
	"dedisbench/internal/sysinfo"
	"dedisbench/report"
)

// alwaysCountedPieces is the largest data set whose remains are counted without being asked for.
const alwaysCountedPieces = 1 << 20

// findings is a result, and the records that complete it. It needs no plan and no target.
type findings struct {
	observer Observer
	result   *report.Result
	// records holds those that write, in order, and roles what each was for.
	records []*workload.Record
	roles   []role
	grain   workload.Grain
	// found is what verifying found.
	found   workload.Findings
	traits  systemTraits
	sampled map[sampleKey]*codec.Totals
	// held keeps warnings back until the run can no longer be refused.
	held bool
	// hasEnded means that no further work may start.
	hasEnded bool
}

// role is the number of the result's phase or prefill that a record belongs to, from 1 on.
type role struct{ Phase, Prefill int }

// conclude comes last: it can take a while, and should neither give the storage
// a rest between phases nor delay the clean-up.
func (f *findings) conclude(ctx context.Context) {
	f.describeMismatches(ctx)
	f.countDuplicates()
	f.completeSpace()
}

func (f *findings) countDuplicates() {
	for i, record := range f.records {
		if f.roles[i].Phase == 0 || record.Script.Listing != nil || record.Written() == 0 {
			continue
		}
		f.show("counting duplicates")(report.Progress{Done: float64(i) / float64(len(f.records))})
		written, errCensus := record.Census()
		asked, err := contentdist.New(record.Script.Rows)
		if err = cmp.Or(errCensus, err); err != nil {
			f.fail(err)
			continue
		}
		phase := &f.result.Phases[f.roles[i].Phase-1]
		phase.Content = describeContent(written, asked.Tally())
		phase.Content.Compression = f.predictCompression(record.Script, phase.Content.DedupRatio)
		f.warnOfContent(phase, record)
		f.tellRows(f.roles[i].Phase, record)
	}
	f.countSeries()
	if f.result.Target != nil && workload.Overwrites(f.records) {
		f.result.Remaining = f.countRemains(f.result.Settings.Verify || f.result.Settings.Keep || f.traits.Dedups || len(f.result.Commands) > 0)
	}
}

func (f *findings) tellRows(number int, record *workload.Record) {
	switch phase := &f.result.Phases[number-1]; {
	case f.observer.Written == nil:
	case phase.Content.Blocks > uint64(sysinfo.Memory())/32:
		f.warn(phase.Name + ": the written distribution is not listed, as that would take too much memory; the result has its ranges")
	default:
		if rows, err := record.Rows(); err != nil {
			f.fail(err)
		} else {
			f.observer.Written(report.PhaseRef{Number: number, Name: phase.Name, Started: phase.Started}, rows)
		}
	}
}

// countSeries describes the generations of trees, as far as they were written whole.
func (f *findings) countSeries() {
	for first := 0; first < len(f.records); first++ {
		var series []*workload.Script
		for _, record := range f.records[first:] {
			if record.Script.Listing == nil || record.Script.Content != f.records[first].Script.Content || !record.IsWhole() || len(series) == 0 && record.Script.FirstBlock > 0 {
				break
			}
			series = append(series, record.Script)
		}
		if len(series) == 0 {
			continue
		}
		for i, tally := range workload.SeriesTallies(series) {
			switch role, holding := f.roles[first+i], describeHolding(tally, series[i].DedupUnit); {
			case role.Phase > 0:
				f.result.Phases[role.Phase-1].Series = holding
			case role.Prefill > 0:
				f.result.Prefills[role.Prefill-1].Series = holding
			}
		}
	}
}

func (f *findings) countRemains(isWanted bool) *report.Holding {
	pieces := f.grain.RegionBytes / f.grain.Piece * int64(f.records[0].Script.Layout.Procs)
	if pieces > alwaysCountedPieces && !isWanted || f.grain.Piece < workload.LeastPiece {
		return nil
	}
	if pieces > sysinfo.Memory()/64 {
		f.warn("the duplicates that remain on the target are not counted, as that would take too much memory; \"dedisgen scan\" counts those of kept data")
		return nil
	}
	f.show("counting what remains")(report.Progress{})
	tally, err := workload.Remains(f.grain, f.records)
	if err != nil {
		f.fail(err)
	}
	return describeHolding(tally, f.grain.Piece)
}

// fail ends the run. Corruption is the worse news, and stands.
func (f *findings) fail(err error) {
	if f.hasEnded = true; f.result.Status != report.Corrupt {
		f.result.Status = report.Failed
	}
	f.result.Error = cmp.Or(f.result.Error, err.Error())
}

func (f *findings) interrupt() {
	if f.hasEnded = true; f.result.Status == report.OK {
		f.result.Status = report.Interrupted
	}
}

func (f *findings) warn(warning string) {
	if slices.Contains(f.result.Warnings, warning) {
		return
	}
	if f.result.Warnings = append(f.result.Warnings, warning); !f.held && f.observer.Warning != nil {
		f.observer.Warning(warning)
	}
}

func (f *findings) tellHeld() {
	if f.observer.Started != nil {
		f.observer.Started()
	}
	warnings := f.result.Warnings
	f.held, f.result.Warnings = false, []string{}
	for _, warning := range warnings {
		f.warn(warning)
	}
}

func (f *findings) show(step string) func(report.Progress) {
	return func(progress report.Progress) {
		if progress.Step = step; f.observer.Progress != nil {
			f.observer.Progress(progress)
		}
	}
}
