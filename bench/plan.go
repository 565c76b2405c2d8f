package bench

import (
	"fmt"
	"time"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/mounts"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

const (
	defaultFileSize = 256 << 20
	quickDataBytes  = 64 << 20
	quickDuration   = 5 * time.Second
)

// plan is a spec fitted to its target. Its layout is fixed before the first write: the
// manifest and every check rely on one size for all phases.
type plan struct {
	Spec
	// grain divides the file size: it is a multiple of every phase's block size.
	grain int64
	// rank is this one of so many ranks. Procs counts the processes of each.
	rank, ranks int
	// onHost counts the ranks that share this host's memory and disks.
	onHost int
	// kept is the last workload of the earlier run whose data this one reads, or nil.
	kept *workload.Script
}

// newPlan resolves the file size, and refuses what the target cannot do. target
// is nil with the null engine.
func newPlan(spec Spec, onHost int, target *ioengine.TargetInfo, warn func(string)) (*plan, error) {
	p := &plan{Spec: spec, grain: 1, rank: spec.Ranks.Rank, ranks: max(1, spec.Ranks.Size), onHost: onHost}
	for i, phase := range p.Phases {
		if target != nil && phase.BlockSize%target.Alignment != 0 {
			return nil, p.inPhase(i, fmt.Errorf("--block-size %d is misaligned: direct I/O on %s needs an alignment of %d bytes; use a multiple of that, or --direct off",
				phase.BlockSize, target.Path, target.Alignment))
		}
		factor := phase.BlockSize / workload.GCD(p.grain, phase.BlockSize)
		if p.grain > maxDataBytes/maxProcs/factor {
			return nil, p.inPhase(i, fmt.Errorf("no file size is a multiple of --block-size %d and those before it; use powers of two", phase.BlockSize))
		}
		p.grain *= factor
	}
	if p.Quick || p.FileSize == 0 {
		p.FileSize = p.chooseFileSize(target)
	}
	size := p.FileSize - p.FileSize%p.grain
	if size < p.leastFileSize() {
		return nil, fmt.Errorf("--file-size %s does not give every worker a whole block; give at least %s, or lower --workers or --block-size",
			units.FormatSize(p.FileSize), units.FormatSize(p.leastFileSize()))
	}
	if size != p.FileSize {
		warn(fmt.Sprintf("--file-size is rounded down to whole blocks: %d bytes", size))
		p.FileSize = size
	}
	for _, phase := range p.Phases {
		if rest := phase.Amount % phase.BlockSize; rest != 0 && !p.Quick {
			warn(fmt.Sprintf("--amount is rounded down to whole blocks: %d bytes", phase.Amount-rest))
		}
	}
	if target != nil && target.Kind == ioengine.Directory {
		return p, p.checkSpace(target, warn)
	}
	return p, nil
}

func (p *plan) chooseFileSize(target *ioengine.TargetInfo) int64 {
	procs := int64(p.allProcs())
	isDevice := target != nil && target.Kind == ioengine.Device
	var largestAmount int64
	for _, phase := range p.Phases {
		largestAmount = max(largestAmount, phase.Amount-phase.Amount%phase.BlockSize)
	}
	switch {
	case p.Quick && isDevice:
		return p.fit(min(quickDataBytes, target.Capacity) / procs)
	case p.Quick:
		return p.fit(quickDataBytes / procs)
	case isDevice:
		return p.fit(min(maxDataBytes, target.Capacity) / procs)
	case largestAmount > 0:
		return p.fit(min((largestAmount+procs-1)/procs+p.grain-1, maxDataBytes/procs))
	}
	return p.fit(defaultFileSize)
}

// fit returns the nearest usable file size, below size if there is one.
func (p *plan) fit(size int64) int64 { return max(size-size%p.grain, p.leastFileSize()) }

func (p *plan) leastFileSize() (size int64) {
	for _, phase := range p.Phases {
		size = max(size, int64(phase.Workers)*phase.BlockSize)
	}
	return (size + p.grain - 1) / p.grain * p.grain
}

func (p *plan) dataBytes() int64 { return int64(p.allProcs()) * p.FileSize }

// checkSpace counts what the run can write at most, as its files are sparse.
func (p *plan) checkSpace(target *ioengine.TargetInfo, warn func(string)) error {
	var needed int64
	for i := range p.Phases {
		task := p.task(i)
		blocks := task.Writes
		if phase := &p.Phases[i]; phase.readPct() < 100 && phase.runsUnmeasured() {
			blocks = task.Layout.PassOps()
		}
		if fill := p.fillTask(i, task); fill != nil && p.Prefill != PrefillNone {
			blocks = max(blocks, fill.Writes)
		}
		needed = min(p.dataBytes(), needed+int64(min(blocks, task.Layout.PassOps()))*task.BlockSize)
	}
	if mounts.IsLocal(target.FileSystem) {
		needed = needed / int64(p.ranks) * int64(p.onHost)
	}
	switch {
	case p.Overcommit:
	case target.Capacity < 0:
		warn(fmt.Sprintf("%s does not report its free space; the run may write %s", target.Path, units.FormatSize(needed)))
	case needed > target.Capacity:
		return fmt.Errorf("too little free space: the run needs %s and %s has %s; lower --file-size or --procs, or pass --overcommit if deduplication will make it fit",
			units.FormatSize(needed), target.Path, units.FormatSize(target.Capacity))
	}
	return nil
}

// mayWrite reports whether anything could be written, prefill included.
func (s *Spec) mayWrite() bool {
	for _, phase := range s.Phases {
		if phase.readPct() < 100 {
			return true
		}
	}
	return s.Prefill != PrefillNone
}

func (p *plan) allProcs() int { return p.ranks * p.Procs }

// ledgerGrain fits all that the phases write and read, and what was there before.
func (p *plan) ledgerGrain(kept *workload.Manifest) workload.Grain {
	grain := kept.Grain()
	for _, phase := range p.Phases {
		grain = grain.With(phase.BlockSize, phase.dedupUnit())
	}
	return grain
}
