package target

import (
	"context"
	"errors"
	"fmt"

	"dedisbench/bench/internal/plan"
	"dedisbench/internal/probe"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// recognise learns which storage system lies under the target.
func (t *Target) recognise(ctx context.Context, spec *plan.Spec) {
	t.Place = probe.Machine{}.Locate(spec.Target)
	system, err := probe.Recognise(ctx, spec.Target, ioengine.DataFilePattern)
	if err != nil {
		t.state.Warn(fmt.Sprintf("cannot ask %s for its settings: %v; run as root, with its tools on the PATH", system.Name, err))
	}
	if len(spec.Probe) > 0 {
		system.UseCommand(t.Place, spec.Probe)
	}
	if spec.NoProbe {
		system.Read = nil
	}
	t.System = system
}

// chooseDirectMode turns direct I/O off if the user left it open, and it would defeat the system.
func (t *Target) chooseDirectMode(spec *plan.Spec) ioengine.DirectMode {
	if spec.Direct != ioengine.DirectAuto {
		return spec.Direct
	}
	for _, writes := range plan.WriteStyles(spec) {
		if cause := t.System.DirectDefeats(writes); cause != "" {
			t.state.Warn(cause + ", so this run writes through the cache, with the flush inside each phase's time")
			return ioengine.DirectOff
		}
	}
	return spec.Direct
}

// checkSystem looks for what would make the run measure the wrong thing.
func (t *Target) checkSystem(p *plan.Plan) error {
	var faults []string
	for _, writes := range plan.WriteStyles(&p.Spec) {
		faults = append(faults, t.System.Faults(writes, t.Info.Direct)...)
		if t.System.SkipsDedup(writes, t.Info.Direct) {
			t.SkipsDedup = true
		}
	}
	if t.System.Direct == probe.DirectIgnored && p.Direct == ioengine.DirectOn {
		faults = append(faults, t.System.Name+" ignores O_DIRECT here, so the run goes through its cache; use --direct auto, or OpenZFS 2.3 or later with direct=standard")
	}
	if fault := t.cacheFault(p); fault != "" {
		faults = append(faults, fault)
	}
	if p.Strict && len(faults) > 0 {
		return errors.New(faults[0])
	}
	if !t.Info.Direct && p.Direct == ioengine.DirectAuto {
		t.state.Warn(t.Info.Path + " does not support direct I/O, so the run goes through the page cache")
	}
	for _, fault := range faults {
		t.state.Warn(fault)
	}
	return nil
}

// cacheFault says why the run would measure memory and not the medium, or returns "".
func (t *Target) cacheFault(p *plan.Plan) string {
	if fileSystem := t.Info.FileSystem; fileSystem == "tmpfs" || fileSystem == "ramfs" {
		return fmt.Sprintf("%s is in memory (%s), so these are not the figures of a disk; choose a target on one", t.Info.Path, fileSystem)
	}
	hasCache := t.System.Caches || !t.Info.Direct
	bytesOnHost := p.FileSize * int64(p.Procs*p.RanksOnHost)
	if !hasCache || !p.MayReadFromCache(t.System.Caches) || bytesOnHost >= sysinfo.Memory() {
		return ""
	}
	emptying := "--evict"
	if t.System.Caches {
		emptying = "a remount in --before"
	}
	return fmt.Sprintf("the data set of %s fits in the cache, so reads may not reach the medium; raise --file-size to over the %s of memory, or read it once in order after %s",
		units.FormatSize(bytesOnHost), units.FormatSize(sysinfo.Memory()), emptying)
}

// DescribeWithModes adds to [Target.Describe] which way reads and writes should take. A system
// that counts its direct I/O corrects that after each phase.
func (t *Target) DescribeWithModes() *report.Target {
	described := t.Describe()
	if described == nil {
		return nil
	}
	mode := report.Direct
	if !t.Info.Direct {
		mode = report.Buffered
	} else if t.System.Caches && t.System.Scheme.IsKnown() {
		mode = report.Cached
	}
	described.ReadMode = mode
	described.WriteMode = mode
	if t.System.Direct == probe.DirectIgnored {
		described.Direct = false
	}
	return described
}
