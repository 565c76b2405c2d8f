package bench

import (
	"runtime"
	"slices"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/contentdist"
	"dedisbench/internal/hdr"
	"dedisbench/internal/sysinfo"
	"dedisbench/ioengine"
	"dedisbench/report"
)

func newResult(spec *Spec) *report.Result {
	return &report.Result{
		Schema:   report.Schema,
		Tool:     report.Tool{Name: "dedisbench", Version: sysinfo.Version(), ContentFormat: contentdist.FormatVersion},
		Status:   report.OK,
		Label:    spec.Label,
		Seed:     spec.Seed,
		Started:  time.Now().UTC().Truncate(time.Second),
		Warnings: []string{},
		System:   report.System{Kernel: sysinfo.Kernel(), Arch: runtime.GOARCH, CPU: sysinfo.CPU(), CPUs: runtime.NumCPU(), MemoryBytes: sysinfo.Memory(), CPUPath: string(spec.CPUPath)},
		Phases:   []report.Phase{},
	}
}

func describeSetup(result *report.Result, p *plan, target *ioengine.TargetInfo) {
	result.Settings = report.Settings{
		Engine: string(p.Engine), Procs: p.allProcs(), Ranks: p.Ranks.Size, FileSize: p.FileSize, Direct: string(p.Direct), Prefill: string(p.Prefill),
		Keep: p.Keep, Force: p.Force, Overcommit: p.Overcommit, IntervalSeconds: p.Interval.Seconds(), Verify: p.Verify, CrossRead: p.CrossRead,
	}
	if target != nil {
		result.Target = &report.Target{
			Path: target.Path, Kind: string(target.Kind), FileSystem: target.FileSystem, Direct: target.Direct, Alignment: target.Alignment,
		}
	}
}

func describePhase(phase *report.Phase, p *plan, index int, outcome *launch.Outcome) {
	task := outcome.Task
	phase.Settings = describeSettings(p, index, task)
	phase.Started = outcome.StartedAt.UTC()
	phase.Unlogged = outcome.Unlogged
	phase.Seconds, phase.FlushSeconds = outcome.Elapsed.Seconds(), outcome.Flush.Seconds()
	// A bin that is narrower than a block would look empty.
	phase.Accesses = slices.Clone(outcome.Accesses[:])
	if task.Layout.Blocks < launch.AccessBins {
		phase.Accesses = nil
	}
	if task.Writes > 0 {
		phase.Write = describeOperations(outcome, ioengine.Write)
		if task.FsyncEvery > 0 {
			phase.Fsync = describeOperations(outcome, ioengine.Sync)
		}
	}
	if task.Writes < task.Ops {
		phase.Read = describeOperations(outcome, ioengine.Read)
	}
	if task.Rate > 0 && !outcome.TimingsIncomplete {
		phase.Load = describeLoad(outcome)
	}
}

func describeSettings(p *plan, index int, task *launch.Task) report.PhaseSettings {
	phase := &p.Phases[index]
	settings := report.PhaseSettings{
		RW: string(phase.RW), Access: string(task.Access), BlockSize: task.BlockSize, DedupUnit: task.DedupUnit,
		Workers: phase.Workers, FileSize: p.FileSize, Amount: p.amount(index), DurationSeconds: task.Duration.Seconds(),
		Rate: float64(task.Rate), Fsync: task.FsyncEvery, Dist: phase.DistName, Sampling: string(task.Sampling), Model: task.Model.String(),
		IODepth: task.Depth, Arrival: string(task.Arrival), Burst: task.Burst, Evict: task.Evict,
		WarmupSeconds: phase.warmup().Seconds(), SteadySeconds: phase.Steady.Seconds(), CooldownSeconds: phase.Cooldown.Seconds(),
	}
	if task.Listing != nil {
		settings.Amount = int64(task.Ops) * task.BlockSize
		settings.Dist = p.Tree.name()
	}
	if kept := p.kept; kept != nil {
		settings.Dist = "as kept"
		settings.Sampling = string(kept.Sampling)
		settings.Model = kept.Model.String()
	}
	if phase.RW == Mixed {
		settings.ReadPct = new(phase.readPct())
		settings.ReadRate = float64(phase.ReadRate)
		settings.WriteRate = float64(phase.WriteRate)
	}
	if task.Access == accessgen.NURand {
		settings.NURandA = new(task.NURandA)
		settings.NURandC = new(task.NURandC)
	}
	return settings
}

func describeOperations(outcome *launch.Outcome, op ioengine.Op) *report.Operations {
	ops := &report.Operations{Ops: outcome.Done[op], Errors: outcome.Failed[op]}
	if op != ioengine.Sync {
		ops.Bytes = ops.Ops * uint64(outcome.Task.BlockSize)
	}
	// Without the flush, a rate would be that of the cache.
	if seconds := outcome.Elapsed.Seconds(); seconds > 0 && !outcome.FlushFailed {
		ops.IOPS = float64(ops.Ops) / seconds
		ops.BytesPerSecond = float64(ops.Bytes) / seconds
	}
	ops.Latency = summariseWithCounts(outcome.Timings.LatencyOf(op))
	ops.Service = summariseWithCounts(outcome.Timings.Service[op])
	return ops
}

func describeLoad(outcome *launch.Outcome) *report.Load {
	// A load keeps pace if it ends within 1% of its time, and the moment that a
	// last operation needs.
	const paceFraction, lastOperation = 0.99, 50 * time.Millisecond
	issued := outcome.Ops() + outcome.Failed[ioengine.Read] + outcome.Failed[ioengine.Write]
	keptPace := (outcome.Issuing-lastOperation).Seconds()*paceFraction <= outcome.Task.Rate.Due(outcome.Task.Ops).Seconds()
	return &report.Load{
		Reached: float64(outcome.Ops()) / max(outcome.Issuing, time.Nanosecond).Seconds(),
		Held:    keptPace && outcome.Missed+outcome.Unissued == 0,
		Due:     issued + outcome.Missed + outcome.Unissued,
		Missed:  outcome.Missed, Unissued: outcome.Unissued, LongestWaitSeconds: outcome.OldestWait.Seconds(),
		Lateness: summariseWithCounts(outcome.Timings.Lateness),
	}
}

// summarise returns a histogram's figures, or nil if it is empty.
func summarise(h hdr.Histogram) *report.Latency {
	if h.Count == 0 {
		return nil
	}
	at := func(percent float64) int64 { return int64(h.Percentile(percent)) }
	return &report.Latency{Min: int64(h.Min), Mean: h.Mean(), P50: at(50), P90: at(90), P99: at(99), P999: at(99.9), P9999: at(99.99), Max: int64(h.Max)}
}

func summariseWithCounts(h hdr.Histogram) *report.Latency {
	latency := summarise(h)
	if latency != nil {
		latency.Histogram = h.Encode()
	}
	return latency
}

func describeContent(written, asked contentdist.Tally) *report.Content {
	content := &report.Content{
		Blocks: written.TotalBlocks(), Shares: sharesOf(written), Asked: sharesOf(asked), MisplacedPct: written.MisplacedPct(asked),
		DedupRatio: 100 / (100 - written.CopiesPct()),
	}
	for r := range contentdist.NumRanges {
		content.Ranges = append(content.Ranges, report.RangeShare{
			Duplicates: r.String(), Blocks: written.Blocks[r], Contents: written.Contents[r],
			Pct: written.RangePct(r), AskedPct: asked.RangePct(r),
		})
	}
	return content
}

func sharesOf(t contentdist.Tally) report.Shares {
	return report.Shares{UniquePct: t.UniquePct(), DistinctPct: t.DistinctPct(), CopiesPct: t.CopiesPct()}
}

func describeHolding(t contentdist.Tally, unit int64) *report.Holding {
	if t.TotalBlocks() == 0 {
		return nil
	}
	return &report.Holding{Blocks: t.TotalBlocks(), UnitBytes: unit, Shares: sharesOf(t), DedupRatio: 100 / (100 - t.CopiesPct())}
}
