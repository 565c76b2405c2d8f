package assess

import (
	"fmt"
	"math"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/runstate"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

const (
	// shortestJudged is the least time that says anything about where the workers spent it.
	shortestJudged = 50 * time.Millisecond
	// maxOwnFraction is the part of a stress run that the workers may spend outside
	// the storage's calls.
	maxOwnFraction      = 0.2
	maxRepeatedDiscards = 0.05
)

// WarnOfTiming says why the times of a phase may mislead. rankLateness bounds how long after the
// first rank this one started.
func WarnOfTiming(state *runstate.State, phase *report.Phase, outcome *launch.Outcome, rankLateness time.Duration) {
	warn := func(warning string) { state.Warn(phase.Name + ": " + warning) }
	if outcome.Unlogged > 0 {
		warn(fmt.Sprintf("the operation log could not keep up, and lacks %s operations; the figures have them all", units.FormatCount(outcome.Unlogged)))
	}
	if share := shareOfRepeatedDiscards(outcome); share > maxRepeatedDiscards {
		warn(fmt.Sprintf("about %.0f%% of the discards found nothing left to free, which flatters their figures; discard at most one pass, with --access sequential or shuffled", 100*share))
	}
	if rankLateness > outcome.Elapsed/20 {
		warn("the ranks started over a twentieth of its time apart, which flatters the total rate; make it longer")
	}
	ownFraction := 1 - outcome.InEngine.Seconds()/outcome.Active.Seconds()
	isRealStress := phase.Load == nil && outcome.Task.Weight == 0 && outcome.Task.Engine != ioengine.Null
	switch {
	case outcome.TimingsIncomplete:
		warn("a launcher's last latencies were lost; its operations are counted, but rates are left out")
	case outcome.FlushFailed:
		warn("the final flush did not succeed, so rates are left out")
	case state.HasEnded():
		return // A phase that was cut short says nothing about its rate.
	case phase.Load != nil && !phase.Load.Held && outcome.Task.Pace.Rate == 0:
		warn(explainLateTrace(outcome))
	case phase.Load != nil && !phase.Load.Held:
		warn(explainMissedRate(phase.Load, outcome))
	case isRealStress && outcome.Issuing > shortestJudged && ownFraction > maxOwnFraction:
		warn(fmt.Sprintf("making or checking data, and keeping count, took %.0f%% of the workers' time, which limits the throughput; %s", 100*ownFraction, remedyForBusyWorkers(phase)))
	}
}

// shareOfRepeatedDiscards is for a workload that never writes again what it has discarded. For hot spots, the
// true share is higher still.
func shareOfRepeatedDiscards(outcome *launch.Outcome) float64 {
	shape := outcome.Task.Source.Shape()
	discarded := float64(outcome.Counts[operation.Discard].Bytes)
	if discarded == 0 || shape.BlocksToWrite > 0 || shape.KeepsOrder || outcome.Task.Engine == ioengine.Null {
		return 0
	}
	passes := discarded / (float64(shape.Layout.Blocks) * float64(shape.BlockSize) * float64(shape.Layout.RankProcs))
	freed := 1 - math.Exp(-passes)
	if (shape.IsSequential || shape.IsShuffled) && shape.Ops[operation.Read] == 0 {
		freed = min(1, passes)
	}
	return 1 - freed/passes
}

func remedyForBusyWorkers(phase *report.Phase) string {
	if phase.Settings.Trace != "" {
		return "a trace has only one, so lower --speed, or use content that is quicker to make"
	}
	return "add --workers or --procs"
}

func explainLateTrace(outcome *launch.Outcome) string {
	remedy := "lower --speed"
	if outcome.Task.Depth == 1 {
		remedy += ", or let requests overlap with --engine libaio --iodepth 32"
	}
	return fmt.Sprintf("the replay fell behind, and took %s for the %s of the trace, so its latencies are mostly waiting; %s",
		units.FormatNanos(float64(outcome.Issuing)), units.FormatNanos(float64(outcome.Task.PlannedTime())), remedy)
}

func explainMissedRate(load *report.Load, outcome *launch.Outcome) string {
	task := outcome.Task
	rankRate := float64(task.Pace.Rate) / float64(task.Source.Shape().Layout.Ranks())
	warning := fmt.Sprintf("the rate of %s op/s was not held: it reached %s", units.FormatFigure(rankRate), units.FormatFigure(load.Reached))
	if load.Missed > 0 {
		warning += fmt.Sprintf("; the burst limit dropped %s operations", units.FormatCount(load.Missed))
	}
	if load.Unissued > 0 {
		warning += fmt.Sprintf("; %s operations were due and never issued, after waits of up to %s that the latencies leave out",
			units.FormatCount(load.Unissued), units.FormatNanos(float64(outcome.OldestWait)))
	}
	if outcome.Timings.Lateness.Sum > float64(outcome.InEngine) {
		warning += "; the benchmark was slower than the storage, so add --procs or CPUs"
	}
	return warning
}

// WarnOfStalls tells of the longest stall in any task.
func WarnOfStalls(state *runstate.State, outcome *launch.Outcome) {
	if outcome.Abandoned != nil {
		state.Warn(outcome.Abandoned.Error())
	} else if outcome.Stalls > 0 {
		stall := outcome.LongestStall
		state.Warn(fmt.Sprintf("the storage stalled for about %v: %s (the longest of %d)", stall.Length, stall.Who, outcome.Stalls))
	}
}
