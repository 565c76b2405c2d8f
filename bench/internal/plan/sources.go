package plan

import (
	"cmp"
	"math"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/twin"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// quickDuration limits each phase of a quick look.
const quickDuration = 5 * time.Second

// seedUse is a use of the seed. Each use in each phase has contents of its own, so a rewrite
// really rewrites. These numbers decide the bytes that a seed produces.
type seedUse uint64

const (
	measuredUse seedUse = iota
	prefillUse
	warmupUse
	cooldownUse
	treePrefillUse
	backupUse
	// Each of a phase's streams has its own uses.
	usesPerStream = 8
	keysPerPhase  = usesPerStream * launch.MaxTasks
)

// key selects the contents of one use. Its field Stream is the generator's own word, and counts those uses.
func (p *phasePlanner) key(use seedUse) payload.Key {
	first := p.index*keysPerPhase + max(0, p.stream-1)*usesPerStream
	return payload.Key{Seed: p.Seed, Stream: uint64(first) + uint64(use)}
}

// amount returns the bytes after which the phase ends, or 0 for no limit.
func (p *phasePlanner) amount() int64 {
	hasNoLimit := p.phase.Amount == 0 && p.phase.Duration == 0
	if p.Quick || hasNoLimit {
		return p.dataBytes()
	}
	if p.phase.isMix() && p.phase.Amount > 0 {
		// All workers of a mix do the same.
		step := int64(p.ownLayout().Workers()) * p.phase.BlockSize
		return max(step, p.phase.Amount/step*step)
	}
	return p.phase.wholeAmount()
}

// duration returns the time after which the phase ends, or 0 for no limit.
func (p *phasePlanner) duration() time.Duration {
	if p.Quick {
		return quickDuration
	}
	return p.phase.Duration
}

func (p *phasePlanner) measuredSource() *source.Synthetic {
	return p.loadSource(measuredUse, p.amount(), p.duration())
}

// loadSource returns the phase's workload, with limits of which 0 is none.
func (p *phasePlanner) loadSource(use seedUse, amount int64, duration time.Duration) *source.Synthetic {
	phase := p.phase
	load := p.sequentialSource(use)
	load.Access = phase.Access
	if phase.Access == accessgen.NURand {
		load.NURandA = valueOr(phase.NURandA, accessgen.DefaultA(load.Layout.ShortestStripe()))
		// C follows from the seed alone, so that all phases share their hot spots.
		load.NURandC = valueOr(phase.NURandC, accessgen.DrawC(load.NURandA, p.Seed))
	}

	// Only a whole deal has exact duplicates, so it is sized to the writes that will happen.
	blocks := uint64(amount / phase.BlockSize)
	var opsInTime uint64
	rate := phase.rate()
	if rate > 0 && duration > 0 {
		opsInTime = rate.DueBefore(duration)
	}
	if phase.isMix() {
		load.SetMix(p.mixRequest(blocks, opsInTime))
	} else {
		load.SetOps(min(cmp.Or(blocks, load.EndlessOps()), cmp.Or(opsInTime, math.MaxUint64)), phase.readPct())
	}
	// Under stress or a burst limit, the number of operations in a time depends on the storage.
	load.IsOpenEnded = duration > 0 && (rate == 0 || phase.Burst > 0)
	load.Alternates = phase.hasOwnRates() && phase.Arrival == loadctl.Even
	return load
}

// prefillSource returns what must be written before the phase on an empty target, or nil.
func (p *phasePlanner) prefillSource() *source.Synthetic {
	if p.Engine == ioengine.Null || !p.needsData() {
		return nil
	}
	fill := p.sequentialSource(prefillUse)
	fill.WritesZeros = p.Prefill == PrefillZero
	fill.Writes = fill.Layout.PassBlocks()
	readsOnlyTheStart := p.phase.Access == accessgen.Sequential && !p.phase.hasUnmeasuredLoad() && p.phase.RW != Delete
	if readsOnlyTheStart && !p.fillsEverything() && !p.HoldRatio {
		fill.Writes = min(fill.Writes, p.measuredSource().Blocks())
	}
	return fill
}

// needsData reports whether the workload's blocks must hold data before it.
func (p *phasePlanner) needsData() bool {
	earlier := p.Phases[:min(p.index, len(p.Phases))]
	if p.phase.RW == Delete {
		// It removes what the phase before has left.
		return len(earlier) == 0 || earlier[len(earlier)-1].RW == Delete
	}
	if p.phase.hasReads() || p.phase.erases() || p.HoldRatio && !p.writesEveryBlock() {
		return true
	}
	// A phase that writes where an earlier one has freed is meant to find that space empty.
	return p.fillsEverything() && p.index <= p.firstFreeing
}

// writesEveryBlock reports whether the phase is planned to fill the data set by itself.
func (p *phasePlanner) writesEveryBlock() bool {
	measured := p.measuredSource()
	// A duration may end the phase before any amount is written.
	isLongEnough := measured.Writes >= measured.Layout.PassBlocks() && p.phase.Duration == 0
	return p.phase.visitsEachBlockOnce() && !p.phase.hasReads() && isLongEnough
}

// sequentialSource returns a source with the phase's sizes and contents, and no operations yet.
func (p *phasePlanner) sequentialSource(use seedUse) *source.Synthetic {
	phase := p.phase
	sequential := &source.Synthetic{
		Layout:     p.ownLayout(),
		BlockSize:  phase.BlockSize,
		DedupUnit:  phase.dedupUnit(),
		Access:     accessgen.Sequential,
		Key:        p.key(use),
		Model:      source.Model{Model: p.inFormat(phase.Model)},
		Sampling:   phase.Sampling,
		ZeroPct:    phase.ZeroPct,
		HoldsRatio: p.HoldRatio,
	}
	if phase.Twin != nil {
		sequential.Twin.Model = twin.ModelOf(phase.Twin)
	} else {
		sequential.Rows = phase.Dist.Rows()
	}
	return sequential
}

// layout divides the whole data set.
func (p *Plan) layout(procWorkers int, blockSize int64) source.Layout {
	return source.Layout{
		Procs:       p.AllProcs(),
		RankProcs:   p.Procs,
		ProcWorkers: procWorkers,
		Blocks:      uint64(p.FileSize / blockSize),
	}
}
