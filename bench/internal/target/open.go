package target

import (
	"context"
	"fmt"
	"slices"
	"time"

	"dedisbench/bench/internal/kept"
	"dedisbench/bench/internal/plan"
	"dedisbench/bench/internal/ranks"
	"dedisbench/bench/internal/runstate"
	"dedisbench/internal/probe"
	"dedisbench/internal/units"
	"dedisbench/internal/usage"
	"dedisbench/ioengine"
	"dedisbench/report"
)

func newTarget(spec *plan.Spec, state *runstate.State) *Target {
	return &Target{Member: Member{System: new(probe.System)}, state: state, stallTimeout: spec.StallTimeout, procs: spec.Procs}
}

// Open claims the target of a spec, and writes no data. readsKept opens the files of an earlier
// run. It returns the spec with direct I/O turned off, where that would defeat the storage system.
func Open(ctx context.Context, spec plan.Spec, readsKept bool, group *ranks.Group, state *runstate.State) (*Target, plan.Spec, error) {
	t := newTarget(&spec, state)
	if spec.Engine == ioengine.Null {
		return t, spec, nil
	}
	paths := plan.Targets(&spec)
	if err := refuseRepeatedTargets(paths); err != nil {
		return nil, spec, err
	}
	t.recognise(ctx, &spec)
	spec.Direct = t.chooseDirectMode(&spec)
	options := ioengine.OpenOptions{
		Regions:     spec.Procs / len(paths),
		Offset:      spec.Offset,
		FirstRegion: spec.Ranks.Rank * spec.Procs,
		Direct:      spec.Direct,
		ReadOnly:    !plan.MayWrite(&spec),
		Force:       spec.Force,
		Existing:    readsKept,
		Shared:      !group.IsFirstAtTarget(),
	}
	if err := t.claimInTurn(paths, options, group); err != nil {
		t.Close(false)
		return nil, spec, kept.ExplainOccupied(&spec, err)
	}
	return t, spec, nil
}

// claimInTurn lets the first rank on each host guard a device before the others open it.
func (t *Target) claimInTurn(paths []string, options ioengine.OpenOptions, group *ranks.Group) error {
	if options.Shared {
		if err := group.Barrier(); err != nil {
			return err
		}
		return t.claim(paths, options)
	}
	if err := t.claim(paths, options); err != nil {
		return err
	}
	return group.Barrier()
}

// claim leaves what it has opened to Close, even with an error.
func (t *Target) claim(paths []string, options ioengine.OpenOptions) error {
	for _, path := range paths {
		claimed, err := ioengine.Open(path, options)
		if err != nil {
			return err
		}
		t.claimed = append(t.claimed, claimed)
	}
	info, err := t.claimed.info()
	t.Info = &info
	return err
}

// Check refuses a plan that does not suit the storage system, or warns of it.
func (t *Target) Check(p *plan.Plan) error {
	if !t.Exists() {
		return nil
	}
	if p.Backing != "" && len(usage.LowestDevices(p.Backing)) == 0 {
		return fmt.Errorf("--backing %s is not a block device; give the one that the system stores on", p.Backing)
	}
	return t.checkSystems(p)
}

// Reserve makes the regions. It refuses a device that holds data.
func (t *Target) Reserve(ctx context.Context, p *plan.Plan) error {
	if !t.Exists() {
		return nil
	}
	began := time.Now()
	tell := t.state.ProgressOf("checking that the device is blank")
	progress := func(done, total int64) {
		tell(report.Progress{Elapsed: time.Since(began), Done: float64(done) / float64(total), Bytes: uint64(done)})
	}
	regions, err := t.claimed.regions(func(claimed ioengine.Target) ([]ioengine.Region, error) {
		return claimed.Reserve(ctx, p.FileSize, progress)
	})
	if err != nil && p.Kept != nil {
		return fmt.Errorf("%s is smaller than the %s that the manifest describes; check that they belong together", p.Target, units.FormatSize(p.DataBytes()))
	}
	if err != nil {
		return kept.ExplainOccupied(&p.Spec, err)
	}
	t.regions = regions
	return nil
}

// CheckDiscards refuses a run whose discards a target would not take. It follows Reserve, and frees nothing.
func (t *Target) CheckDiscards(p *plan.Plan) error {
	block := p.DiscardBlock()
	if !t.Exists() || block == 0 {
		return nil
	}
	for regions := range slices.Chunk(t.regions, len(t.regions)/len(t.claimed)) {
		file := regions[0].File
		alignment, err := ioengine.DiscardAlignment(file)
		if err != nil {
			return err
		}
		if block%alignment != 0 || p.FileSize%alignment != 0 {
			return fmt.Errorf("blocks of %d bytes are misaligned: %s discards whole sectors of %d bytes; give --block-size a multiple of that", block, file.Name(), alignment)
		}
	}
	return nil
}

// OpenToVerify opens and reserves kept data, for reading only.
func OpenToVerify(ctx context.Context, p *plan.Plan, state *runstate.State) (*Target, error) {
	t := newTarget(&p.Spec, state)
	targetProcs := p.Kept.TargetProcs()
	path := plan.Targets(&p.Spec)[p.FirstProc()/targetProcs]
	options := ioengine.OpenOptions{FirstRegion: p.FirstProc() % targetProcs, Regions: p.Procs, Offset: p.Offset, Direct: p.Direct, ReadOnly: true, Existing: true}
	if err := t.claim([]string{path}, options); err != nil {
		return nil, err
	}
	// The data may have been written in blocks that are too small for direct I/O.
	if p.Grain.Granule%t.Info.Alignment != 0 {
		t.Close(true)
		options.Direct = ioengine.DirectOff
		if err := t.claim([]string{path}, options); err != nil {
			return nil, err
		}
	}
	if err := t.Reserve(ctx, p); err != nil {
		t.Close(true)
		return nil, err
	}
	return t, nil
}

// Describe returns each target in the words of the result. The null engine has none.
func (t *Target) Describe() (described []report.Target) {
	for _, claimed := range t.claimed {
		info := claimed.Info()
		described = append(described, report.Target{
			Path:       info.Path,
			Kind:       string(info.Kind),
			FileSystem: info.FileSystem,
			Direct:     info.Direct,
			Alignment:  info.Alignment,
		})
	}
	return described
}
