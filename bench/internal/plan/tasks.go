package plan

import (
	"runtime"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/ioengine"
)

const (
	prefillRequestBytes = 1 << 20
	// What the final check has read should still be in the core's cache when it is compared.
	checkRequestBytes = 512 << 10
)

// newTask returns an untimed task under stress, with the settings of the whole run.
func (p *Plan) newTask(of source.Source) *launch.Task {
	return &launch.Task{
		Source:           of,
		Engine:           p.Engine,
		CPUPath:          p.CPUPath,
		Depth:            1,
		Interval:         p.Interval,
		IsReplayable:     p.Engine != ioengine.Null,
		ContinuesOnError: p.OnError == Continue,
		StallTimeout:     p.StallTimeout,
	}
}

// bulkTask moves data in large requests, one at a time for each worker.
func (p *Plan) bulkTask(of source.Source, requestBytes int64) *launch.Task {
	task := p.newTask(of)
	task.Engine = ioengine.Psync
	task.CoalesceBytes = requestBytes
	return task
}

// loadTask runs a source with the phase's depth, rate and flushes, and times it.
func (p *phasePlanner) loadTask(of source.Source, duration time.Duration) *launch.Task {
	task := p.newTask(of)
	task.IsTimed = true
	task.Duration = duration
	task.Depth = p.phase.IODepth
	task.FsyncEvery = p.phase.flushEvery()
	task.FlushesDataOnly = p.phase.Fdatasync > 0
	task.Sync = p.phase.syncMode()
	task.Weight = p.weight
	if rate := p.phase.rate(); rate > 0 {
		task.Pace = source.Pace{Rate: rate, Arrival: p.phase.Arrival, Burst: p.phase.Burst}
	}
	return task
}

func (p *phasePlanner) measuredTask() *launch.Task {
	var task *launch.Task
	if p.phase.isTrace() {
		task = p.replayTask()
	} else {
		task = p.loadTask(p.measuredSource(), p.duration())
	}
	task.Sizes = sizesWithFigures(task.Source)
	task.Evict = p.phase.Evict
	if p.phase.Cooldown > 0 {
		task.Cooldown = p.cooldownTask()
		task.CooldownFor = p.phase.Cooldown
	}
	return task
}

// cooldownTask has no limit of its own. The coordinator stops it.
func (p *phasePlanner) cooldownTask() *launch.Task {
	load := p.loadSource(cooldownUse, 0, 0)
	load.IsOpenEnded = true
	task := p.loadTask(load, 0)
	task.IsTimed = false
	return task
}

// warmupTask returns nil if the phase has no warm-up.
func (p *phasePlanner) warmupTask() *launch.Task {
	duration := p.phase.warmup()
	if duration == 0 {
		return nil
	}
	load := p.loadSource(warmupUse, 0, duration)
	task := p.loadTask(load, duration)
	if p.phase.Steady > 0 {
		// Each interval is a round, and any round may be the last.
		task.Interval = p.phase.Steady
		load.IsOpenEnded = true
	}
	return task
}

func (p *phasePlanner) prefillSteps() []PrefillStep {
	if fill := p.prefillSource(); fill != nil {
		return []PrefillStep{{MustBeWritten: new(fill.Shape()), Tasks: p.prefillTasks(fill)}}
	}
	if p.phase.isTrace() {
		return p.tracePrefillSteps()
	}
	return nil
}

func (p *phasePlanner) prefillTasks(fill *source.Synthetic) []*launch.Task {
	// Only the first phase has a tree. A later one may have to fill what was discarded.
	if p.Prefill != PrefillTree || p.index > 0 {
		return []*launch.Task{p.bulkTask(fill, prefillRequestBytes)}
	}
	var tasks []*launch.Task
	for _, generation := range p.trees[p.index] {
		tasks = append(tasks, p.bulkTask(generation, prefillRequestBytes))
	}
	return tasks
}

func (p *phasePlanner) backupTasks() []*launch.Task {
	var tasks []*launch.Task
	for _, prefill := range p.trees[p.index] {
		// A prefill from the same tree has other contents, or the backup would store nothing.
		generation := *prefill
		generation.Base.Key = p.key(backupUse)
		tasks = append(tasks, p.loadTask(&generation, 0))
	}
	return tasks
}

// withoutContents returns a sequential source that will write nothing, and has no operations yet.
func withoutContents(layout source.Layout, blockSize int64) *source.Synthetic {
	return &source.Synthetic{
		Layout:    layout,
		BlockSize: blockSize,
		DedupUnit: blockSize,
		Access:    accessgen.Sequential,
		// Any distribution will do.
		Rows:     []contentdist.Row{{Contents: 1}},
		Sampling: contentdist.Exact,
	}
}

// FinalCheck returns the task that reads all data back, and verifies it.
func (p *Plan) FinalCheck() *launch.Task {
	const leastReaders, mostReaders = 3, 8
	granule := p.Grain.Granule
	// With several readers in a process, one compares while the others wait for the storage.
	readers := max(leastReaders, min(mostReaders, runtime.GOMAXPROCS(0)/p.Procs))
	layout := p.layout(int(min(int64(readers), p.FileSize/granule)), granule)
	reads := withoutContents(layout, granule)
	reads.Reads = layout.PassBlocks()
	task := p.bulkTask(reads, checkRequestBytes)
	task.IsFinalCheck = true
	task.Evict = true
	task.ContinuesOnError = true
	return task
}
