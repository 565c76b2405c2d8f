package assess

import (
	"cmp"
	"math"
	"slices"

	"dedisbench/internal/hdr"
	"dedisbench/report"
)

// This file adds up the figures of several streams, ranks or repeated runs. Percentiles cannot be
// added, so latencies are combined through their histograms.

// PhasesAt returns the phase with an index from each result that has it.
func PhasesAt(results []*report.Result, index int) []*report.Phase {
	var phases []*report.Phase
	for _, result := range results {
		if index < len(result.Phases) {
			phases = append(phases, &result.Phases[index])
		}
	}
	return phases
}

// CombineRanks adds up phases that ran side by side. The rows of its time series keep their
// histograms. What cannot be added up comes from the first phase.
func CombineRanks(phases []*report.Phase) report.Phase {
	sum := *phases[0]
	for _, phase := range phases[1:] {
		sum.Seconds = max(sum.Seconds, phase.Seconds)
		sum.FlushSeconds = max(sum.FlushSeconds, phase.FlushSeconds)
	}
	combineCounts(&sum, phases)
	sum.Intervals = combineTimeSeries(phases)
	if len(sum.Streams) > 0 {
		// Only the rows of the streams still have all their histograms.
		sum.Intervals = combineTimeSeries(streamsOf(phases))
		sum.Streams = combineEachStream(phases, CombineRanks)
	}
	return sum
}

// CombineStreams returns the phase that has some streams, with their total. It has no name or settings yet.
func CombineStreams(streams []report.Phase) report.Phase {
	sum := CombineRanks(streamsOf([]*report.Phase{{Streams: streams}}))
	sum.Streams = streams
	// These mean something only for each stream.
	sum.Load = nil
	sum.Accesses = nil
	sum.Sizes = nil
	return sum
}

func streamsOf(phases []*report.Phase) (streams []*report.Phase) {
	for _, phase := range phases {
		for i := range phase.Streams {
			streams = append(streams, &phase.Streams[i])
		}
	}
	return streams
}

// combineEachStream combines the first streams of all phases, then their second ones, and so on.
func combineEachStream(phases []*report.Phase, combine func([]*report.Phase) report.Phase) (sums []report.Phase) {
	for index := range phases[0].Streams {
		var streams []*report.Phase
		for _, phase := range phases {
			if index < len(phase.Streams) {
				streams = append(streams, &phase.Streams[index])
			}
		}
		sums = append(sums, combine(streams))
	}
	return sums
}

// DropHistogramsOfRows follows the last addition of a phase's time series. They would make the result too large.
func DropHistogramsOfRows(phase *report.Phase) {
	for _, row := range phase.Intervals {
		latencies := []*report.Latency{row.Lateness}
		for _, kind := range report.Kinds() {
			if ops := row.Of(kind); ops != nil {
				latencies = append(latencies, ops.Latency, ops.Service)
			}
		}
		for _, latency := range latencies {
			if latency != nil {
				latency.Histogram = ""
			}
		}
	}
	for i := range phase.Streams {
		DropHistogramsOfRows(&phase.Streams[i])
	}
}

// CombineRepeats adds up phases that ran one after the other, and tells how much they varied. What
// cannot be added up comes from the first phase.
func CombineRepeats(phases []*report.Phase) report.Phase {
	sum := *phases[0]
	for _, phase := range phases[1:] {
		sum.Seconds += phase.Seconds
		sum.FlushSeconds += phase.FlushSeconds
	}
	combineCounts(&sum, phases)
	if sum.Load != nil {
		sum.Load.Reached /= float64(len(loadsOf(phases)))
	}
	for _, kind := range report.Kinds() {
		if ops := sum.Of(kind); ops != nil && kind.HasRange() {
			ops.Repeats = spreadOf(operationsOf(phases, kind))
		}
	}
	sum.Streams = combineEachStream(phases, CombineRepeats)
	return sum
}

// combineCounts replaces the counts and latencies of sum, whose seconds are set already.
func combineCounts(sum *report.Phase, phases []*report.Phase) {
	sum.Accesses = slices.Clone(sum.Accesses)
	for _, phase := range phases[1:] {
		for bin := range min(len(sum.Accesses), len(phase.Accesses)) {
			sum.Accesses[bin] += phase.Accesses[bin]
		}
		sum.Unlogged += phase.Unlogged
	}
	for _, kind := range report.Kinds() {
		sum.Set(kind, combineOperations(operationsOf(phases, kind), sum.Seconds))
	}
	sum.Sizes = combineSizes(phases, sum.Seconds)
	sum.Load = combineLoads(phases)
}

func combineSizes(phases []*report.Phase, seconds float64) (sums []report.SizeOperations) {
	var parts [][]*report.Operations
	for _, phase := range phases {
		for i, size := range phase.Sizes {
			at := slices.IndexFunc(sums, func(sum report.SizeOperations) bool { return sum.Op == size.Op && sum.Size == size.Size })
			if at < 0 {
				at = len(sums)
				sums = append(sums, size)
				parts = append(parts, nil)
			}
			parts[at] = append(parts[at], &phase.Sizes[i].Operations)
		}
	}
	for at := range sums {
		sums[at].Operations = *combineOperations(parts[at], seconds)
	}
	return sums
}

func operationsOf(phases []*report.Phase, kind report.Kind) []*report.Operations {
	var all []*report.Operations
	for _, phase := range phases {
		if ops := phase.Of(kind); ops != nil {
			all = append(all, ops)
		}
	}
	return all
}

// TotalOf adds up the kinds of a phase that have a range. It returns nil if there are none.
func TotalOf(phase *report.Phase) *report.Operations {
	var all []*report.Operations
	for _, kind := range report.Kinds() {
		if ops := phase.Of(kind); ops != nil && kind.HasRange() {
			all = append(all, ops)
		}
	}
	return combineOperations(all, phase.Seconds)
}

// combineOperations leaves the rates out if any part does.
func combineOperations(parts []*report.Operations, seconds float64) *report.Operations {
	if len(parts) == 0 {
		return nil
	}
	sum := new(report.Operations)
	hasRates := seconds > 0
	var latency, service hdr.Histogram
	for _, part := range parts {
		sum.Ops += part.Ops
		sum.Bytes += part.Bytes
		sum.Errors += part.Errors
		latency = latency.Merge(countsOf(part.Latency))
		service = service.Merge(countsOf(part.Service))
		if part.Ops > 0 && part.IOPS == 0 {
			hasRates = false
		}
	}
	if hasRates {
		sum.IOPS = float64(sum.Ops) / seconds
		sum.BytesPerSecond = float64(sum.Bytes) / seconds
	}
	sum.Latency = SummariseWithCounts(latency)
	sum.Service = SummariseWithCounts(service)
	return sum
}

// spreadOf returns nil unless at least two runs have figures.
func spreadOf(runs []*report.Operations) *report.Repeats {
	var iops, p50, p99 []float64
	for _, ops := range runs {
		if ops.Latency != nil {
			iops = append(iops, ops.IOPS)
			p50 = append(p50, float64(ops.Latency.P50))
			p99 = append(p99, float64(ops.Latency.P99))
		}
	}
	if len(iops) < 2 {
		return nil
	}
	return &report.Repeats{IOPS: report.NewSpread(iops), P50: report.NewSpread(p50), P99: report.NewSpread(p99)}
}

func loadsOf(phases []*report.Phase) []*report.Load {
	var loads []*report.Load
	for _, phase := range phases {
		if phase.Load != nil {
			loads = append(loads, phase.Load)
		}
	}
	return loads
}

func combineLoads(phases []*report.Phase) *report.Load {
	loads := loadsOf(phases)
	if len(loads) == 0 {
		return nil
	}
	sum := &report.Load{Held: len(loads) == len(phases)}
	var lateness hdr.Histogram
	for _, load := range loads {
		sum.Reached += load.Reached
		sum.Held = sum.Held && load.Held
		sum.Due += load.Due
		sum.Missed += load.Missed
		sum.Unissued += load.Unissued
		sum.LongestWaitSeconds = max(sum.LongestWaitSeconds, load.LongestWaitSeconds)
		lateness = lateness.Merge(countsOf(load.Lateness))
	}
	sum.Lateness = SummariseWithCounts(lateness)
	return sum
}

// combineTimeSeries adds up the rows of ranks, which count from their common start.
func combineTimeSeries(phases []*report.Phase) []report.Interval {
	var series []report.Interval
	for index := 0; ; index++ {
		var rows []*report.Interval
		for _, phase := range phases {
			if index < len(phase.Intervals) {
				rows = append(rows, &phase.Intervals[index])
			}
		}
		if len(rows) == 0 {
			return series
		}
		row := combineRows(rows)
		if index > 0 {
			addEndedKinds(&row, &series[0])
		}
		series = append(series, row)
	}
}

// addEndedKinds gives a row zeros for the kinds of the streams that have ended, so that all rows have the same.
func addEndedKinds(row, first *report.Interval) {
	for _, kind := range report.Kinds() {
		if first.Of(kind) != nil && row.Of(kind) == nil {
			row.Set(kind, new(report.IntervalOperations))
		}
	}
}

// combineRows takes its time from the longest row, as a rank's last may be short.
func combineRows(rows []*report.Interval) report.Interval {
	sum := *slices.MaxFunc(rows, func(a, b *report.Interval) int { return cmp.Compare(a.Seconds, b.Seconds) })
	for _, kind := range report.Kinds() {
		sum.Set(kind, combineKindInRows(rows, kind, divisorOf(&sum)))
	}
	var lateness hdr.Histogram
	for _, row := range rows {
		lateness = lateness.Merge(countsOf(row.Lateness))
	}
	sum.Lateness = Summarise(lateness)
	return sum
}

// combineKindInRows returns nil if no row has the kind.
func combineKindInRows(rows []*report.Interval, kind report.Kind, seconds float64) *report.IntervalOperations {
	var sum *report.IntervalOperations
	var bytes float64
	var latency, service hdr.Histogram
	for _, row := range rows {
		ops := row.Of(kind)
		if ops == nil {
			continue
		}
		sum = cmp.Or(sum, new(report.IntervalOperations))
		sum.Ops += ops.Ops
		bytes += math.Round(ops.BytesPerSecond * divisorOf(row))
		latency = latency.Merge(countsOf(ops.Latency))
		service = service.Merge(countsOf(ops.Service))
	}
	if sum == nil {
		return nil
	}
	sum.IOPS = float64(sum.Ops) / seconds
	sum.BytesPerSecond = bytes / seconds
	sum.Latency = SummariseWithCounts(latency)
	sum.Service = Summarise(service)
	return sum
}

// AddVerification adds the counts of another rank, or of another run, to sum.
func AddVerification(sum, other *report.Verification) {
	sum.Reads = combineChecked(sum.Reads, other.Reads)
	sum.AtEnd = combineChecked(sum.AtEnd, other.AtEnd)
}

// combineChecked returns nil if either is, as a partial count would pass for the whole.
func combineChecked(a, b *report.Checked) *report.Checked {
	if a == nil || b == nil {
		return nil
	}
	return &report.Checked{
		Good:       a.Good + b.Good,
		Mismatched: a.Mismatched + b.Mismatched,
		Unwritten:  a.Unwritten + b.Unwritten,
		InDoubt:    a.InDoubt + b.InDoubt,
		Unreadable: a.Unreadable + b.Unreadable,
		Discarded:  a.Discarded + b.Discarded,
		Seconds:    max(a.Seconds, b.Seconds),
	}
}
