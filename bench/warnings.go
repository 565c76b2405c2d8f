package bench

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"dedisbench/bench/internal/launch"
	"dedisbench/contentdist"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

const (
	// How many points the written shares may be off before a warning.
	exactPoints, openEndedPoints = 0.1, 1.0
	// A nominal load is held if it reaches this fraction of its rate, give or take
	// the moment that a last operation needs.
	heldFraction, heldSlackSeconds = 0.99, 0.05
	// maxOwnFraction is the part of a stress run that the workers may spend outside
	// the storage's calls.
	maxOwnFraction = 0.2
)

func (r *run) warnOfCaches(target *ioengine.TargetInfo) {
	reads := slices.ContainsFunc(r.plan.Phases, func(p Phase) bool { return p.readPct() > 0 })
	switch {
	case target.FileSystem == "tmpfs" || target.FileSystem == "ramfs":
		r.warn(fmt.Sprintf("%s is in memory (%s), so these are not the figures of a disk", target.Path, target.FileSystem))
	case !target.Direct && r.plan.Direct == ioengine.DirectAuto:
		r.warn(target.Path + " does not support direct I/O, so the run goes through the page cache")
	case !target.Direct && reads:
		r.warn("with --direct off, reads may come from the page cache")
	case target.Direct && strings.HasPrefix(target.FileSystem, "fuse"):
		r.warn("a FUSE file system may keep its own cache in spite of direct I/O")
	}
}

func (r *run) warnOfTiming(name string, outcome *launch.Outcome) {
	task := outcome.Task
	switch {
	case outcome.TimingsIncomplete:
		r.warn(name + ": a launcher's latencies were lost; its operations are counted, but rates are left out")
	case outcome.FlushFailed:
		r.warn(name + ": the final flush did not succeed, so rates are left out")
	case r.result.Status != report.OK:
	case task.Rate > 0:
		ops := outcome.Done[ioengine.Read] + outcome.Done[ioengine.Write]
		if ops < task.Ops || (outcome.Issuing.Seconds()-heldSlackSeconds)*heldFraction > task.Rate.Due(ops).Seconds() {
			r.warn(fmt.Sprintf("%s: the rate of %s op/s was not held: it reached %s, and %s operations that were due were never issued", name,
				units.FormatFigure(float64(task.Rate)), units.FormatFigure(float64(ops)/outcome.Issuing.Seconds()), units.FormatCount(task.Ops-ops)))
		}
	case task.Engine != ioengine.Null && outcome.Issuing.Seconds() > heldSlackSeconds:
		var inStorage float64
		for _, service := range outcome.Service {
			if summary := service.Summary(); summary != nil {
				inStorage += summary.Mean * float64(service.Count())
			}
		}
		if own := 1 - inStorage/float64(outcome.Active); own > maxOwnFraction {
			r.warn(fmt.Sprintf("%s: making data and keeping count took %.0f%% of the workers' time, which limits the throughput; add --workers or --procs", name, 100*own))
		}
	}
}

// warnOfContent says how close the duplicates came where they are not exact,
// and why.
func (r *run) warnOfContent(phase *report.Phase, outcome *launch.Outcome) {
	content, task := phase.Content, outcome.Task
	off := max(math.Abs(content.CopiesPct-content.Asked.CopiesPct), math.Abs(content.UniquePct-content.Asked.UniquePct))
	endedEarly := outcome.Done[ioengine.Write] < task.Writes
	if max(off, content.MisplacedPct) <= exactPoints || endedEarly && task.OpenEnded() && off <= openEndedPoints {
		return
	}
	reason := fmt.Sprintf("a pass of %s blocks is too small to hold the distribution",
		units.FormatCount(min(content.Blocks, task.Layout.PassOps()*task.UnitsPerOp())))
	if task.Sampling == contentdist.Random {
		reason = "--sampling random matches no distribution exactly"
	} else if endedEarly && !task.OpenEnded() {
		reason = "the phase ended before it had written all that it was dealt"
	}
	r.warn(fmt.Sprintf("%s: wrote %.2f%% copies for the %.2f%% asked, with %.2f%% of blocks in the wrong range: %s",
		phase.Name, content.CopiesPct, content.Asked.CopiesPct, content.MisplacedPct, reason))
}
