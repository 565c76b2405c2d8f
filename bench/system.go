package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dedisbench/accessgen"
	"dedisbench/internal/probe"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
)

// recognise learns what the target is, and turns direct I/O off where that would defeat it.
func (r *run) recognise(ctx context.Context, spec *Spec) {
	r.place = probe.NewTarget(spec.Target)
	r.place.DataFiles = ioengine.DataFilePattern
	var err error
	if r.system, err = probe.Recognise(ctx, &r.place); err != nil {
		r.warn(fmt.Sprintf("cannot ask %s for its settings: %v; run as root, with its tools on the PATH", r.system.Name, err))
	}
	if len(spec.Probe) > 0 {
		r.system.UseCommand(&r.place, spec.Probe)
	}
	if spec.NoProbe {
		r.system.Read = nil
	}
	if r.system.DirectSkipsDedup && spec.Direct == ioengine.DirectAuto && spec.mayWrite() {
		spec.Direct = ioengine.DirectOff
		r.warn(r.system.Name + " does not deduplicate direct writes, so this run writes through the cache, with the flush inside each phase's time")
	}
}

// checkSystem looks for what would make the run measure the wrong thing.
func (r *run) checkSystem(target *ioengine.TargetInfo) error {
	system, faults := &r.system, slices.Concat(r.system.Faults, r.unitFaults())
	onHost := r.plan.FileSize * int64(r.plan.Procs*r.plan.onHost)
	readsCache := (system.Caches || !target.Direct) && slices.ContainsFunc(r.plan.Phases, r.mayReadFromCache)
	switch {
	case target.FileSystem == "tmpfs" || target.FileSystem == "ramfs":
		faults = append(faults, fmt.Sprintf("%s is in memory (%s), so these are not the figures of a disk; choose a target on one", target.Path, target.FileSystem))
	case system.DirectSkipsDedup && target.Direct && r.plan.mayWrite():
		faults = append(faults, system.Name+" does not deduplicate direct writes; use --direct auto")
	case readsCache && onHost < sysinfo.Memory():
		faults = append(faults, fmt.Sprintf("the data set of %s fits in the cache, so reads may not reach the medium; raise --file-size to over the %s of memory, or read it once in order after %s",
			units.FormatSize(onHost), units.FormatSize(sysinfo.Memory()), map[bool]string{false: "--evict", true: "a remount in --before"}[system.Caches]))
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

// mayReadFromCache knows that eviction does not reach a system's own cache, and that any
// cache fills again.
func (r *run) mayReadFromCache(p Phase) bool {
	isEmptied := len(p.Before) > 0 || p.Evict && !r.system.Caches
	readsOnce := p.Access == accessgen.Sequential && !p.runsUnmeasured() && (p.Amount > 0 || p.Duration == 0) && p.Amount <= r.plan.dataBytes()
	return p.readPct() > 0 && (!isEmptied || !readsOnce)
}

func (r *run) unitFaults() (faults []string) {
	system := &r.system
	for _, phase := range r.plan.Phases {
		if unit := phase.dedupUnit(); system.Dedups && system.Unit > 0 && unit%system.Unit != 0 && r.plan.mayWrite() {
			flag := strings.ReplaceAll(units.FormatSize(system.Unit), " ", "")
			fault := fmt.Sprintf("the dedup unit of %s does not fill %s's records of %s, so next to nothing will deduplicate; use --block-size %s --dedup-unit %[4]s",
				units.FormatSize(unit), system.Name, units.FormatSize(system.Unit), flag)
			if system.SetUnit != "" {
				fault += ", or " + strings.Replace(system.SetUnit, "%s", fmt.Sprint(unit), 1)
			}
			faults = append(faults, fault)
		}
	}
	return faults
}
