package target

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dedisbench/bench/internal/plan"
	"dedisbench/internal/probe"
	"dedisbench/internal/stack"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// recognise learns which storage system lies under each target.
func (t *Target) recognise(ctx context.Context, spec *plan.Spec) {
	for _, path := range plan.Targets(spec) {
		system, err := probe.Recognise(ctx, path, ioengine.DataFilePattern)
		if err != nil {
			t.state.Warn(fmt.Sprintf("cannot ask %s for its settings: %v; run as root, with its tools on the PATH", system.Name, err))
		}
		t.Members = append(t.Members, Member{Place: probe.Machine{}.Locate(path), System: system})
	}
	t.Member = t.Members[0]
	switch {
	case spec.NoProbe:
		t.System.Read = nil
	case len(spec.Probe) > 0:
		t.System.UseCommand(t.Place, spec.Probe)
	case len(t.Members) > 1 && t.System.Read != nil:
		// A sum would count twice what the targets share, and no one of them has all the data.
		t.System.Read = nil
		if plan.MayWrite(spec) {
			t.state.Warn("the space in use is not measured on several targets; give --probe a command that tells it for all of them, or none")
		}
	}
}

// chooseDirectMode turns direct I/O off if the user left it open, and it would defeat a system.
func (t *Target) chooseDirectMode(spec *plan.Spec) ioengine.DirectMode {
	if spec.Direct != ioengine.DirectAuto {
		return spec.Direct
	}
	for _, writes := range plan.WriteStyles(spec) {
		for _, member := range t.Members {
			if cause := member.System.DirectDefeats(writes); cause != "" {
				t.state.Warn(cause + ", so this run writes through the cache, with the flush inside each phase's time")
				return ioengine.DirectOff
			}
		}
	}
	return spec.Direct
}

// checkSystems looks for what would make the run measure the wrong thing.
func (t *Target) checkSystems(p *plan.Plan) error {
	var faults []string
	for i, member := range t.Members {
		faults = append(faults, t.faultsOf(member.System, t.claimed[i].Info(), p)...)
	}
	if p.Strict && len(faults) > 0 {
		return errors.New(faults[0])
	}
	if !t.Info.Direct && p.Direct == ioengine.DirectAuto {
		t.state.Warn(t.Info.Path + " does not support direct I/O, so the run goes through the page cache")
	}
	if deepest, _ := plan.QueueLengths(&p.Spec); p.Engine == ioengine.Libaio && deepest > 1 && !t.Info.Direct {
		t.state.Warn("without direct I/O, libaio does one read or write at a time, whatever --iodepth says; use --direct on, io_uring or --workers")
	}
	if len(t.Members) > 1 && t.System.Scheme.Dedups && p.MayWrite() {
		t.state.Warn("the duplicates are spread over all targets, so a system under only some of them finds fewer; to measure one system, give only its targets")
	}
	for _, fault := range faults {
		t.state.Warn(fault)
	}
	return nil
}

func (t *Target) faultsOf(system *probe.System, info ioengine.TargetInfo, p *plan.Plan) (faults []string) {
	for _, writes := range plan.WriteStyles(&p.Spec) {
		faults = append(faults, system.Faults(writes, info.Direct)...)
		if system.SkipsDedup(writes, info.Direct) {
			t.SkipsDedup = true
		}
	}
	if system.Direct == probe.DirectIgnored && p.Direct == ioengine.DirectOn {
		faults = append(faults, system.Name+" ignores O_DIRECT here, so the run goes through its cache; use --direct auto, or OpenZFS 2.3 or later with direct=standard")
	}
	if strings.HasPrefix(info.FileSystem, "fuse") && plan.WritesSynchronously(&p.Spec) {
		faults = append(faults, "--sync sets a flag on each write, which a FUSE daemon may ignore; use --fsync 1 or --fdatasync 1")
	}
	if fault := cacheFault(system, info, p); fault != "" {
		faults = append(faults, fault)
	}
	return faults
}

// cacheFault says why the run would measure memory and not the medium, or returns "".
func cacheFault(system *probe.System, info ioengine.TargetInfo, p *plan.Plan) string {
	if fileSystem := info.FileSystem; fileSystem == "tmpfs" || fileSystem == "ramfs" {
		return fmt.Sprintf("%s is in memory (%s), so these are not the figures of a disk; choose a target on one", info.Path, fileSystem)
	}
	hasCache := system.Caches || !info.Direct
	bytesOnHost := p.FileSize * int64(p.Procs*p.RanksOnHost)
	if !hasCache || !p.MayReadFromCache(system.Caches) || bytesOnHost >= sysinfo.Memory() {
		return ""
	}
	emptying := "--evict"
	if system.Caches {
		emptying = "a remount in --before"
	}
	return fmt.Sprintf("the data set of %s fits in the cache, so reads may not reach the medium; raise --file-size to over the %s of memory, or read it once in order after %s",
		units.FormatSize(bytesOnHost), units.FormatSize(sysinfo.Memory()), emptying)
}

// DescribeIn puts the targets in a result, with their layers and the way that reads and writes should take.
// A system that counts its direct I/O corrects that after each phase.
func (t *Target) DescribeIn(result *report.Result) {
	described := t.Describe()
	for i, member := range t.Members {
		member.addModes(&described[i])
		for _, layer := range member.System.Layers {
			isListed := func(other stack.Layer) bool { return i > 0 && other.Type == layer.Type && other.Name == layer.Name }
			if !slices.ContainsFunc(result.Stack, isListed) {
				result.Stack = append(result.Stack, layer)
			}
		}
	}
	if len(described) > 0 {
		result.Target = &described[0]
	}
	if len(described) > 1 {
		result.Targets = described
	}
}

func (m Member) addModes(described *report.Target) {
	mode := report.Direct
	if !described.Direct {
		mode = report.Buffered
	} else if m.System.Caches && m.System.Scheme.IsKnown() {
		mode = report.Cached
	}
	described.ReadMode = mode
	described.WriteMode = mode
	if m.System.Direct == probe.DirectIgnored {
		described.Direct = false
	}
}
