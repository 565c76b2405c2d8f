package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/probe"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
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
	readsCache := slices.ContainsFunc(r.plan.Phases, func(p Phase) bool {
		// Eviction does not reach a system's own cache, and any cache fills again.
		isEmptied := len(p.Before) > 0 || p.Evict && !system.Caches
		readsOnce := p.Access == accessgen.Sequential && !p.runsUnmeasured() && (p.Amount > 0 || p.Duration == 0) && p.Amount <= r.plan.dataBytes()
		return p.readPct() > 0 && (system.Caches || !target.Direct) && (!isEmptied || !readsOnce)
	})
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

// readSpace returns nil, with a warning, if the system does not answer.
func (r *run) readSpace(ctx context.Context) *probe.Reading {
	if r.system.Read == nil || r.plan.rank > 0 || r.hasEnded || r.isStuck || !r.plan.mayWrite() {
		return nil
	}
	r.show("measuring the space")(report.Progress{})
	reading := new(probe.Reading)
	if _, err := r.inTime(3*time.Minute, func() (err error) {
		*reading, err = r.system.Read(ctx)
		return err
	}); err != nil {
		r.warn(fmt.Sprintf("the space in use is not measured: %v; check that, or give --probe a command of your own", err))
		return nil
	}
	return reading
}

// describeSpace takes what the system gained since before. The rest follows with the duplicates.
func (r *run) describeSpace(ctx context.Context, before *probe.Reading) {
	if before == nil {
		return
	}
	if r.system.CountsOverwritten && workload.Overwrites(r.records) {
		r.warn(r.system.Name + " goes on counting the blocks that were overwritten, so its space is not measured; for that, make one pass with --rw write")
		return
	}
	after := r.readSpace(ctx)
	if after == nil {
		return
	}
	if r.plan.ranks > 1 && after.Logical == nil && (r.place.IsDevice || r.onTarget(r.findAllFiles) != nil) {
		r.warn("the space in use is not measured, as the ranks may not share one target")
		return
	}
	gained, space := after.Since(*before), &report.Space{System: r.system.Name}
	if gained.Physical == nil {
		r.warn("the space in use is not measured: it grew too little for the system's figures, or others freed some; write more, on storage that is otherwise idle")
		return
	}
	ratio := func(of, to *probe.Amount) float64 {
		if of == nil || to == nil {
			return 0
		}
		return of.Bytes / to.Bytes
	}
	if space.PhysicalBytes = uint64(gained.Physical.Bytes); gained.Logical != nil {
		space.LogicalBytes = uint64(gained.Logical.Bytes)
	}
	space.DedupRatio, space.CompressionRatio = ratio(gained.Logical, gained.Deduplicated), ratio(gained.Deduplicated, gained.Compressed)
	r.result.Space, r.traits = space, systemTraits{Dedups: r.system.Dedups, Compresses: r.system.Compresses}
}

func (r *run) findAllFiles() (err error) {
	for proc := 0; proc < r.plan.allProcs() && err == nil; proc += r.plan.Procs {
		_, err = os.Stat(ioengine.DataFile(r.place.Path, proc))
	}
	return err
}

// systemTraits are what it takes to tell the savings apart.
type systemTraits struct{ Dedups, Compresses bool }

// completeSpace sets what the data allowed beside what the system achieved.
func (f *findings) completeSpace() {
	space, held := f.result.Space, f.result.Remaining
	if space == nil || len(f.records) == 0 {
		return
	}
	last := f.records[len(f.records)-1].Script
	if held == nil && !workload.Overwrites(f.records) {
		held = f.onlyHolding()
	}
	if held != nil {
		written := held.Blocks * uint64(held.UnitBytes)
		space.LogicalBytes, space.PredictedDedupRatio = cmp.Or(space.LogicalBytes, written), held.DedupRatio
		if math.Abs(float64(space.LogicalBytes)/float64(written)-1) > 0.05 {
			f.warn(fmt.Sprintf("%s gained %s of logical data, and the run left %s, so its ratios are not those of this data alone; measure on storage that is otherwise idle",
				space.System, units.FormatSize(int64(space.LogicalBytes)), units.FormatSize(int64(written))))
		}
	}
	isPlain := func(r *workload.Record) bool { return r.Script.Model == payload.Model{} && !r.Script.Zeros }
	isAlike := func(r *workload.Record) bool {
		return r.Script.Model.String() == last.Model.String() && r.Script.DedupUnit == last.DedupUnit && !r.Script.Zeros
	}
	all := func(is func(*workload.Record) bool) bool {
		return !slices.ContainsFunc(f.records, func(r *workload.Record) bool { return !is(r) })
	}
	if savings := f.predictCompression(last, 1); all(isAlike) && len(savings) > 0 {
		space.PredictedCompressionRatio = savings[0].WithDedupRatio // That of what deduplication leaves.
	}
	// Where the system tells only the total, one saving is known if the other is impossible.
	switch space.TotalRatio = float64(space.LogicalBytes) / float64(space.PhysicalBytes); {
	case space.DedupRatio > 0:
	case all(isPlain) || !f.traits.Compresses:
		space.DedupRatio = space.TotalRatio
	case space.PredictedDedupRatio == 1:
		space.CompressionRatio = space.TotalRatio
	}
}

// onlyHolding describes the target after one workload, or one series, that overwrote nothing.
func (f *findings) onlyHolding() *report.Holding {
	last := len(f.records) - 1
	switch role, record := f.roles[last], f.records[last]; {
	case record.Script.Zeros:
		return nil
	case record.Script.Listing == nil:
		tally, _ := record.Census() // Without one there is no holding.
		return describeHolding(tally, record.Script.DedupUnit)
	case role.Phase > 0:
		return f.result.Phases[role.Phase-1].Series
	case role.Prefill > 0:
		return f.result.Prefills[role.Prefill-1].Series
	}
	return nil
}
