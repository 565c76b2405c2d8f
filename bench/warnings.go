package bench

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist"
	"dedisbench/internal/sysinfo"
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
	content := phase.Content
	task := record.Script
	off := max(math.Abs(content.CopiesPct-content.Asked.CopiesPct), math.Abs(content.UniquePct-content.Asked.UniquePct))
	endedEarly := !record.IsWhole()
	if max(off, content.MisplacedPct) <= exactPoints || endedEarly && task.OpenEnded && off <= openEndedPoints {
		return
	}
	passBlocks := task.Layout.PassOps() * task.UnitsPerOp()
	var reason string
	switch {
	case task.Sampling == contentdist.Random:
		reason = "--sampling random matches no distribution exactly"
	case endedEarly && !task.OpenEnded:
		reason = "the phase ended before it had written all that it was dealt"
	case endedEarly && content.Blocks < passBlocks:
		reason = fmt.Sprintf("the phase ended after %s blocks, which are too few to hold the distribution", units.FormatCount(content.Blocks))
	default:
		reason = fmt.Sprintf("a pass of %s blocks is too small to hold the distribution", units.FormatCount(min(content.Blocks, passBlocks)))
	}
	f.warn(fmt.Sprintf("%s: wrote %.2f%% copies for the %.2f%% asked, with %.2f%% of blocks in the wrong range: %s",
		phase.Name, content.CopiesPct, content.Asked.CopiesPct, content.MisplacedPct, reason))
}

// warnOfCloseCopies is for the first phase that has them; the result has each one's window.
func (f *findings) warnOfCloseCopies() {
	at := slices.IndexFunc(f.result.Phases, func(p report.Phase) bool { return p.Content != nil && p.Content.WindowBytes > 0 })
	if at < 0 || f.result.Target == nil {
		return
	}
	phase := &f.result.Phases[at]
	warning := fmt.Sprintf("%s: in a phase that may end on time, copies lie close together, here within %s of writing, which favours storage that caches recent fingerprints",
		phase.Name, units.FormatSize(phase.Content.WindowBytes))
	if f.result.Sweep == nil {
		warning += "; to spread them, give --file-size or --amount, and no --duration"
	}
	f.warn(warning)
}

// warnOfBurst says where a burst limit has made the files depend on timing.
func (f *findings) warnOfBurst(phase *report.Phase, record *workload.Record) {
	// A phase that ends on its amount makes up for what it missed.
	hasMissed := phase.Load != nil && phase.Load.Missed > 0 && !record.IsWhole()
	sharesSlots := record.Script.OpenEnded && record.Script.Layout.Lanes() > 1
	if phase.Settings.Burst > 0 && f.result.Target != nil && (hasMissed || sharesSlots) {
		f.warn("with --burst, timing has decided which content went where, so the same seed will not give the same files")
	}
}

// warnOfBinding finds a run that may use too few of the machine's CPUs. Open MPI binds each
// rank to one core unless told otherwise.
func (r *run) warnOfBinding() {
	allowed := runtime.NumCPU()
	online := sysinfo.OnlineCPUs()
	busiest := slices.MaxFunc(r.plan.Phases, func(a, b Phase) int { return a.Workers - b.Workers })
	needed := r.plan.Procs * busiest.Workers
	if r.plan.ranks > 1 {
		needed++ // The coordinator keeps polling the rendezvous.
	}
	if allowed < online && allowed < needed {
		r.warn(fmt.Sprintf("this process is bound to %d of the machine's %d CPUs, so its workers may wait for one, which counts as latency; give mpirun --bind-to none, or srun more --cpus-per-task, or widen the affinity",
			allowed, online))
	}
}
