// Package plan resolves a spec into the phases, tasks and sources of a run.
//
// [New] takes the spec, and the facts that were learned of the target. It settles the size of the
// data set, and refuses what the target cannot do. [Plan.Phase] then gives the tasks of each
// phase. Nothing here touches the target, and a plan never changes once it is made: the manifest
// and every check rely on one layout for all phases.
package plan

import (
	"errors"
	"fmt"
	"runtime"
	"slices"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/manifest"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/replay"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/twin"
	"dedisbench/ioengine"
)

// Facts are what a plan needs to know beyond the spec.
type Facts struct {
	// TargetInfo is nil with the null engine.
	TargetInfo *ioengine.TargetInfo
	// RanksOnHost counts the ranks that share this host's memory and disks.
	RanksOnHost int
	// Kept describes the data of an earlier run that this one reads. It is nil if the run makes
	// its own data.
	Kept *manifest.Manifest
	// Traces are those of the spec; see [Traces.Load].
	Traces Traces
}

// Plan is a spec that is fitted to its target.
type Plan struct {
	// Spec has its FileSize resolved. Its Procs counts the processes of each rank.
	Spec
	Facts
	// Rank is this one's number among NumRanks.
	Rank     int
	NumRanks int
	// Grain fits all that the phases write and read, and all that was kept.
	Grain blockmap.Grain
	// Warnings say where the plan differs from what was asked, or may mislead.
	Warnings []string

	// trees holds the series of each phase that uses one, by the phase's index.
	trees map[int][]*source.Tree
	// firstFreeing is the index of the first phase that discards or deletes, or the greatest number.
	firstFreeing int
	packedTraces map[workloadKey]*replay.Packed
	// The digests identify large inputs, which many phases may share.
	profileDigests  map[payload.Model]string
	twinDigests     map[*twin.Model]string
	treeDigest      string
	treeModelDigest string
}

// New makes the plan of a resolved spec. If that uses a trace or a tree, [Plan.WithPackedTraces] or
// [Plan.WithTrees] must follow.
func New(spec Spec, facts Facts) (*Plan, error) {
	p := &Plan{Spec: spec, Facts: facts, Rank: spec.Ranks.Rank, NumRanks: max(1, spec.Ranks.Size)}
	// --manifest implies --keep, unless the run reads kept data.
	if p.Manifest != "" && p.Kept == nil {
		p.Keep = true
	}
	// Only a check shows that what was read is what the next rank wrote.
	if p.CrossRead && facts.TargetInfo != nil {
		p.Verify = true
	}
	p.firstFreeing = p.findFirstFreeing()
	if err := p.checkKindOfTarget(); err != nil {
		return nil, err
	}
	if err := p.resolveFileSize(); err != nil {
		return nil, err
	}
	if err := p.checkFreeSpace(); err != nil {
		return nil, err
	}
	if err := p.resolveGrain(); err != nil {
		return nil, err
	}
	p.warnOfCPUBinding()
	p.warnOfInexactMixes()
	p.digestInputs()
	return p, nil
}

func (p *Plan) warn(warning string) { p.Warnings = append(p.Warnings, warning) }

func (p *Plan) isOnDevice() bool { return p.TargetInfo != nil && p.TargetInfo.Kind == ioengine.Device }

// AllProcs returns the number of launcher processes of all ranks.
func (p *Plan) AllProcs() int { return p.NumRanks * p.Procs }

// FirstProc returns the number of this rank's first process among those.
func (p *Plan) FirstProc() int { return p.Rank * p.Procs }

// DataBytes returns the size of the data set of all ranks.
func (p *Plan) DataBytes() int64 { return int64(p.AllProcs()) * p.FileSize }

// MayWrite reports whether the run could write anything, its prefill included.
func (p *Plan) MayWrite() bool { return MayWrite(&p.Spec) }

// ManifestOf describes the run's data after some tasks.
func (p *Plan) ManifestOf(records []*source.Record) *manifest.Manifest {
	return &manifest.Manifest{Seed: p.Seed, Procs: p.AllProcs(), RegionBytes: p.FileSize, OtherTargets: len(p.OtherTargets), Offset: p.Offset, Records: records}
}

func (p *Plan) resolveGrain() error {
	p.Grain = blockmap.Grain{RegionBytes: p.FileSize}
	if p.Kept != nil {
		p.Grain = p.Kept.Grain()
	}
	if p.Grain.RegionBytes != p.FileSize {
		return fmt.Errorf("--block-size does not divide the %d bytes that each process kept; choose one that does", p.Grain.RegionBytes)
	}
	for w := range p.allWorkloads() {
		p.Grain = p.Grain.With(w.phase.BlockSize, w.phase.dedupUnit())
	}
	if p.Grain.Piece < blockmap.MinPiece && (p.Verify || p.Keep) {
		return errors.New("the phases' dedup units have no common divisor to verify by; use multiples of 256 bytes")
	}
	if target := p.TargetInfo; p.Verify && p.Grain.Granule%target.Alignment != 0 {
		return fmt.Errorf("the kept data is checked in blocks of %d bytes, and direct I/O on %s needs an alignment of %d; use --direct off",
			p.Grain.Granule, target.Path, target.Alignment)
	}
	return nil
}

// warnOfCPUBinding finds a run that may use too few of the machine's CPUs. Open MPI binds each
// rank to one core unless it is told otherwise.
func (p *Plan) warnOfCPUBinding() {
	allowed := runtime.NumCPU()
	online := sysinfo.OnlineCPUs()
	inPhase := make([]int, len(p.Phases))
	for w := range p.allWorkloads() {
		inPhase[w.index] += w.procs * w.phase.Workers
	}
	needed := slices.Max(inPhase)
	if p.NumRanks > 1 {
		needed++ // The coordinator keeps polling the rendezvous.
	}
	if allowed < online && allowed < needed {
		p.warn(fmt.Sprintf("this process is bound to %d of the machine's %d CPUs, so its workers may wait for one, which counts as latency; give mpirun --bind-to none, or srun more --cpus-per-task, or widen the affinity",
			allowed, online))
	}
}

// MayReadFromCache reports whether some phase could be served from a cache that is large enough.
// hasOwnCache means that the storage system keeps one, which eviction does not reach.
func (p *Plan) MayReadFromCache(hasOwnCache bool) bool {
	for planner := range p.planners() {
		phase := planner.phase
		startsCold := len(phase.Before) > 0 || phase.Evict && !hasOwnCache
		// A cache fills again, so a cold start helps only if no block is read twice.
		endsOnAmount := phase.Amount > 0 || phase.Duration == 0
		isWithinOnePass := endsOnAmount && phase.Amount <= planner.dataBytes() && !phase.hasUnmeasuredLoad()
		readsEachBlockOnce := phase.visitsEachBlockOnce() && isWithinOnePass
		if phase.hasReads() && (!startsCold || !readsEachBlockOnce) {
			return true
		}
		// A trace has passed through a cache already, so what it reads again is part of its workload.
		if survey := planner.survey(); survey != nil && survey.Ops[operation.Read] > 0 && !startsCold {
			return true
		}
	}
	return false
}
