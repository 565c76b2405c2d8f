package bench

import (
	"context"
	"slices"

	"dedisbench/bench/internal/space"
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/report"
)

// completeSpace sets what the data allowed beside what the system achieved. The run's own
// space is the last that has figures.
func (f *findings) completeSpace(ctx context.Context) {
	hasWarned := false
	for i, reading := range f.readings {
		isLast := i == len(f.readings)-1
		if reading.Phase == 0 && !isLast || reading.Records == 0 {
			continue
		}
		described := &report.Space{System: f.traits.Name}
		if reading.Phase > 0 {
			described = f.result.Phases[reading.Phase-1].Space
		}
		// The later phases would mostly repeat the warning of the first.
		if warning := space.Assess(described, &f.traits, reading.Gain, f.contentsAt(ctx, &reading)); warning != "" && !hasWarned {
			f.warn(warning)
			hasWarned = true
		}
		if described.Withheld != "" && described.TotalRatio+described.DataRatio+described.DedupRatio == 0 {
			if isLast && f.result.Space == nil && !hasWarned {
				f.warn(described.Withheld)
			}
			continue
		}
		f.result.Space = new(*described)
		switch isOfEnd := isLast && reading.Records == len(f.records); {
		case isOfEnd:
		case reading.Phase > 0:
			f.result.Space.AfterPhase = f.result.Phases[reading.Phase-1].Name
		default:
			f.result.Space.AfterPhase = "the prefill"
		}
	}
}

// contentsAt describes the target at the time of a reading.
func (f *findings) contentsAt(ctx context.Context, reading *spaceReading) *space.Contents {
	records := f.records[:reading.Records]
	at := reading.point(&f.traits)
	counted := f.counted[at]
	contents := &space.Contents{HasOverwritten: workload.Overwrites(records), Prediction: counted.prediction, Scheme: at.scheme}
	held := counted.holding
	if !contents.HasOverwritten {
		held = f.onlyHolding(ctx, reading.Records-1)
	}
	if held != nil {
		contents.Bytes = float64(held.Blocks) * float64(held.UnitBytes)
		contents.DedupRatio = held.DedupRatio
		contents.UnitBytes = held.UnitBytes
	} else if workload.CoversAll(records) {
		contents.Bytes = float64(f.grain.RegionBytes) * float64(records[0].Script.Layout.Procs)
	}
	if storesAsItIs(&contents.Scheme) {
		contents.Prediction.Data = contents.Bytes
	}
	f.describeCompressibility(contents, records)
	return contents
}

func (f *findings) describeCompressibility(contents *space.Contents, records []*workload.Record) {
	last := records[len(records)-1].Script
	contents.HasZeros = slices.ContainsFunc(records, func(r *workload.Record) bool { return r.Script.Zeros })
	contents.IsRandom = !contents.HasZeros
	isAlike := !contents.HasZeros
	var kinds []*workload.Script
	for _, record := range records {
		script := record.Script
		isSameKind := func(other *workload.Script) bool {
			return other.Model.String() == script.Model.String() && other.DedupUnit == script.DedupUnit
		}
		contents.IsRandom = contents.IsRandom && script.Model == payload.Model{}
		isAlike = isAlike && isSameKind(last)
		if !slices.ContainsFunc(kinds, isSameKind) {
			kinds = append(kinds, script)
		}
	}
	for _, script := range kinds {
		for _, saving := range f.predictCompression(script, 1) {
			contents.BestRatio = max(contents.BestRatio, saving.Ratio, saving.WithDedupRatio)
		}
	}
	if !isAlike {
		return
	}
	if savings := f.predictCompression(last, 1); len(savings) > 0 {
		contents.LZ4Ratio = savings[0].WithDedupRatio // That of what deduplication leaves.
	}
}

// onlyHolding describes the target after one workload, or one series, that overwrote nothing.
// It takes the index of the last record.
func (f *findings) onlyHolding(ctx context.Context, last int) *report.Holding {
	switch role, record := f.roles[last], f.records[last]; {
	case record.Script.Zeros:
		return nil
	case role.Phase > 0 && f.result.Phases[role.Phase-1].Content != nil:
		// A census can take seconds for each TiB, and the phase has had its own.
		c := f.result.Phases[role.Phase-1].Content
		return &report.Holding{Blocks: c.Blocks, UnitBytes: record.Script.DedupUnit, Shares: c.Shares, DedupRatio: c.DedupRatio}
	case record.Script.Listing == nil:
		tally, err := untilCancelled(ctx, record.Census)
		if err != nil {
			f.stopCounting(err)
		}
		return describeHolding(tally, record.Script.DedupUnit)
	case role.Phase > 0:
		return f.result.Phases[role.Phase-1].Series
	case role.Prefill > 0:
		return f.result.Prefills[role.Prefill-1].Series
	}
	return nil
}
