package bench

import (
	"fmt"
	"math"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

const (
	// How many points the written shares may be off before a warning.
	exactPoints, openEndedPoints = 0.1, 1.0
	// shortestJudged is the least time that says anything about where it went.
	shortestJudged = 50 * time.Millisecond
	// maxOwnFraction is the part of a stress run that the workers may spend outside
	// the storage's calls.
	maxOwnFraction = 0.2
)

func (r *run) warnOfTiming(phase *report.Phase, outcome *launch.Outcome) {
	if outcome.Unlogged > 0 {
		r.warn(fmt.Sprintf("%s: the operation log could not keep up, and lacks %s operations; the figures have them all", phase.Name, units.FormatCount(outcome.Unlogged)))
	}
	if r.group != nil && r.group.Lateness > outcome.Elapsed/20 {
		r.warn(phase.Name + ": the ranks started over a twentieth of its time apart, which flatters the total rate; make it longer")
	}
	own := 1 - outcome.InEngine.Seconds()/outcome.Active.Seconds()
	switch {
	case outcome.TimingsIncomplete:
		r.warn(phase.Name + ": a launcher's last latencies were lost; its operations are counted, but rates are left out")
	case outcome.FlushFailed:
		r.warn(phase.Name + ": the final flush did not succeed, so rates are left out")
	case r.hasEnded:
	case phase.Load != nil && !phase.Load.Held:
		r.warn(missedRateWarning(phase, outcome))
	case phase.Load == nil && outcome.Task.Engine != ioengine.Null && outcome.Issuing > shortestJudged && own > maxOwnFraction:
		r.warn(fmt.Sprintf("%s: making or checking data, and keeping count, took %.0f%% of the workers' time, which limits the throughput; add --workers or --procs", phase.Name, 100*own))
	}
}

func (r *run) warnOfStalls(outcome *launch.Outcome) {
	if stall := outcome.LongestStall; outcome.Stalls > 0 && outcome.Abandoned == nil {
		r.warn(fmt.Sprintf("the storage stalled for about %v: %s (the longest of %d)", stall.Length, stall.Who, outcome.Stalls))
	}
	if outcome.Abandoned != nil {
		r.warn(outcome.Abandoned.Error())
	}
}

func missedRateWarning(phase *report.Phase, outcome *launch.Outcome) string {
	load := phase.Load
	warning := fmt.Sprintf("%s: the rate of %s op/s was not held: it reached %s", phase.Name, units.FormatFigure(phase.Settings.Rate/float64(outcome.Task.Layout.Ranks())), units.FormatFigure(load.Reached))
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

// warnOfContent says how close the duplicates came where they are not exact,
// and why.
func (f *findings) warnOfContent(phase *report.Phase, record *workload.Record) {
	content, task := phase.Content, record.Script
	off := max(math.Abs(content.CopiesPct-content.Asked.CopiesPct), math.Abs(content.UniquePct-content.Asked.UniquePct))
	endedEarly := !record.IsWhole()
	if max(off, content.MisplacedPct) <= exactPoints || endedEarly && task.OpenEnded && off <= openEndedPoints {
		return
	}
	reason := fmt.Sprintf("a pass of %s blocks is too small to hold the distribution",
		units.FormatCount(min(content.Blocks, task.Layout.PassOps()*task.UnitsPerOp())))
	if task.Sampling == contentdist.Random {
		reason = "--sampling random matches no distribution exactly"
	} else if endedEarly && !task.OpenEnded {
		reason = "the phase ended before it had written all that it was dealt"
	}
	f.warn(fmt.Sprintf("%s: wrote %.2f%% copies for the %.2f%% asked, with %.2f%% of blocks in the wrong range: %s",
		phase.Name, content.CopiesPct, content.Asked.CopiesPct, content.MisplacedPct, reason))
}
