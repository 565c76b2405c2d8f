package bench

import (
	"runtime"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// Each use of the seed has a stream of its own, and so contents of its own.
// These numbers decide the bytes that a seed produces.
const (
	measuredStream = iota
	prefillStream
	warmupStream
	cooldownStream
	treeStream
	backupStream
	streamsPerPhase = 256
)

// task returns the measured workload of a phase.
func (p *plan) task(index int) *launch.Task {
	phase := &p.Phases[index]
	duration := phase.Duration
	if p.Quick {
		duration = quickDuration
	}
	task := p.load(index, measuredStream, p.amount(index), duration)
	task.Evict = phase.Evict
	if phase.Cooldown > 0 {
		task.Cooldown, task.CooldownFor = p.load(index, cooldownStream, 0, 0), phase.Cooldown
		task.Cooldown.OpenEnded = true
	}
	return task
}

// warmupTask returns the warm-up of a phase, or nil.
func (p *plan) warmupTask(index int) *launch.Task {
	phase := &p.Phases[index]
	if phase.warmup() == 0 {
		return nil
	}
	task := p.load(index, warmupStream, 0, phase.warmup())
	if phase.Steady > 0 {
		task.Interval = phase.Steady
		task.OpenEnded = true
	}
	return task
}

// load returns a phase's load, with limits of which 0 is none.
func (p *plan) load(index int, stream uint64, amount int64, duration time.Duration) *launch.Task {
	phase := &p.Phases[index]
	task := p.blankTask(index, stream)
	task.Duration = duration
	task.FsyncEvery = phase.Fsync
	task.Access = phase.Access
	task.Depth = phase.IODepth
	if phase.Access == accessgen.NURand {
		// C follows from the seed alone, so that all phases share their hot spots.
		task.NURandA = valueOr(phase.NURandA, accessgen.DefaultA(task.Layout.Blocks/uint64(phase.Workers)))
		task.NURandC = valueOr(phase.NURandC, accessgen.DrawC(task.NURandA, p.Seed))
	}
	ops := task.Endless()
	if amount > 0 {
		ops = uint64(amount / phase.BlockSize)
	}
	task.Rate = phase.rate()
	if task.Rate > 0 {
		task.Arrival = phase.Arrival
		task.Burst = phase.Burst
		task.Alternate = phase.hasOwnRates() && phase.Arrival == loadctl.Even
		if duration > 0 {
			ops = min(ops, task.Rate.DueBefore(duration))
		}
	}
	task.SetOps(ops, phase.readPct())
	task.OpenEnded = duration > 0 && (task.Rate == 0 || task.Burst > 0)
	return task
}

// runsUnmeasured reports whether a phase has a warm-up or a cool-down, which may
// reach any block.
func (p *Phase) runsUnmeasured() bool { return p.warmup() > 0 || p.Cooldown > 0 }

// amount returns the bytes after which a phase ends, or 0 for no limit.
func (p *plan) amount(index int) int64 {
	phase := &p.Phases[index]
	if p.Quick || phase.Amount == 0 && phase.Duration == 0 {
		return p.dataBytes()
	}
	return phase.Amount - phase.Amount%phase.BlockSize
}

// fillTask returns the prefill that a phase needs on an empty target, or nil.
func (p *plan) fillTask(index int, measured *launch.Task) *launch.Task {
	fill := p.blankTask(index, prefillStream)
	fill.Kind = launch.Fill
	fill.Zeros = p.Prefill == PrefillZero
	blocks := fill.Layout.PassOps()
	switch {
	case p.Engine == ioengine.Null:
		return nil
	case p.Prefill == PrefillBlocks || p.Prefill == PrefillTree || p.Prefill == PrefillZero:
	case p.Phases[index].readPct() == 0:
		return nil
	case measured.Access == accessgen.Sequential && !p.Phases[index].runsUnmeasured():
		blocks = min(blocks, measured.Ops)
	}
	fill.SetOps(blocks, 0)
	return fill
}

func (p *plan) blankTask(index int, stream uint64) *launch.Task {
	phase := &p.Phases[index]
	return p.taskOf(workload.Script{
		Layout:    workload.Layout{Procs: p.allProcs(), RankProcs: p.Procs, Workers: phase.Workers, Blocks: uint64(p.FileSize / phase.BlockSize)},
		BlockSize: phase.BlockSize,
		DedupUnit: phase.dedupUnit(),
		Content:   payload.Key{Seed: p.Seed, Stream: uint64(index)*streamsPerPhase + stream},
		Model:     phase.Model,
		Rows:      phase.Dist.Rows(),
		Sampling:  phase.Sampling,
	})
}

// taskOf returns a sequential task with the settings of the whole run.
func (p *plan) taskOf(script workload.Script) *launch.Task {
	script.Access = accessgen.Sequential
	return &launch.Task{
		Script: script, Engine: p.Engine, Kernel: p.CPUPath, Interval: p.Interval,
		GoOn: p.OnError == Continue, StallTimeout: p.StallTimeout, Traced: p.Engine != ioengine.Null,
	}
}

// auditTask returns the check of all data. With several readers, one compares while others wait.
func (p *plan) auditTask(grain workload.Grain) *launch.Task {
	blocks := uint64(grain.RegionBytes / grain.Granule)
	readers := int(min(blocks, uint64(max(3, min(8, runtime.GOMAXPROCS(0)/p.Procs)))))
	unique, _ := contentdist.WithCopies(0) // It is in range.
	task := p.taskOf(workload.Script{
		Layout:    workload.Layout{Procs: p.allProcs(), RankProcs: p.Procs, Workers: readers, Blocks: blocks},
		BlockSize: grain.Granule, DedupUnit: grain.Granule, Rows: unique.Rows(), Sampling: contentdist.Exact,
	})
	task.Kind = launch.Audit
	task.Ops = task.Layout.PassOps()
	task.Evict = true
	task.GoOn = true
	return task
}
