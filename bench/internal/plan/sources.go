package plan

import (
	"time"

	"dedisbench/accessgen"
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
	streamsPerPhase = 256
)

func (p *phasePlanner) key(use seedUse) payload.Key {
	return payload.Key{Seed: p.Seed, Stream: uint64(p.index)*streamsPerPhase + uint64(use)}
}

// amount returns the bytes after which the phase ends, or 0 for no limit.
func (p *phasePlanner) amount() int64 {
	hasNoLimit := p.phase.Amount == 0 && p.phase.Duration == 0
	if p.Quick || hasNoLimit {
		return p.DataBytes()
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
	ops := load.EndlessOps()
	if amount > 0 {
		ops = uint64(amount / phase.BlockSize)
	}
	rate := phase.rate()
	if rate > 0 && duration > 0 {
		ops = min(ops, rate.DueBefore(duration))
	}
	load.SetOps(ops, phase.readPct())
	// Under stress or a burst limit, the number of operations in a time depends on the storage.
	load.IsOpenEnded = duration > 0 && (rate == 0 || phase.Burst > 0)
	load.Alternates = phase.hasOwnRates() && phase.Arrival == loadctl.Even
	return load
}

// prefillSource returns what must be written before the phase on an empty target, or nil.
func (p *phasePlanner) prefillSource() *source.Synthetic {
	needsData := p.fillsEverything() || p.phase.hasReads() || p.HoldRatio && !p.writesEveryBlock()
	if p.Engine == ioengine.Null || !needsData {
		return nil
	}
	fill := p.sequentialSource(prefillUse)
	fill.WritesZeros = p.Prefill == PrefillZero
	fill.Writes = fill.Layout.PassBlocks()
	readsOnlyTheStart := p.phase.Access == accessgen.Sequential && !p.phase.hasUnmeasuredLoad()
	if readsOnlyTheStart && !p.fillsEverything() && !p.HoldRatio {
		fill.Writes = min(fill.Writes, p.measuredSource().Ops())
	}
	return fill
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
		Layout:     p.layout(phase.Workers, phase.BlockSize),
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

func (p *Plan) layout(procWorkers int, blockSize int64) source.Layout {
	return source.Layout{
		Procs:       p.AllProcs(),
		RankProcs:   p.Procs,
		ProcWorkers: procWorkers,
		Blocks:      uint64(p.FileSize / blockSize),
	}
}
