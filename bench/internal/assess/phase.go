package assess

import (
	"slices"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/loadctl"
	"dedisbench/report"
)

// Phase returns the counts and times of a measured task that has started.
func Phase(outcome *launch.Outcome) report.Phase {
	task := outcome.Task
	phase := report.Phase{
		Started:      outcome.StartedAt.UTC(),
		Seconds:      outcome.Elapsed.Seconds(),
		FlushSeconds: outcome.Flush.Seconds(),
		Unlogged:     outcome.Unlogged,
	}
	// A bin of the heat map that is narrower than a block would look empty.
	if task.Source.Shape().Layout.Blocks >= launch.AccessBins {
		phase.Accesses = slices.Clone(outcome.Accesses[:])
	}
	for _, kind := range task.Kinds() {
		phase.Set(kind.Traits().Name, describeOperations(outcome, outcome.Counts[kind], outcome.Timings.Kinds[kind]))
	}
	phase.Sizes = describeSizes(outcome)
	if task.IsScheduled() && !outcome.TimingsIncomplete {
		phase.Load = describeLoad(outcome)
	}
	return phase
}

// describeSizes has an entry for each kind and size that was done. They add up to the phase, but for its errors.
func describeSizes(outcome *launch.Outcome) (sizes []report.SizeOperations) {
	if outcome.TimingsIncomplete {
		return nil
	}
	for _, kind := range outcome.Task.Kinds() {
		for _, bytes := range outcome.Task.Sizes {
			timings := outcome.Sizes[launch.SizeKey{Kind: kind, Bytes: bytes}]
			if count := (launch.Count{Ops: timings.Service.Count, Bytes: timings.Bytes}); count.Ops > 0 {
				sizes = append(sizes, report.SizeOperations{Op: kind.Traits().Name, Size: bytes, Operations: *describeOperations(outcome, count, timings)})
			}
		}
	}
	return sizes
}

func describeOperations(outcome *launch.Outcome, count launch.Count, timings launch.KindTimings) *report.Operations {
	ops := &report.Operations{
		Ops:     count.Ops,
		Bytes:   count.Bytes,
		Errors:  count.Errors,
		Latency: SummariseWithCounts(timings.Latency()),
		Service: SummariseWithCounts(timings.Service),
	}
	// Without the flush, a rate would be that of the cache.
	if seconds := outcome.Elapsed.Seconds(); seconds > 0 && !outcome.FlushFailed {
		ops.IOPS = float64(ops.Ops) / seconds
		ops.BytesPerSecond = float64(ops.Bytes) / seconds
	}
	return ops
}

func describeLoad(outcome *launch.Outcome) *report.Load {
	// A load keeps pace if it ends within 1% of its planned time, and a moment more for its last
	// operation.
	const paceFraction, lastOperation = 0.99, 50 * time.Millisecond
	planned := outcome.Task.PlannedTime()
	keptPace := (outcome.Issuing-lastOperation).Seconds()*paceFraction <= planned.Seconds()

	total := outcome.Counts.TotalWithRange()
	notIssued := outcome.Missed + outcome.Unissued
	return &report.Load{
		Reached:            float64(total.Ops) / max(outcome.Issuing, time.Nanosecond).Seconds(),
		Held:               keptPace && notIssued == 0,
		Due:                total.Ops + total.Errors + notIssued,
		Missed:             outcome.Missed,
		Unissued:           outcome.Unissued,
		LongestWaitSeconds: outcome.OldestWait.Seconds(),
		Lateness:           SummariseWithCounts(outcome.Timings.Lateness),
	}
}

// JudgeRound adds an interval to a warm-up that runs until it is steady, and reports whether it is.
func JudgeRound(warmup *report.Warmup, task *launch.Task, round *launch.Interval) bool {
	isWholeRound := round.Length >= task.Interval
	if *warmup.Steady || !isWholeRound {
		return *warmup.Steady
	}
	latency := round.Latency()
	figure := float64(latency.Count) / round.Length.Seconds()
	// A nominal load fixes the rate, so there it is the latency that must settle.
	if task.Pace.Rate > 0 && latency.Count > 0 {
		figure = latency.Mean()
	}
	warmup.Rounds = append(warmup.Rounds, figure)
	if len(warmup.Rounds) > loadctl.SteadyRounds {
		warmup.Rounds = warmup.Rounds[1:]
	}
	*warmup.Steady = loadctl.Steady(warmup.Rounds)
	return *warmup.Steady
}
