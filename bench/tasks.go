package bench

import (
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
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
	streamsPerPhase = 256
)

// task returns the measured workload of a phase.
func (p *plan) task(index int) *launch.Task {
	phase := &p.Phases[index]
	duration := phase.Duration
	if p.Quick {
		duration = quickDuration
	}
	task := p.workload(index, measuredStream, p.amount(index), duration)
	if phase.Cooldown > 0 {
		task.Cooldown, task.CooldownFor = p.workload(index, cooldownStream, 0, 0), phase.Cooldown
		task.Cooldown.EndsEarly = true
	}
	return task
}

// warmupTask returns the warm-up of a phase, or nil.
func (p *plan) warmupTask(index int) *launch.Task {
	phase := &p.Phases[index]
	if phase.warmup() == 0 {
		return nil
	}
	task := p.workload(index, warmupStream, 0, phase.warmup())
	if phase.Steady > 0 {
		task.Interval, task.EndsEarly = phase.Steady, true
	}
	return task
}

// workload returns a phase's load, with limits of which 0 is none.
func (p *plan) workload(index int, stream uint64, amount int64, duration time.Duration) *launch.Task {
	phase := &p.Phases[index]
	task := p.blankTask(index, stream)
	task.Duration, task.FsyncEvery, task.Access, task.Depth = duration, phase.Fsync, phase.Access, phase.IODepth
	if phase.Access == accessgen.NURand {
		// C follows from the seed alone, so that all phases share their hot spots.
		task.NURandA = valueOr(phase.NURandA, accessgen.DefaultA(task.Layout.Blocks/uint64(phase.Workers)))
		task.NURandC = valueOr(phase.NURandC, accessgen.DrawC(task.NURandA, p.Seed))
	}
	ops := task.Endless()
	if amount > 0 {
		ops = uint64(amount / phase.BlockSize)
	}
	if task.Rate = phase.rate(); task.Rate > 0 {
		task.Arrival, task.Burst = phase.Arrival, phase.Burst
		task.Alternate = phase.hasOwnRates() && phase.Arrival == loadctl.Even
		if duration > 0 {
			ops = min(ops, task.Rate.DueBefore(duration))
		}
	}
	task.SetOps(ops, phase.readPct())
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
	fill.Fill, fill.Zeros = true, p.Prefill == PrefillZero
	blocks := fill.Layout.PassOps()
	switch {
	case p.Engine == ioengine.Null:
		return nil
	case p.Prefill == PrefillBlocks || p.Prefill == PrefillZero:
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
	return &launch.Task{
		Engine:    p.Engine,
		Layout:    launch.Layout{Procs: p.Procs, Workers: phase.Workers, Blocks: uint64(p.FileSize / phase.BlockSize)},
		BlockSize: phase.BlockSize,
		DedupUnit: phase.dedupUnit(),
		Access:    accessgen.Sequential,
		Content:   payload.Key{Seed: p.Seed, Stream: uint64(index)*streamsPerPhase + stream},
		Model:     phase.Model,
		Kernel:    p.CPUPath,
		Rows:      phase.Dist.Rows(),
		Sampling:  phase.Sampling,
		Interval:  p.Interval,
	}
}
