package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/probe"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

// recognise learns what the target is, and turns direct I/O off where that would defeat it.
func (r *run) recognise(ctx context.Context, spec *Spec) {
	r.place = probe.Machine{}.Locate(spec.Target)
	var err error
	if r.system, err = probe.Recognise(ctx, spec.Target, ioengine.DataFilePattern); err != nil {
		r.warn(fmt.Sprintf("cannot ask %s for its settings: %v; run as root, with its tools on the PATH", r.system.Name, err))
	}
	if len(spec.Probe) > 0 {
		r.system.UseCommand(r.place, spec.Probe)
	}
	if spec.NoProbe {
		r.system.Read = nil
	}
	r.traits = r.system.SpaceTraits()
	if spec.Direct != ioengine.DirectAuto {
		return
	}
	for _, workload := range spec.writeWorkloads() {
		if cause := r.system.DirectDefeats(workload); cause != "" {
			spec.Direct = ioengine.DirectOff
			r.warn(cause + ", so this run writes through the cache, with the flush inside each phase's time")
			return
		}
	}
}

// checkSystem looks for what would make the run measure the wrong thing.
func (r *run) checkSystem(target *ioengine.TargetInfo) error {
	var faults []string
	for _, workload := range r.plan.writeWorkloads() {
		faults = append(faults, r.system.Faults(workload, target.Direct)...)
		r.skipsDedup = r.skipsDedup || r.system.SkipsDedup(workload, target.Direct)
	}
	if r.system.Direct == probe.DirectIgnored && r.plan.Direct == ioengine.DirectOn {
		faults = append(faults, r.system.Name+" ignores O_DIRECT here, so the run goes through its cache; use --direct auto, or OpenZFS 2.3 or later with direct=standard")
	}
	if fault := r.cacheFault(target); fault != "" {
		faults = append(faults, fault)
	}
	if !target.Direct && r.plan.Direct == ioengine.DirectAuto {
		r.warn(target.Path + " does not support direct I/O, so the run goes through the page cache")
	}
	for _, fault := range faults {
		if r.plan.Strict {
			return errors.New(fault)
		}
		r.warn(fault)
	}
	return nil
}

func (r *run) cacheFault(target *ioengine.TargetInfo) string {
	onHost := r.plan.FileSize * int64(r.plan.Procs*r.plan.onHost)
	readsCache := (r.system.Caches || !target.Direct) && slices.ContainsFunc(r.plan.Phases, r.mayReadFromCache)
	emptying := "--evict"
	if r.system.Caches {
		emptying = "a remount in --before"
	}
	switch {
	case target.FileSystem == "tmpfs" || target.FileSystem == "ramfs":
		return fmt.Sprintf("%s is in memory (%s), so these are not the figures of a disk; choose a target on one", target.Path, target.FileSystem)
	case readsCache && onHost < sysinfo.Memory():
		return fmt.Sprintf("the data set of %s fits in the cache, so reads may not reach the medium; raise --file-size to over the %s of memory, or read it once in order after %s",
			units.FormatSize(onHost), units.FormatSize(sysinfo.Memory()), emptying)
	}
	return ""
}

// mayReadFromCache knows that eviction does not reach a system's own cache, and that any
// cache fills again.
func (r *run) mayReadFromCache(p Phase) bool {
	isEmptied := len(p.Before) > 0 || p.Evict && !r.system.Caches
	readsOnce := p.Access == accessgen.Sequential && !p.runsUnmeasured() && (p.Amount > 0 || p.Duration == 0) && p.Amount <= r.plan.dataBytes()
	return p.readPct() > 0 && (!isEmptied || !readsOnce)
}

// writeKind is all of a phase that a system's settings may defeat.
type writeKind struct {
	requestBytes, unit, flushBytes int64
	hasCopies                      bool
	model                          payload.Model
}

// writeWorkloads returns each kind of writing that the run may do, once.
func (s *Spec) writeWorkloads() (workloads []*probe.Workload) {
	var kinds []writeKind
	isFilled := s.Prefill == PrefillNone || s.Prefill == PrefillZero
	add := func(kind writeKind) {
		if !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	for i, phase := range s.Phases {
		kind := writeKind{
			requestBytes: phase.BlockSize, unit: phase.dedupUnit(), flushBytes: int64(phase.Fsync) * phase.BlockSize,
			hasCopies: phase.Dist.Tally().CopiesPct() > 0, model: phase.Model,
		}
		if phase.RW == Backup || i == 0 && s.Prefill == PrefillTree {
			kind.hasCopies = true
			if s.Tree.Base != nil {
				kind.model = cmp.Or(kind.model, s.Tree.Base.Content())
			}
		}
		if !isFilled && (s.Prefill != PrefillAuto || phase.readPct() > 0) {
			fill := kind
			fill.requestBytes = max(kind.requestBytes, launch.FillRequestBytes)
			fill.flushBytes = 0
			add(fill)
		}
		if phase.readPct() < 100 {
			add(kind)
		}
		writesAll := phase.readPct() == 0 && phase.Access == accessgen.Sequential && phase.Amount == 0 && phase.Duration == 0 && !s.Quick
		isFilled = isFilled || writesAll || s.Prefill != PrefillAuto
	}
	for _, kind := range kinds {
		workload := &probe.Workload{RequestBytes: kind.requestBytes, DedupUnit: kind.unit, HasCopies: kind.hasCopies, FlushBytes: kind.flushBytes}
		if kind.model != (payload.Model{}) {
			workload.Sample = kind.sample
		}
		workloads = append(workloads, workload)
	}
	return workloads
}

// sample returns about 2 MiB of different units, cut to a length.
func (k writeKind) sample(length int64) [][]byte {
	const sampleBytes, largestUnit = 2 << 20, 1 << 20
	generator, err := k.model.New(payload.Key{}, payload.Portable)
	if err != nil {
		return nil
	}
	unit := min(k.unit, largestUnit)
	bytes := make([]byte, (max(sampleBytes, length)+unit-1)/unit*unit)
	for i := range int64(len(bytes)) / unit {
		generator.Fill(bytes[i*unit:][:unit], uint64(i+1))
	}
	return slices.Collect(slices.Chunk(bytes[:int64(len(bytes))/length*length], int(length)))
}
