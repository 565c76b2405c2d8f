package target

import (
	"context"
	"fmt"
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
	return &Target{System: new(probe.System), state: state, stallTimeout: spec.StallTimeout, procs: spec.Procs}
}

// Open claims the target of a spec, and writes no data. readsKept opens the files of an earlier
// run. It returns the spec with direct I/O turned off, where that would defeat the storage system.
func Open(ctx context.Context, spec plan.Spec, readsKept bool, group *ranks.Group, state *runstate.State) (*Target, plan.Spec, error) {
	t := newTarget(&spec, state)
	if spec.Engine == ioengine.Null {
		return t, spec, nil
	}
	t.recognise(ctx, &spec)
	spec.Direct = t.chooseDirectMode(&spec)
	options := ioengine.OpenOptions{
		Regions:     spec.Procs,
		FirstRegion: spec.Ranks.Rank * spec.Procs,
		Direct:      spec.Direct,
		ReadOnly:    !plan.MayWrite(&spec),
		Force:       spec.Force,
		Existing:    readsKept,
		Shared:      !group.IsFirstAtTarget(),
	}
	if err := t.claimInTurn(spec.Target, options, group); err != nil {
		t.Close(false)
		return nil, spec, kept.ExplainOccupied(&spec, err)
	}
	return t, spec, nil
}

// claimInTurn lets the first rank on each host guard a device before the others open it.
func (t *Target) claimInTurn(path string, options ioengine.OpenOptions, group *ranks.Group) error {
	if options.Shared {
		if err := group.Barrier(); err != nil {
			return err
		}
		return t.claim(path, options)
	}
	if err := t.claim(path, options); err != nil {
		return err
	}
	return group.Barrier()
}

func (t *Target) claim(path string, options ioengine.OpenOptions) error {
	claimed, err := ioengine.Open(path, options)
	if err != nil {
		return err
	}
	t.claimed = claimed
	t.Info = new(claimed.Info())
	return nil
}

// Check refuses a plan that does not suit the storage system, or warns of it.
func (t *Target) Check(p *plan.Plan) error {
	if !t.Exists() {
		return nil
	}
	if p.Backing != "" && len(usage.LowestDevices(p.Backing)) == 0 {
		return fmt.Errorf("--backing %s is not a block device; give the one that the system stores on", p.Backing)
	}
	return t.checkSystem(p)
}

// Reserve makes the regions. It refuses a device that holds data.
func (t *Target) Reserve(ctx context.Context, p *plan.Plan) error {
	if !t.Exists() {
		return nil
	}
	began := time.Now()
	tell := t.state.ProgressOf("checking that the device is blank")
	regions, err := t.claimed.Reserve(ctx, p.FileSize, func(done, total int64) {
		tell(report.Progress{Elapsed: time.Since(began), Done: float64(done) / float64(total), Bytes: uint64(done)})
	})
	if err != nil && p.Kept != nil {
		return fmt.Errorf("%s is smaller than the %s that the manifest describes; check that they belong together", p.Target, units.FormatSize(p.DataBytes()))
	}
	t.regions = regions
	return kept.ExplainOccupied(&p.Spec, err)
}

// OpenToVerify opens and reserves kept data, for reading only.
func OpenToVerify(ctx context.Context, p *plan.Plan, state *runstate.State) (*Target, error) {
	t := newTarget(&p.Spec, state)
	options := ioengine.OpenOptions{FirstRegion: p.FirstProc(), Regions: p.Procs, Direct: p.Direct, ReadOnly: true, Existing: true}
	if err := t.claim(p.Target, options); err != nil {
		return nil, err
	}
	// The data may have been written in blocks that are too small for direct I/O.
	if p.Grain.Granule%t.Info.Alignment != 0 {
		t.Close(true)
		options.Direct = ioengine.DirectOff
		if err := t.claim(p.Target, options); err != nil {
			return nil, err
		}
	}
	if err := t.Reserve(ctx, p); err != nil {
		t.Close(true)
		return nil, err
	}
	return t, nil
}

// Describe returns the target in the words of the result, or nil with the null engine.
func (t *Target) Describe() *report.Target {
	if !t.Exists() {
		return nil
	}
	return &report.Target{
		Path:       t.Info.Path,
		Kind:       string(t.Info.Kind),
		FileSystem: t.Info.FileSystem,
		Direct:     t.Info.Direct,
		Alignment:  t.Info.Alignment,
	}
}
